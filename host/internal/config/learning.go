package config

import (
	"cmp"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/auto"
	"github.com/lazyabcd/lazyabcd/host/internal/method/surrogate"
)

const (
	defaultSamples = 4000
	maxSamples     = 1_000_000
	// learnedFailures is the default of model.max_failures where the chance of failing is learned with the rest.
	learnedFailures = 0.9
)

// learns says whether the step may learn a likelihood.
func (s *stepSection) learns() bool { return s.Method == surrogate.Name || s.Method == auto.Name }

func (s *stepSection) readLearning() {
	for _, key := range []string{"epsilon", "accept", "kernel", "adjust"} {
		if s.has(key) {
			s.fail(key, `%s does not apply to method = %q, which needs no tolerance; `+
				`remove it, or write method = "smc" or "importance"`, key, s.Method)
		}
	}
	if stopping := s.section("stopping"); s.Method == surrogate.Name && stopping.text("tuning", "") != core.Off {
		for _, key := range stopping.keys() {
			if key == "pilot" || key == "rule" || key == "tuning" && stopping.text(key, "") != core.Auto {
				stopping.fail(key, `a surrogate step tunes its own rule in each round; `+
					`remove %s, or write tuning = "off" for no rule`, key)
			}
		}
	}
	s.reuse = s.texts("reuse")
	if s.Samples = int(cmp.Or(s.count("samples", maxSamples), defaultSamples)); s.Samples < 100 {
		s.fail("samples", "samples must be at least 100, not %d; they cost no simulations", s.Samples)
	}
}

// bindLearning completes a step that may learn a likelihood, once the model is known.
func (p *Pipeline) bindLearning(s *stepSection, spec *core.Spec) (err error) {
	summaries := len(spec.Metric.Data())
	s.Samples = cmp.Or(s.Samples, defaultSamples) // readLearning has not seen a step that Bind changed to auto
	if !p.section("model").has("max_failures") {
		s.MostFailures = learnedFailures
	}
	if spec.NoModel {
		s.Method = surrogate.Name
	}
	if s.Reused, err = p.readReused(s, spec); err != nil {
		return err
	}
	switch obstacle := surrogate.Check(p.Prior, &spec.Problem, &s.Step); {
	case obstacle == nil: // a surrogate's draws are all of equal weight
		s.Samples = max(s.Samples, int(min(s.Size.ESS, maxSamples)))
	case s.Method == surrogate.Name || s.has("reuse"):
		return s.Errorf("method", `%v; change that, or use method = "smc"`, obstacle)
	case s.Size == core.Size{} && s.Tolerance.Kernel == core.Likelihood:
		s.Size.ESS = 1000
	case s.Open && s.Size.Simulations+s.Size.Draws == 0 && s.Size.Budget == 0:
		return s.Errorf("", `%v, so the step needs a size for ABC; add simulations = 100_000 or budget = "10m"`, obstacle)
	}
	s.OwnScale = s.Method == auto.Name && summaries > 1 && !spec.Metric.HasNoise() && !p.section("distance").has("scale")
	return nil
}

// checkWithoutModel refuses a pipeline that leaves out [model], unless all its steps only reuse simulations.
func (p *Pipeline) checkWithoutModel() {
	for _, s := range p.steps {
		if s.reuse == nil {
			p.section("model").fail("", missingPlugin)
		} else if s.Size != (core.Size{}) {
			s.fail("", "with no [model] nothing can be simulated; leave out the step's size, or add the model")
		}
	}
}
