package tune

import (
	"cmp"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
)

// Earlier is what an earlier step of the pipeline has seen of the same model and data.
type Earlier struct {
	Name  string
	Draws int64
	// Replay hands over its traced batches. LogRatio gives log u under the proposal of the step that learns from them.
	Replay   func(take func(*core.Batch)) error
	LogRatio func(parameters []float64) float64
}

// CanUseEarlier says whether the first round's rule may be fitted to an earlier step, in place of a pilot.
func (t *Tuner) CanUseEarlier() bool {
	return t.fixed == nil && t.Tuning == core.Auto && t.Pilot == 0 && t.Pool
}

// FromEarlier plans a first round with a rule that is fitted to an earlier step. ok is false if that gives no rule.
func (t *Tuner) FromEarlier(e Earlier, planned int64) (round lazy.Round, ok bool, err error) {
	other := *t
	other.Forget()
	other.matches = series.Matches{}
	if err := e.Replay(other.Observe); err != nil {
		return round, false, err
	}
	other.logRatio = e.LogRatio
	// The round is long enough for the next fit to have about as much to learn from.
	pilot := t.pilot(planned)
	round = lazy.Round{
		End: max(min(e.Draws, cmp.Or(planned/growth, growth*growth*pilot)), pilot), Traced: true, LearnedFrom: e.Name,
	}
	size := min(other.reservoir.available(), other.affordable([]lazy.Round{round}, planned))
	if size < int(min(pilot, 100)) {
		return round, false, nil
	}
	ts := other.subsample(size, e.Draws, planned)
	if ts == nil {
		return round, false, nil
	}
	other.adopt(&round, ts, size)
	return round, len(round.Rule.Decisions) > 0, nil
}
