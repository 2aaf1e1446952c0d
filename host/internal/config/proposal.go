package config

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// readProposal returns a step's proposal, with warnings about any parts of the prior that it never draws.
func (p *Pipeline) readProposal(s Section) (proposal core.Proposal, warnings []string) {
	s.allow("given", "from", "quantile", "scale")
	if s.has("from") {
		return p.readFrom(s), nil
	}
	for _, key := range []string{"quantile", "scale"} {
		if s.has(key) {
			s.fail(key, `%s applies only with from = "STEP"`, key)
		}
	}
	if given := s.section("given"); len(given.keys()) > 0 {
		proposal.Given, warnings = p.readGiven(given)
	}
	if _, err := p.Prior.ProposeGiven(proposal.Given); errors.Is(err, prior.ErrNoRoom) {
		s.fail("given", "the proposal misses the prior: %v; move it to where the prior is", err)
	} else if err != nil {
		s.fail("given", "%v", err)
	}
	return proposal, warnings
}

func (p *Pipeline) readFrom(s Section) core.Proposal {
	if s.has("given") {
		s.fail("given", "give either from or given, not both")
	}
	var earlier []string
	for _, step := range p.steps {
		earlier = append(earlier, step.Name)
	}
	name := s.text("from", "")
	if !slices.Contains(earlier, name) {
		s.fail("from", "there is no step %q above this one; %s", name, text.Suggest(name, earlier))
	}
	proposal := core.Proposal{
		From:     name,
		Quantile: s.number("quantile", 0.3, 1e-6, 1),
		LogScale: s.option("scale", "linear", "linear", "log") == "log",
	}
	if method := p.step(name).Method; method != importance.Name {
		s.fail("from", `step %q uses %s, and only an importance step has a quantile to learn from; `+
			`smc and mcmc learn their own proposals`, name, method)
	}
	p.step(name).givesProposal = true
	var covered []prior.Distribution
	for column, d := range p.Prior.Marginals {
		if mixture.Covers(p.Prior, column) {
			covered = append(covered, d)
		}
	}
	if covered == nil {
		s.fail("from", `a mixture needs a continuous parameter that is independent in the prior, and there is none; `+
			`use given, or method = "smc"`)
	}
	if proposal.LogScale && !slices.ContainsFunc(covered, mixture.HasLog) {
		s.fail("scale", "every continuous parameter can be negative, so none has a log; leave scale out")
	}
	return proposal
}

func (p *Pipeline) readGiven(s Section) (given map[string]core.DistributionSpec, warnings []string) {
	given = map[string]core.DistributionSpec{}
	for _, name := range s.keys() {
		i := slices.Index(p.Prior.Names, name)
		if i < 0 {
			s.fail(name, "%q is not in the prior; %s", name, text.Suggest(name, p.Prior.Names))
		}
		if !p.Prior.IsIndependent(i) {
			s.fail(name, `%s depends on other parameters, so it is drawn from its prior; leave it out, or use method = "smc"`,
				name)
		}
		given[name] = readIndependent(s, name)
		proposed, err := prior.New(given[name])
		checkSpec(s, name, err)
		marginal := p.Prior.Marginals[i]
		if proposed.Discrete() != marginal.Discrete() {
			s.fail(name, "the prior and the proposal of %s must both be continuous, or both be discrete (integer, choice or "+
				"a constant)", name)
		}
		if missed := prior.Uncovered(marginal, proposed); missed > 1e-6 {
			warnings = append(warnings, fmt.Sprintf(
				"the proposal never draws %.3g%% of the prior of %s, so any posterior there is missing; "+
					"widen it unless you know that part is empty", 100*missed, name))
		}
	}
	return given, warnings
}
