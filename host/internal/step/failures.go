package step

import (
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// checkFailures ends a step in which too many simulations fail. A rule learns to
// stop those that would, so it goes by the share that would fail unstopped. That
// must be too high by more than stopping, or until the end chance, can explain.
func (s *sitting) checkFailures(atEnd bool) error {
	allowed := s.Pipeline.Model.MaxFailures * float64(s.Draws)
	margin := 4 * math.Sqrt(s.Counts.PlainFailedVariance+allowed+1)
	if atEnd {
		margin = 2*math.Sqrt(s.Counts.PlainFailedVariance) + 1e-6
	}
	// However many may fail, a model that never works is not run for long.
	if hopeless := min(20/(1-s.Pipeline.Model.MaxFailures), 1000); s.Counts.Completed == 0 && float64(s.Counts.Failed) >= hopeless {
		_, first := s.DescribeFailures()
		return fmt.Errorf("step %q: its first %s simulations all failed. The first was %s", s.Name, text.Grouped(s.Counts.Failed), first)
	}
	if len(s.Failures) == 0 || s.Counts.PlainFailed <= allowed+margin {
		return nil
	}
	share, first := s.DescribeFailures()
	if s.unstopped.Draws < s.Draws {
		share += fmt.Sprintf("; with none stopped or split about %s would", text.Percent(min(int64(s.Counts.PlainFailed), s.Draws), s.Draws))
	}
	why := ""
	if s.Method != pipeline.Importance {
		why = "; this method draws most near the posterior, where more may fail than in the prior"
	}
	return fmt.Errorf("step %q: %s, more than the share that model.max_failures allows (%g)%s. Mend the model, or raise that share for a posterior that is conditional on success. The first was %s",
		s.Name, share, s.Pipeline.Model.MaxFailures, why, first)
}

// DescribeFailures words how many failed, and the first, with what is needed to repeat it.
func (s *State) DescribeFailures() (share, first string) {
	share = fmt.Sprintf("%s of %s draws failed", text.Grouped(s.Counts.Failed), text.Grouped(s.Draws))
	// The weights would estimate the share too, but far less steadily.
	if plain := s.unstopped; plain.Draws > 0 && plain.Draws < s.Draws {
		share += fmt.Sprintf(" (%s of the %s that had no stopping rule)", text.Percent(plain.Failed, plain.Draws), text.Grouped(plain.Draws))
	}
	f := s.Failures[0]
	return share, fmt.Sprintf("draw %d (%s, seed %d): %s", f.Draw, text.Assignments(s.Layout.Parameters, f.Parameters), f.Seed, f.Message)
}
