package prior

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
)

// The families of joint distributions.
const (
	Dirichlet = "dirichlet"
	MVNormal  = "mvnormal"
	Posterior = "posterior"
)

// addJoint adds a joint distribution, given its term with the first column.
func (p *Prior) addJoint(t *term, formulas map[string]formula.Formula) error {
	spec := p.Specs[t.columns[0]]
	members := []core.DistributionSpec{spec}
	for column := t.columns[0] + 1; column < len(p.Specs); column++ {
		if p.Specs[column].Joint == spec.Joint {
			t.columns, members = append(t.columns, column), append(members, p.Specs[column])
		}
	}
	t.joint = func(parameters []float64) (joint, error) {
		switch resolved := resolve(spec, formulas, parameters); spec.Family {
		case Dirichlet:
			return newDirichlet(resolved.Values)
		case MVNormal:
			return newMVNormal(resolved.Values, resolved.Weights)
		}
		return normalMixture{axesOf(members), spec.Components}, nil
	}
	if len(formulas) == 0 {
		fixed, err := t.joint(nil)
		if err != nil {
			return err
		}
		t.joint = func([]float64) (joint, error) { return fixed, nil }
	}
	if spec.Family != Dirichlet {
		p.add(t)
		return nil
	}
	first, last := t.columns[0], t.columns[len(t.columns)-1]
	t.columns = t.columns[:len(t.columns)-1]
	p.add(t)
	p.add(&term{columns: []int{last}, inputs: t.columns, derive: func(x []float64) float64 { return rest(x[first:last]) }})
	return nil
}

// dirichlet is the distribution of all but the last of some shares. Each is a beta-distributed part of what the
// earlier ones have left.
type dirichlet []Distribution

func newDirichlet(alpha []float64) (joint, error) {
	if i := slices.IndexFunc(alpha, func(a float64) bool { return !(a > 0) || !isFinite(a) }); i >= 0 {
		return nil, refuse("alpha", "each alpha must be above 0 and finite, not %g", alpha[i])
	}
	d := make(dirichlet, len(alpha)-1)
	for i := range d {
		var err error
		if d[i], err = newBeta(core.DistributionSpec{Numbers: map[string]float64{"a": alpha[i],
			"b": floats.Sum(alpha[i+1:])}}); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// rest returns what some shares leave of 1. Rounding must not make that nothing.
func rest(shares []float64) float64 {
	left := 1.0
	for _, share := range shares {
		left -= share
	}
	return max(left, 1e-17)
}

func (d dirichlet) sample(rng *rand.Rand, x []float64) {
	for i, part := range d {
		x[i] = rest(x[:i]) * part.Sample(rng)
	}
}

func (d dirichlet) logDensity(x []float64) (sum float64) {
	for i, part := range d {
		left := rest(x[:i])
		sum += part.LogDensity(x[i]/left) - math.Log(left)
	}
	return sum
}

func newMVNormal(mean, covariance []float64) (joint, error) {
	n := len(mean)
	for i := range n {
		for j := range i {
			if a, b := covariance[i*n+j], covariance[j*n+i]; !scalar.EqualWithinRel(a, b, 1e-9) {
				return nil, refuse("cov", "cov must be symmetric, but has %g in row %d, column %d, and %g the other way round", a,
					i+1, j+1, b)
			}
		}
	}
	root := choleskyRows(mat.NewSymDense(n, covariance))
	if root == nil || !isFinite(floats.Sum(mean)+floats.Sum(covariance)) {
		return nil, refuse("cov", "cov must be finite and positive definite, with the variances on its diagonal and every "+
			"correlation between -1 and 1")
	}
	line := axis{Scale: Identity()}
	return normalMixture{slices.Repeat([]axis{line}, n), []core.Component{{Share: 1, Centre: mean, Root: root}}}, nil
}

// choleskyRows returns the rows of a Cholesky factor up to its diagonal, or nil if there is none.
func choleskyRows(covariance *mat.SymDense) (rows [][]float64) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(covariance) {
		return nil
	}
	for j := range covariance.SymmetricDim() {
		rows = append(rows, mat.Col(nil, j, cholesky.RawU())[:j+1])
	}
	return rows
}
