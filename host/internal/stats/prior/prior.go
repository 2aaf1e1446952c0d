// Package prior draws parameters, from the prior or from a proposal, with the ratio of the two densities.
package prior

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
)

// Prior is the product of each parameter's distribution given the earlier ones, truncated to where the constraints
// hold.
type Prior struct {
	core.PriorSpec
	// Marginals are exact for independent parameters. For the others they have only the support right, and are
	// otherwise estimates that are good enough for a figure.
	Marginals   []Distribution
	Constraints []formula.Formula

	// independent has the distributions of the independent parameters, and nil at the others. terms draw those others,
	// in order.
	independent Given
	terms       []*term
	// termOf has each parameter's term, or nil for an independent one.
	termOf []*term
}

// Build returns the prior of a spec, which may come from a store. A parameter's error is a *SpecError.
func Build(spec core.PriorSpec) (*Prior, error) {
	n := len(spec.Names)
	if n != len(spec.Specs) {
		return nil, errors.New("the prior is damaged")
	}
	p := &Prior{
		PriorSpec: core.PriorSpec{Names: spec.Names, Specs: spec.Specs}, independent: make(Given, n),
		termOf: make([]*term, n),
	}
	for column, own := range spec.Specs {
		var err error
		if own.Formulas == nil && own.Joint == "" {
			p.independent[column], err = New(own)
		} else if p.termOf[column] == nil {
			err = p.addTerm(column)
		}
		if wrong, ok := errors.AsType[*SpecError](err); ok {
			wrong.Column = column
			return nil, err
		}
	}
	if err := p.estimateMarginals(); err != nil {
		return nil, err
	}
	for _, condition := range spec.Conditions {
		if err := p.Constrain(condition); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Constrain adds a condition on the parameters.
func (p *Prior) Constrain(condition string) error {
	constraint, err := formula.CompileCondition(condition, formula.InOrder(p.Names))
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

// Supports says whether parameters, of which the independent ones are within their bounds, lie in the prior.
func (p *Prior) Supports(parameters []float64) bool {
	return p.Allows(parameters) && !slices.ContainsFunc(p.terms, func(t *term) bool {
		return !isFinite(t.logDensity(parameters))
	})
}

// Varying lists the parameters that are not constants.
func (p *Prior) Varying() (columns []int) {
	for column, d := range p.Marginals {
		if !IsConstant(d) {
			columns = append(columns, column)
		}
	}
	return columns
}

// IsIndependent says whether a parameter has a distribution of its own, which depends on no other.
func (p *Prior) IsIndependent(column int) bool { return p.termOf[column] == nil }

// Sample draws the parameters, ignoring the constraints. It returns false if a formula gave no distribution or value.
func (p *Prior) Sample(rng *rand.Rand, parameters []float64) bool {
	p.independent.Sample(rng, parameters)
	return p.complete(rng, parameters) == nil
}

// complete draws the parameters that are not independent, given those that are.
func (p *Prior) complete(rng *rand.Rand, parameters []float64) *SpecError {
	for _, t := range p.terms {
		if wrong := t.sample(rng, parameters); wrong != nil {
			return wrong
		}
	}
	return nil
}

// LogDensity returns the log density, or −Inf outside the prior. It is not scaled up for the part that the
// constraints cut away. Derived parameters must be up to date.
func (p *Prior) LogDensity(parameters []float64) float64 {
	sum := p.independent.LogDensity(parameters)
	for i := 0; i < len(p.terms) && isFinite(sum); i++ {
		sum += p.terms[i].logDensity(parameters)
	}
	if isFinite(sum) && p.Allows(parameters) {
		return sum
	}
	return math.Inf(-1)
}

// Fixed returns the prior with some parameters held at values, and the later ones drawn given those.
func (p *Prior) Fixed(values map[int]float64) (*Prior, error) {
	fixed := *p
	fixed.Marginals, fixed.independent, fixed.terms = slices.Clone(p.Marginals), slices.Clone(p.independent), nil
	isOpen := func(column int) bool {
		_, given := values[column]
		return !given && !IsConstant(p.Marginals[column])
	}
	for _, column := range slices.Sorted(maps.Keys(values)) {
		needed := p.Roots([]int{column})
		if t := p.termOf[column]; t != nil && p.Specs[column].Joint != "" {
			needed = slices.DeleteFunc(slices.Clone(t.columns), p.IsDerived)
		}
		if i := slices.IndexFunc(needed, isOpen); i >= 0 {
			return nil, fmt.Errorf("%s is tied to %s, so give that too", p.Names[column], p.Names[needed[i]])
		}
		fixed.Marginals[column] = Constant(values[column])
		if !p.IsDerived(column) {
			fixed.independent[column] = fixed.Marginals[column]
		}
	}
	for _, t := range p.terms {
		open := *t
		open.columns = slices.DeleteFunc(slices.Clone(t.columns), func(column int) bool {
			return fixed.independent[column] != nil
		})
		if len(open.columns) > 0 {
			fixed.terms = append(fixed.terms, &open)
		}
	}
	row, rng := make([]float64, len(p.Names)), rand.New(rand.NewPCG(1, 1))
	if !fixed.Sample(rng, row) {
		return nil, errors.New("a formula of the prior has no valid value there")
	}
	for _, column := range slices.Sorted(maps.Keys(values)) {
		if !scalar.EqualWithinAbsOrRel(row[column], values[column], 1e-9, 1e-4) {
			return nil, fmt.Errorf("%s follows from the others, and is %g there; leave it out", p.Names[column], row[column])
		}
	}
	return &fixed, nil
}
