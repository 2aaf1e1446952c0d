package config

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// offerParameters says which parameters a model gets unless it names others, and which it may take or leave.
func (p *Pipeline) offerParameters() {
	forNoise := append(p.Prior.Roots(p.data.noise.parameters), p.data.noise.parameters...)
	var usedByOthers []int
	for column, key := range p.priorKeys {
		for _, input := range p.Prior.Inputs(column) {
			if p.priorKeys[input] != key { // the shares of one vector do not count
				usedByOthers = append(usedByOthers, input)
			}
		}
	}
	for column, name := range p.Prior.Names {
		heldBack := p.section("prior").node.child(p.priorKeys[column]).child(prior.Derived) != nil ||
			slices.Contains(forNoise, column)
		if !heldBack {
			p.Setup.Parameters = append(p.Setup.Parameters, name)
		}
		if heldBack || slices.Contains(usedByOthers, column) {
			p.Setup.Optional = append(p.Setup.Optional, name)
		}
	}
}

// NoiseParameters returns the positions in the prior of the parameters that the formulas of the noise use.
func (p *Pipeline) NoiseParameters() []int { return p.data.noise.parameters }

// order returns the position in the prior of each parameter that the model wants.
func (p *Pipeline) order(wanted []string) (positions []int, err error) {
	if len(wanted) == 0 {
		wanted = p.Setup.Parameters
	}
	for column, name := range p.Prior.Names {
		if !slices.Contains(wanted, name) && !slices.Contains(p.Setup.Optional, name) {
			return nil, p.Errorf("prior."+p.priorKeys[column], "prior: the model has no parameter %q; %s", name,
				text.Suggest(name, wanted))
		}
	}
	for _, name := range wanted {
		if !slices.Contains(p.Prior.Names, name) {
			return nil, p.Errorf("prior", "prior: the model needs the parameter %q; give it a distribution or a constant", name)
		}
		positions = append(positions, slices.Index(p.Prior.Names, name))
	}
	if positions == nil {
		return nil, p.Errorf("prior", "prior: the model would get no parameter, since it must name those that are derived "+
			"or that noise uses; name them, or add its own")
	}
	return positions, nil
}
