package config

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/auto"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// stepSection is one [[step]] table, with what has been read from it.
type stepSection struct {
	Section
	core.Step
	// reuse has the paths of the runs and tables to learn from.
	reuse []string
	// givesProposal says that a later step learns its proposal from this one, whose method must then stay as it is.
	givesProposal bool
}

const (
	defaultChains = 16
	maxChains     = 10_000
	maxDraws      = 1e15
	maxAccept     = 100_000_000
)

// A name becomes a folder, and a part of dotted keys.
// The length is checked apart, since a counted repeat of these classes takes milliseconds to compile.
var validStepName = regexp.MustCompile(`^[\pL\pN][\pL\pN_-]*$`)

// noDefault equals no value, so a key that is given always counts among the settings.
var noDefault = math.NaN()

var unbounded = math.Inf(1)

func (p *Pipeline) readSteps() {
	if n := len(p.node.items("step")); n > maxSteps {
		p.fail("step", "there are %d steps, and the limit is %d; share them among several pipelines", n, maxSteps)
	}
	for _, n := range p.node.items("step") {
		if _, ok := n.value.(*tableNode); !ok {
			p.fail("step", "each step must be a table under its own [[step]], not %s", show(n))
		}
		step := p.readStep(Section{n, fmt.Sprintf("step %q", stepName(n))})
		for _, earlier := range p.steps {
			if strings.EqualFold(earlier.Name, step.Name) { // some file systems ignore case
				step.fail("name", "an earlier step is called %q too; give each its own name", earlier.Name)
			}
		}
		p.steps = append(p.steps, step)
	}
}

func (p *Pipeline) readStep(s Section) *stepSection {
	s.allow("name", "method", "simulations", "draws", "ess", "budget", "epsilon", "accept", "kernel", "adjust",
		"chains", "samples", "reuse", "proposal", "stopping")
	step, methods := &stepSection{Section: s}, catalog.Names()
	step.Name, step.Method = s.text("name", "main"), s.option("method", methods[0], methods...)
	if !validStepName.MatchString(step.Name) || utf8.RuneCountInString(step.Name) > 60 {
		s.fail("name", "name becomes a folder, so it must be at most 60 letters, digits, - and _, beginning with a "+
			"letter or digit")
	}
	step.Adjust = s.option("adjust", "none", "none", "linear") == "linear"
	step.Size = core.Size{Draws: s.count("draws", maxDraws), ESS: s.number("ess", 0, 1, unbounded),
		Budget: s.duration("budget"), Simulations: s.count("simulations", maxDraws)}
	s.ignore("name", "simulations", "draws", "ess", "budget", "adjust", "samples")
	if !s.has("method") {
		step.Method = p.defaultMethod(step)
	}
	if step.learns() {
		step.readLearning()
	} else if step.Size == (core.Size{}) {
		s.fail("", `nothing says when to end; add simulations = 1000, draws = 1e5, ess = 1000 or budget = "10m"`)
	}
	for _, key := range []string{"samples", "reuse"} {
		if s.has(key) && !step.learns() {
			s.fail(key, `%s applies only to a learned likelihood; leave out the tolerance, or write method = "surrogate"`, key)
		}
	}
	step.readChains()
	step.readTolerance()
	step.Proposal, step.Warnings = p.readProposal(s.section("proposal"))
	step.Stopping = p.readStopping(s.section("stopping"), step)
	return step
}

// defaultMethod returns the method of a step that names none, as far as the file alone shows. That is importance if
// the step has a tolerance, and otherwise auto, with one exception. For a model that gives likelihoods, a step that is
// sized only by draws, ess or budget has always meant importance. Only Bind knows whether the model does, so such a
// step starts as importance, and resolveTolerance changes it to auto if the model does not.
func (p *Pipeline) defaultMethod(s *stepSection) string {
	hasTolerance := s.has("epsilon") || s.has("accept")
	asksToLearn := s.has("samples") || s.has("reuse") || p.section("observed").has("noise")
	sizedAsABC := s.Size.Simulations == 0 && s.Size != core.Size{}
	if hasTolerance || sizedAsABC && !asksToLearn {
		return importance.Name
	}
	return auto.Name
}

// canChangeToAuto says whether a step is of the method importance only by default, and nothing relies on that.
func (s *stepSection) canChangeToAuto() bool {
	return !s.has("method") && !s.has("kernel") && !s.has("adjust") && !s.givesProposal
}

func (s *stepSection) readChains() {
	if s.Method == mcmc.Name {
		s.Chains = int(scalar(s.Section, "chains", defaultChains, "a whole number", asWhole))
		if s.Chains < 2 || s.Chains > maxChains {
			s.fail("chains", "chains must be from 2 to %s, not %d", text.Grouped(maxChains), s.Chains)
		}
	} else if s.has("chains") {
		s.fail("chains", `chains applies only to method = "mcmc"`)
	}
}

func (s *stepSection) readTolerance() {
	uniform := core.Uniform.String()
	kernel := s.option("kernel", uniform, uniform, string(core.Epanechnikov), string(core.Gaussian))
	if kernel != uniform {
		s.Tolerance.Kernel = core.Kernel(kernel)
	}
	switch {
	case s.has("epsilon") && s.has("accept"):
		s.fail("accept", "give either epsilon, or accept to choose epsilon afterwards, not both")
	case s.has("epsilon"):
		s.readEpsilon()
		return
	case !s.has("accept"):
		s.Open = true // Bind checks that the model and the method allow this
		return
	case s.Method == smc.Name:
		s.fail("accept", `smc chooses its own tolerances; `+
			`give epsilon, or leave out accept and let it go as low as draws or budget allow`)
	case s.Method == mcmc.Name:
		s.fail("accept", `mcmc needs a fixed epsilon; a step of method = "smc" with a budget finds one`)
	case s.has("ess"):
		s.fail("ess", "ess needs a fixed epsilon; with accept, end the step by draws or budget")
	}
	accept := s.count("accept", maxAccept)
	if s.Size.Draws > 0 && accept > s.Size.Draws {
		s.fail("accept", "accept (%d) cannot be more than draws (%d)", accept, s.Size.Draws)
	}
	s.Tolerance.Accept = int(accept)
}

func (s *stepSection) readEpsilon() {
	if _, isList := s.node.child("epsilon").value.([]*node); !isList {
		s.Tolerance.Epsilon = s.number("epsilon", noDefault, 0, unbounded)
		return
	}
	listed := s.numbers("epsilon")
	if s.Method == importance.Name {
		s.fail("epsilon", `a list of tolerances needs method = "smc"; or give one number`)
	}
	valid := len(listed) > 0 && listed[len(listed)-1] >= 0
	for i := 1; i < len(listed); i++ {
		valid = valid && listed[i] < listed[i-1]
	}
	if !valid {
		s.fail("epsilon", "a list of tolerances must fall, and end at 0 or more, as [10, 3, 1] does")
	}
	s.Listed, s.Tolerance.Epsilon = listed[:len(listed)-1], listed[len(listed)-1]
}
