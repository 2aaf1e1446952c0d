package checks

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// scale asks whether the summaries' scales let each of them count in the distance as it should.
func (j *judge) scale() finding {
	b := j.bias
	applies := b != nil && !j.misfit && len(j.Copies) > 0 && len(j.names) > 1
	if j.Record.ScaleInDoubt && (!applies || j.hidden() == nil) {
		return found(core.Caution, `the pilot's proposal covers the prior too poorly for scale = "mad", so the scale is `+
			`not the prior's and is probably smaller. `+
			"The result is right for the scale in summary.json; "+
			"for the prior's, put a short step without a proposal first"+addFresh)
	} else if !applies {
		return finding{}
	}
	shares, hidden := j.shares(), j.hidden()
	verdict := severe(hidden != nil && b.off[b.worst[0]] > graveError)
	for k, constant := range distance.Constants(append(slices.Clip(b.summaries), j.Record.Metric.Data())) {
		if constant && shares[k] > 0.1 && shares[k] < 0.999 {
			return found(verdict, "%s is constant but for rounding, which its scale blows up to %.0f%% of the distance; "+
				"add it to ignore under [observed]%s",
				j.names[k], 100*shares[k], j.fresh())
		}
	}
	if hidden == nil {
		return found(core.OK, "no summary that says something of the parameters is drowned by the others")
	}
	return found(verdict, "the distance hardly notices %s, as %s counts far more, so what that says is lost: %s; %s",
		text.List(j.names, hidden), j.names[floats.MaxIdx(shares)], j.contrast(), j.rescale())
}

// shares returns each summary's typical part of the squared distance among the accepted simulations.
func (j *judge) shares() []float64 {
	observed, scale := j.Record.Metric.Data(), core.Used(&j.Record.Metric, j.Scale)
	shares, gaps := make([]float64, len(observed)), make([]float64, len(j.bias.summaries))
	for k := range shares {
		for i, row := range j.bias.summaries {
			gaps[i] = math.Abs(row[k] - observed[k])
			if scale != nil {
				gaps[i] /= scale[k]
			}
		}
		slices.Sort(gaps)
		shares[k] = math.Pow(gaps[len(gaps)*3/4], 2)
	}
	floats.Scale(1/max(floats.Sum(shares), 1e-300), shares)
	return shares
}

// hidden lists the summaries that would change the answer, but have next to no part in the distance.
func (j *judge) hidden() (hidden []int) {
	if j.bias.worst == nil || len(j.Copies) == 0 {
		return nil
	}
	shares := j.shares()
	for _, column := range j.bias.worst {
		informative := j.bias.better[column].Summaries
		if len(informative) > 0 && shares[informative[0]] < 0.03*slices.Max(shares)/float64(min(len(shares), 5)) &&
			!slices.Contains(hidden, informative[0]) {
			hidden = append(hidden, informative[0])
		}
	}
	return hidden
}

// rescale returns the cure for a scale that hides a summary.
func (j *judge) rescale() string {
	units := ""
	if !j.Record.Open && j.Record.Tolerance.Accept == 0 {
		units = ", with epsilon in its units"
	}
	switch written := strings.Trim(j.Record.Settings["distance.scale"], `"`); {
	case j.Record.Chosen == "" && j.Generations != nil && written != "adaptive":
		return `write scale = "adaptive" under [distance]` + units + addFresh
	case j.Record.Chosen == "" && written != "mad" && written != "adaptive":
		return `write scale = "mad" under [distance]` + units + j.fresh()
	}
	return cmp.Or(j.learnInstead(), "have the model give the log of a summary that spans several powers of ten")
}
