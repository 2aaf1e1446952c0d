package likelihood

import (
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Inputs are the parameters that a model gets. Its simulations depend on no others.
type Inputs struct {
	prior       *prior.Prior
	columns     []int
	coordinates coordinates
}

// NewInputs returns the inputs at some positions in a prior.
func NewInputs(p *prior.Prior, columns []int) Inputs {
	return Inputs{p, columns, newCoordinates(p, columns)}
}

// With adds the parameters on which some noise depends. The noise may be nil.
func (in Inputs) With(errors *noise.Model) Inputs {
	if errors == nil {
		return in
	}
	return NewInputs(in.prior, slices.Concat(in.columns, errors.Parameters))
}

// Dimensions returns the number of covariates of a fit: one for each input that varies freely, but n − 1 for a choice
// of n values.
func (in Inputs) Dimensions() int { return len(in.coordinates) }

// Suits says whether a fit can learn from a simulation at some parameters, which need not lie within the prior.
func (in Inputs) Suits(parameters []float64) bool {
	for _, axis := range in.coordinates {
		x := parameters[axis.column]
		if axis.logged && x < 0 || axis.indicates != nil &&
			!slices.Contains(prior.Choices(in.prior.Marginals[axis.column]), x) {
			return false
		}
	}
	// An input that is no covariate must have the value that follows from those.
	for _, column := range in.columns {
		d, x := in.prior.Marginals[column], parameters[column]
		switch only, _ := d.Bounds(); {
		case slices.ContainsFunc(in.coordinates, func(axis coordinate) bool { return axis.column == column }):
		case in.prior.IsDerived(column):
			if !scalar.EqualWithinAbsOrRel(x, in.prior.Value(column, parameters), 1e-5, 1e-3) { // a table may be rounded
				return false
			}
		case x != only:
			return false
		}
	}
	return true
}

// Key is equal for simulations with equal inputs.
func (in Inputs) Key(parameters []float64) string { return core.KeyOf(in.coordinates.of(parameters)) }

// Keys returns the set of some simulations' keys, so that the same simulation is not taken from two sources. A key
// leaves out the summaries, or dropping repeats would select by outcome. If no input is continuous, equal inputs are no
// sign of a repeat, and the set is empty.
func (in Inputs) Keys(simulations []core.Example) map[string]bool {
	keys := map[string]bool{}
	if slices.ContainsFunc(in.coordinates, func(axis coordinate) bool { return !axis.discrete }) {
		for _, s := range simulations {
			keys[in.Key(s.Parameters)] = true
		}
	}
	return keys
}
