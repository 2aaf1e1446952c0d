// Package checks judges a result. It is the one place where a verdict is made.
package checks

import (
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// judge holds what the checks look at. Each check is a method that returns a finding, which is empty if the check does
// not apply.
type judge struct {
	*core.Result
	prior *prior.Prior
	// varying lists the parameters that are not constants, and names the summaries that are used.
	varying []int
	names   []string
	// bias is what the tolerance does to the answer, or nil if that cannot be measured.
	bias *bias
	// fromPrior caches the results of priorDraws.
	fromPrior [][]float64
	// misfit says that the model cannot make the data, wherever in the prior it is run.
	misfit bool
}

type finding struct {
	verdict core.Verdict
	message string
}

func found(verdict core.Verdict, format string, arguments ...any) finding {
	return finding{verdict, fmt.Sprintf(format, arguments...)}
}

// severe returns Unreliable for a grave fault, and Caution for any other.
func severe(isGrave bool) core.Verdict {
	if isGrave {
		return core.Unreliable
	}
	return core.Caution
}

// Judge gives a result its checks, its verdict and its warnings.
func Judge(r *core.Result, p *prior.Prior) {
	j := &judge{Result: r, prior: p, names: r.Record.UsedNames(), varying: p.Varying()}
	j.bias = j.measureBias()
	r.Verdict, r.Checks, r.Warnings = core.OK, nil, []string{}
	add := func(name string, f finding) {
		if f.verdict == "" {
			return
		}
		r.Verdict, r.Checks = r.Verdict.Worse(f.verdict),
			append(r.Checks, core.Check{Name: name, Verdict: f.verdict, Message: f.message})
		if f.verdict != core.OK {
			r.Warnings = append(r.Warnings, f.message)
		}
	}
	// The order matters: fit sets misfit for scale and tolerance, and information reads the verdict so far.
	for _, warning := range r.Record.Warnings {
		add("settings", finding{core.Caution, warning})
	}
	add("status", j.status())
	add("size", j.size())
	add("sample", j.sample())
	add("failures", j.failures())
	add("noise", j.noise())
	add("fit", j.fit())
	add("bounds", j.bounds())
	add("scale", j.scale())
	add("tolerance", j.tolerance())
	add("weights", j.weights())
	add("stopping", j.stopping())
	add("adjustment", j.adjustment())
	add("calibration", j.calibration())
	add("settled", j.settled())
	add(core.InformationCheck, j.information())
}

// hasSample says whether the sample is large enough for a check to go by.
func (j *judge) hasSample() bool { return j.Sample.Len() > 0 && j.ESS >= fewestESS && j.varying != nil }

// answer returns the marginals that the user is to go by.
func (j *judge) answer() []core.Marginal {
	if j.Adjusted != nil {
		return j.Adjusted.Values
	}
	return j.Parameters.Values
}
