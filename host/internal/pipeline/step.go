package pipeline

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
)

// Step is one [[step]] table.
type Step struct {
	Section
	Name      string
	Method    string
	Size      draw.Size
	Tolerance posterior.Tolerance
	Proposal  Proposal
	Stopping  tune.Settings

	// RuleFile describes the file by its checksum, if Stopping.Rule is from one.
	RuleFile string
}

const (
	maxDraws  = 1e15
	maxAccept = 100_000_000
)

// A name becomes a folder, and a part of dotted keys.
var validStepName = regexp.MustCompile(`^[\pL\pN][\pL\pN_-]{0,59}$`)

// noDefault equals no value, so a key that is given always counts among the settings.
var noDefault = math.NaN()

// RequireSteps returns an input error if there is none.
func (p *Pipeline) RequireSteps() error {
	if len(p.Steps) == 0 {
		return p.Errorf("step", "there is no step; write [[step]] and under it, say, draws = 1e5 and accept = 200")
	}
	return nil
}

func (p *Pipeline) readSteps() {
	for _, n := range stepNodes(p.node) {
		if _, ok := n.value.(*tableNode); !ok {
			p.refuse("step", "each step must be a table under its own [[step]], not %s", show(n))
		}
		step := p.readStep(Section{n, fmt.Sprintf("step %q", stepName(n))})
		for _, earlier := range p.Steps {
			if strings.EqualFold(earlier.Name, step.Name) { // some file systems ignore case
				step.refuse("name", "an earlier step is called %q too; give each its own name", earlier.Name)
			}
		}
		p.Steps = append(p.Steps, step)
	}
}

func (p *Pipeline) readStep(s Section) *Step {
	s.allow("name", "method", "draws", "ess", "budget", "epsilon", "accept", "kernel", "adjust", "proposal", "stopping")
	step := &Step{Section: s, Name: s.text("name", "main"), Method: s.option("method", "importance", "importance")}
	if !validStepName.MatchString(step.Name) {
		s.refuse("name", "name becomes a folder, so it must be at most 60 letters, digits, - and _, beginning with a letter or digit")
	}
	s.option("kernel", "uniform", "uniform")
	s.option("adjust", "none", "none")
	step.Size = draw.Size{Draws: s.count("draws", maxDraws), ESS: s.number("ess", 0, 1, unbounded), Budget: s.duration("budget")}
	s.ignore("name", "draws", "ess", "budget")
	if step.Size == (draw.Size{}) {
		s.refuse("", `nothing says when to end; add draws = 1e5, ess = 1000 or budget = "10m"`)
	}
	step.Tolerance = readTolerance(s, step.Size)
	step.Proposal = p.readProposal(s.section("proposal"))
	step.Stopping = p.readStopping(s.section("stopping"), step)
	return step
}

func readTolerance(s Section, size draw.Size) posterior.Tolerance {
	switch {
	case s.has("epsilon") && s.has("accept"):
		s.refuse("accept", "give either epsilon, or accept to choose epsilon afterwards, not both")
	case s.has("epsilon"):
		return posterior.Tolerance{Epsilon: s.number("epsilon", noDefault, 0, unbounded)}
	case !s.has("accept"):
		s.refuse("", "there is no tolerance; add epsilon, or accept = 200 to keep the closest 200 draws")
	case s.has("ess"):
		s.refuse("ess", "ess needs a fixed epsilon; with accept, end the step by draws or budget")
	}
	accept := s.count("accept", maxAccept)
	if size.Draws > 0 && accept > size.Draws {
		s.refuse("accept", "accept (%d) cannot be more than draws (%d)", accept, size.Draws)
	}
	return posterior.Tolerance{Accept: int(accept)}
}
