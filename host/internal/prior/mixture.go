package prior

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Mixture is a Density of equally likely normals, centred on some points, with
// twice their covariance (Beaumont and others 2009, as in section 6.2 of the paper).
// It covers the continuous parameters; the others keep their prior.
type Mixture struct {
	Covered []int
	Logged  []bool
	// Root is the covariance's Cholesky factor, by rows. The centres are kept
	// divided by it, where each normal is a standard one.
	Root     [][]float64
	Centres  [][]float64
	LogScale float64
}

// Components is the number of normals. The paper takes 10,000, but they overlap
// so widely that a hundred give nearly the same density, in a hundredth of the time.
const Components = 100

// Logged says whether a mixture on the log scale would take a parameter's log.
func Logged(d Distribution) bool {
	low, _ := d.Bounds()
	return low >= 0 && !d.Discrete()
}

// NewMixture fits a mixture to weighted points, each of which has all the parameters.
func (p *Prior) NewMixture(points [][]float64, weights []float64, logScale bool) (*Mixture, error) {
	m := &Mixture{}
	for i, d := range p.Marginals {
		if !d.Discrete() {
			m.Covered, m.Logged = append(m.Covered, i), append(m.Logged, logScale && Logged(d))
		}
	}
	total, width := floats.Sum(weights), len(m.Covered)
	if ess := total * total / floats.Dot(weights, weights); !(ess >= float64(5+2*width)) {
		return nil, errors.New("too few of its simulations are within the quantile")
	}
	x := mat.NewDense(len(points), width, nil)
	for i, point := range points {
		m.transform(x.RawRowView(i), point)
	}
	// stat takes weights as counts and divides by their sum less 1, so make that sum large.
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, x, floats.ScaleTo(make([]float64, len(weights)), 1e9/total, weights))
	covariance.ScaleSym(2, &covariance)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&covariance) {
		return nil, errors.New("its simulations within the quantile do not vary in every direction")
	}
	var root mat.TriDense
	cholesky.LTo(&root)
	for j := range width {
		m.Root = append(m.Root, mat.Row(nil, j, &root))
	}
	m.LogScale = -math.Log(Components) - float64(width)/2*math.Log(2*math.Pi) - cholesky.LogDet()/2
	// Systematic resampling: the points are in random order already.
	for i, reached := 0, 0.0; i < len(points); i++ {
		for reached += weights[i]; len(m.Centres) < Components && reached >= total*(float64(len(m.Centres))+0.5)/Components; {
			centre := mat.Row(nil, i, x)
			m.whiten(centre)
			m.Centres = append(m.Centres, centre)
		}
	}
	return m, nil
}

// transform takes parameters to the mixture's scale, and returns the log of the Jacobian.
func (m *Mixture) transform(x, parameters []float64) (logJacobian float64) {
	for j, column := range m.Covered {
		if x[j] = parameters[column]; m.Logged[j] {
			x[j] = math.Log(max(x[j], math.SmallestNonzeroFloat64))
			logJacobian -= x[j]
		}
	}
	return logJacobian
}

func (m *Mixture) whiten(x []float64) {
	for j, row := range m.Root {
		for k := range j {
			x[j] -= row[k] * x[k]
		}
		x[j] /= row[j]
	}
}

// scratch keeps the usual few parameters off the heap.
func scratch(room *[16]float64, n int) []float64 {
	if n <= len(room) {
		return room[:n]
	}
	return make([]float64, n)
}

// Columns implements Density.
func (m *Mixture) Columns() []int { return m.Covered }

// Sample implements Density.
func (m *Mixture) Sample(rng *rand.Rand, parameters []float64) {
	z, centre := scratch(new([16]float64), len(m.Covered)), m.Centres[rng.IntN(Components)]
	for j, row := range m.Root {
		z[j] = centre[j] + rng.NormFloat64()
		x := 0.0
		for k := range j + 1 {
			x += row[k] * z[k]
		}
		if m.Logged[j] {
			x = math.Exp(x)
		}
		parameters[m.Covered[j]] = x
	}
}

// LogDensity implements Density.
func (m *Mixture) LogDensity(parameters []float64) float64 {
	z := scratch(new([16]float64), len(m.Covered))
	logJacobian := m.transform(z, parameters)
	m.whiten(z)
	var squares [Components]float64
	nearest := math.Inf(1)
	for i, centre := range m.Centres {
		for j, c := range centre {
			squares[i] += (z[j] - c) * (z[j] - c)
		}
		nearest = min(nearest, squares[i])
	}
	sum := 0.0
	for _, square := range squares {
		sum += math.Exp((nearest - square) / 2)
	}
	return m.LogScale + logJacobian - nearest/2 + math.Log(sum)
}
