package checks

import "github.com/lazyabcd/lazyabcd/host/internal/core"

// calibration asks whether a learned likelihood is too sure of itself.
func (j *judge) calibration() finding {
	const claimed, slack = 0.9, 0.04
	s := j.Surrogate
	switch {
	case s == nil || !j.hasSample() || s.Cases == 0:
		return finding{}
	case s.MostCoverage < claimed-slack:
		return found(severe(s.Coverage < 0.7), "the intervals are too narrow: with held-out simulations as data, those of "+
			"90%% hold the true parameters only %.0f%% of the time; %s",
			100*s.Coverage, j.more())
	}
	return found(core.OK, "with %d held-out simulations as data, the 90%% intervals hold the true parameters %.0f%% "+
		"of the time", s.Cases, 100*s.Coverage)
}
