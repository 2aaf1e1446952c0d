package checks

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Failures returns an error if too many of a step's simulations fail. A rule learns to stop those that
// would, so it goes by the share that would fail unstopped. That must be too high by more than
// stopping can explain or, until the step's end, by more than chance can.
func Failures(step *core.Record, t *core.Totals, atEnd bool) error {
	counts := &t.Counts
	most := cmp.Or(step.MostFailures, step.MaxFailures)
	allowed := most * float64(counts.Draws)
	margin := 4 * math.Sqrt(counts.PlainFailedVariance+allowed+1)
	if atEnd {
		margin = 2*math.Sqrt(counts.PlainFailedVariance) + 1e-6
	}
	// However many may fail, a model that never works is not run for long.
	if hopeless := min(20/(1-most), 1000); counts.Completed == 0 && float64(counts.Failed) >= hopeless {
		_, first := describeFailures(step, t)
		return fmt.Errorf("step %q: its first %s simulations all failed. The first was %s", step.Name,
			text.Grouped(counts.Failed), first)
	}
	if len(t.Failures) == 0 || counts.PlainFailed <= allowed+margin {
		return nil
	}
	share, first := describeFailures(step, t)
	if t.Unstopped.Draws < counts.Draws {
		share += fmt.Sprintf("; with none stopped or split about %s would",
			text.Percent(min(int64(counts.PlainFailed), counts.Draws), counts.Draws))
	}
	if counts.Completed == 0 && counts.Stopped() == 0 {
		return fmt.Errorf("step %q: %s. The first was %s", step.Name, share, first)
	}
	why := ""
	if t.LearnedProposal {
		why = "; this method draws most near the posterior, where more may fail than in the prior"
	}
	return fmt.Errorf("step %q: %s, more than the share that model.max_failures allows (%g)%s. "+
		"Mend the model, or raise that share for a posterior that is conditional on success. The first was %s",
		step.Name, share, most, why, first)
}

func (j *judge) failures() finding {
	if len(j.Failures) == 0 {
		return found(core.OK, "no simulation failed")
	}
	share, first := describeFailures(j.Record, &j.Totals)
	return found(core.Caution, "%s, so the posterior is conditional on the simulation succeeding. If that is not "+
		"meant, mend the model or narrow the prior. The first was %s", share,
		first)
}

// describeFailures says how many draws failed, and describes the first failure, with what is needed to repeat it.
func describeFailures(step *core.Record, t *core.Totals) (share, first string) {
	share = fmt.Sprintf("%s of %s draws failed", text.Grouped(t.Counts.Failed), text.Grouped(t.Counts.Draws))
	// The weights would estimate the share too, but far less steadily.
	if plain := t.Unstopped; plain.Draws > 0 && plain.Draws < t.Counts.Draws {
		share += fmt.Sprintf(" (%s of the %s that had no stopping rule)", text.Percent(plain.Failed, plain.Draws),
			text.Grouped(plain.Draws))
	}
	f := t.Failures[0]
	return share, fmt.Sprintf("draw %d (%s, seed %d): %s", f.Draw, text.Assignments(step.Layout.Parameters, f.Parameters),
		f.Seed, f.Message)
}
