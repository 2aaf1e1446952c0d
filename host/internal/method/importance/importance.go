// Package importance is lazy ABC importance sampling. All draws come from the step's
// own proposal and make one sample; its rounds differ only in their stopping rules.
package importance

import (
	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/abc"
)

// Name is the method's name in a pipeline.
const Name = "importance"

// sampling implements method.Method.
type sampling struct{ *abc.Base }

// New returns the method for a step.
func New(setup method.Setup) (method.Method, error) {
	base, err := abc.NewBase(setup, "")
	return sampling{base}, err
}

func (m sampling) Plan(done []lazy.Round) (lazy.Round, error) {
	if len(done) == 0 && m.Tuner.CanUseEarlier() {
		earlier, err := m.Earlier()
		if err != nil {
			return lazy.Round{}, err
		}
		if earlier != nil {
			if round, ok, err := m.Tuner.FromEarlier(*earlier, m.State().Planned); ok || err != nil {
				return round, err
			}
		}
	}
	return m.Tuner.Next(done, m.State().Planned)
}

func (m sampling) Begin(round *lazy.Round) *sampler.Config {
	if round.Unpooled {
		m.Current.First = round.End
	}
	return m.Config(round, m.Draw)
}

func (m sampling) Observe(batch *core.Batch) { m.Add(batch, m.Size.ESS) }

func (m sampling) State() method.State {
	_, ess := m.Current.Running()
	return m.StateAt(ess)
}

func (m sampling) Result(at *core.Tolerance) (*core.Result, error) { return m.ResultOf(m.Current, at) }
