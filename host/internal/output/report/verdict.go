package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// verdict says in plain words whether to trust the answer.
type verdict struct {
	Class, Headline string
	Points          []string
}

func (s *builder) verdict() verdict {
	var doubts []string
	switch s.Status {
	case core.StepRunning:
		doubts = append(doubts, "The step is still running, or was killed; these are its results so far.")
	case core.StepInterrupted:
		doubts = append(doubts, "The step was interrupted; these are its results so far. The same command goes on from there.")
	case core.StepFailed:
		doubts = append(doubts, "The step failed; these are its results until then.")
	}
	for _, warning := range s.Warnings {
		warning, _, _ = strings.Cut(warning, ". The first was") // failures have a section of their own
		doubts = append(doubts, sentence(warning))
	}
	if s.Sample.Len() == 0 {
		return verdict{"none", "There is no answer.", doubts}
	}
	if drifting := s.drifting(); drifting != nil && s.AdjustedSample == nil {
		doubts = append(doubts, fmt.Sprintf("The answer for %s still changes as the tolerance is tightened, so it is blurred or shifted. Use a tighter one, with more draws.", list(drifting)))
	}

	worst := 0.0
	var uninformed []string
	for _, j := range s.varying {
		m, rng, draws := s.Parameters.Values[j], fixedRandom(), make([]float64, 2000)
		for i := range draws {
			draws[i] = s.prior.Marginals[j].Sample(rng)
		}
		if mean, sd := stat.MeanStdDev(draws, nil); math.Abs(m.SD/sd-1) < 0.1 && math.Abs(m.Mean-mean) < 0.2*sd {
			uninformed = append(uninformed, s.prior.Names[j])
		}
		if m.SD > 0 {
			worst = max(worst, m.MeanSE/m.SD)
		}
	}
	notes := []string{fmt.Sprintf("The sample is worth %s independent draws. Another run would move a mean by about %s%% of its parameter's SD, or less.",
		text.Grouped(int(math.Round(s.ESS))), text.Roughly(100*worst))}
	if s.Surrogate != nil {
		notes[0] = fmt.Sprintf("The likelihood was learned from %s simulations, of which %s lie within the posterior. "+
			"It is an approximation, whose error is not in the error of the mean; more simulations make it smaller.", text.Grouped(s.Surrogate.Used), text.Grouped(s.Surrogate.Near))
	}
	if uninformed != nil {
		notes = append(notes, fmt.Sprintf("The data say little about %s alone: the posterior is much like the prior.", list(uninformed)))
	}
	notes = append(notes, "The answer takes the model and the prior as given.")
	if s.Surrogate != nil {
		notes[len(notes)-1] += " It uses the data only through their summaries."
	} else if s.Sample.Kernel != core.Likelihood {
		notes[len(notes)-1] += fmt.Sprintf(" It uses the data only through their summaries, matched to a tolerance of %.4g.", s.Sample.Epsilon)
	}
	if doubts != nil {
		return verdict{"doubtful", "Use this answer with care.", append(doubts, notes...)}
	}
	return verdict{"sound", "No check has found a reason to doubt this answer.", notes}
}

// drifting names the parameters whose mean or sd changes at a tighter tolerance, by more than Monte Carlo
// error and a tenth of the sd.
func (s *builder) drifting() (names []string) {
	for _, j := range s.varying {
		whole := s.Parameters.Values[j]
		if slices.ContainsFunc(s.Tighter, func(at core.AtTolerance) bool {
			m := at.Marginals[j]
			return max(math.Abs(m.Mean-whole.Mean), whole.SD-m.SD) > 0.1*whole.SD+3*max(m.MeanSE, whole.MeanSE)
		}) {
			names = append(names, s.prior.Names[j])
		}
	}
	return names
}

func list(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

// sentence capitalises a warning and adds a full stop. A pipeline key at its start keeps its case.
func sentence(warning string) string {
	runes := []rune(warning)
	if first, _, _ := strings.Cut(warning, " "); first != "epsilon" && first != "accept" {
		runes[0] = unicode.ToUpper(runes[0])
	}
	return string(runes) + "."
}
