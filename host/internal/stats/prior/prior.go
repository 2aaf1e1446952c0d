package prior

import (
	"fmt"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
)

// Prior is independent parameters, given that the constraints hold.
type Prior struct {
	core.PriorSpec
	Marginals   []Distribution
	Constraints []formula.Formula
}

// Build returns the prior of a spec, which may come from a store.
func Build(d core.PriorSpec) (*Prior, error) {
	p := &Prior{}
	for i, spec := range d.Specs {
		if _, known := families[spec.Family]; !known || len(d.Names) != len(d.Specs) {
			return nil, fmt.Errorf("parameter %d of the prior is damaged", i+1)
		}
		if err := p.Add(d.Names[i], spec); err != nil {
			return nil, err
		}
	}
	for _, condition := range d.Conditions {
		if err := p.Constrain(condition); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Add appends a parameter. Its errors are as those of New.
func (p *Prior) Add(name string, spec core.DistributionSpec) error {
	marginal, err := New(spec)
	if err != nil {
		return err
	}
	for key, number := range spec.Numbers {
		if math.IsInf(number, 0) { // a bound that cuts nothing, and that JSON cannot hold
			delete(spec.Numbers, key)
		}
	}
	p.Names, p.Specs, p.Marginals = append(p.Names, name), append(p.Specs, spec), append(p.Marginals, marginal)
	return nil
}

// Constrain adds a condition on the parameters so far.
func (p *Prior) Constrain(condition string) error {
	scope := formula.Scope{Names: p.Names}
	for column := range p.Names {
		scope.Columns = append(scope.Columns, column)
	}
	constraint, err := formula.CompileCondition(condition, scope)
	if err == nil {
		p.Conditions, p.Constraints = append(p.Conditions, condition), append(p.Constraints, constraint)
	}
	return err
}

// Allows says whether the constraints hold.
func (p *Prior) Allows(parameters []float64) bool {
	for _, constraint := range p.Constraints {
		if constraint(parameters) == 0 {
			return false
		}
	}
	return true
}

// LogDensity returns the log of the product of the marginals, or −Inf outside the
// prior. It is not scaled up for the part that the constraints cut away.
func (p *Prior) LogDensity(parameters []float64) float64 {
	if sum := Given(p.Marginals).LogDensity(parameters); isFinite(sum) && p.Allows(parameters) {
		return sum
	}
	return math.Inf(-1)
}
