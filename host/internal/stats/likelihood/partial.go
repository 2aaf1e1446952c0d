package likelihood

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A thorough fit comes with partial fits, each of which leaves out one fold of the simulations: its regressions are
// refitted without them, and its network is the one that held them out.
const partialFits = 4

// partialCoefficients takes one Newton step from a fit for each fold that is left out. The arguments are as in
// predictor.step, at the fit.
func partialCoefficients(d *design, coefficients []float64, columns [][]float64, gradient, weights []float64,
	gram *mat.SymDense, precisions []float64) (all [][]float64) {
	for fold := range partialFits {
		ofFold := func(values []float64) (some []float64) {
			for i, value := range values {
				if d.fold(i) == fold {
					some = append(some, value)
				}
			}
			return some
		}
		own, score, ownGradient := make([][]float64, len(columns)), make([]float64, len(columns)), ofFold(gradient)
		if len(ownGradient) == 0 {
			all = append(all, coefficients)
			continue
		}
		for a, column := range columns {
			own[a] = ofFold(column)
			score[a] = -floats.Dot(own[a], ownGradient)
		}
		rest := newWeightedRows(own, ofFold(weights)).gram()
		floats.SubTo(rest.RawSymmetric().Data, gram.RawSymmetric().Data, rest.RawSymmetric().Data)
		covariance, partial := invert(rest, precisions), slices.Clone(coefficients)
		for a := range partial {
			partial[a] += floats.Dot(covariance.RawRowView(a), score)
		}
		all = append(all, partial)
	}
	return all
}

func (l linear) without(fold int) linear {
	if l.partial != nil {
		l.coefficients = l.partial[fold]
	}
	return l
}

func (f *factors) without(fold int) *factors {
	partial := *f
	partial.regressions = nil
	for _, r := range f.regressions {
		partial.regressions = append(partial.regressions, r.without(fold))
	}
	if f.correction != nil {
		c := *f.correction
		c.networks, partial.correction = c.networks[fold:fold+1], &c
	}
	return &partial
}

func (m *Model) without(fold int) *Model {
	partial := *m
	if m.success != nil {
		partial.success = m.success.without(fold)
	}
	if m.emulator == nil {
		partial.summaries = m.summaries.without(fold)
		return &partial
	}
	e := *m.emulator
	e.outputs, partial.emulator = slices.Clone(e.outputs), &e
	for k := range e.outputs {
		e.outputs[k].linear = e.outputs[k].without(fold)
	}
	return &partial
}
