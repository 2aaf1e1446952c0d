package prior

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

// FitPosterior returns specs for some parameters of an earlier prior, whose joint distribution follows a weighted
// sample of them. It is the mixture of normals with the best Bayesian information criterion.
func FitPosterior(earlier *Prior, columns []int, rows [][]float64, weights []float64,
	label string) ([]core.DistributionSpec, error) {
	const mostRows, mostComponents = 4000, 8
	total := floats.Sum(weights)
	ess := min(total*total/floats.Dot(weights, weights), mostRows)
	if least := 20 + 10*len(columns); !(ess >= float64(least)) {
		return nil, fmt.Errorf("its ESS is too low to make a prior from; extend it to at least %d", least)
	}
	var specs []core.DistributionSpec
	for _, column := range columns {
		specs = append(specs, earlier.supportSpec(column, label))
	}
	f := mixtureFit{normalMixture: normalMixture{axes: axesOf(specs)}}
	for _, i := range posterior.Resample(floats.ScaleTo(make([]float64, len(weights)), 1/total, weights), mostRows) {
		if values, logSlopes := f.coordinates(rows[i]); isFinite(logSlopes) {
			f.points = append(f.points, values)
		}
	}
	if len(f.points) < mostRows*99/100 {
		return nil, errors.New("its sample lies on or beyond the bounds of its prior")
	}
	rng, best := rand.New(rand.NewPCG(1, 1)), math.Inf(-1)
	for n, worse := 1, 0; n <= mostComponents && worse < 2; n++ {
		free := float64(n * (len(columns) + 1) * (len(columns) + 2) / 2)
		if score := ess*f.fit(n, rng) - free/2*math.Log(ess); score > best {
			best, specs[0].Components, worse = score, f.components, 0
		} else {
			worse++
		}
	}
	if specs[0].Components == nil {
		return nil, errors.New(
			"one of these parameters does not vary in its sample, or follows from the others; leave it out")
	}
	return specs, nil
}

// supportSpec returns a spec of the family Posterior with a parameter's support.
func (p *Prior) supportSpec(column int, label string) core.DistributionSpec {
	d := p.Marginals[column]
	spec := core.DistributionSpec{Family: Posterior, Joint: label, Values: Choices(d), Numbers: map[string]float64{}}
	low, high := d.Bounds()
	if p.IsDerived(column) && p.IsPositive(column) && !d.Discrete() {
		low = 0
	}
	for key, bound := range map[string]float64{"min": low, "max": high} {
		if isFinite(bound) {
			spec.Numbers[key] = bound
		}
	}
	if d.Discrete() {
		spec.Numbers[wholeKey] = 1
	}
	return spec
}

// mixtureFit is the EM algorithm on some equally weighted points.
type mixtureFit struct {
	normalMixture
	points [][]float64
}

// fit returns the mean log density of a mixture of up to n components.
func (f *mixtureFit) fit(n int, rng *rand.Rand) (meanLog float64) {
	const mostSteps = 60
	whole, ok := f.component(slices.Repeat([]float64{1}, len(f.points)), nil)
	if !ok {
		return math.Inf(-1)
	}
	// Each component starts as the whole, moved to a random point.
	f.components = nil
	for range n {
		c, point := whole, f.ordered(f.points[rng.IntN(len(f.points))])
		c.Share, c.Centre = 1/float64(n), point
		f.components = append(f.components, c)
	}
	logs, scratch := make([]float64, n), make([]float64, 0, len(f.axes))
	for step, before := 0, math.Inf(-1); ; step, before = step+1, meanLog {
		shares := slices.Collect(slices.Chunk(make([]float64, len(f.components)*len(f.points)), len(f.points)))
		meanLog, logs = 0, logs[:len(shares)]
		for i, point := range f.points {
			for k := range logs {
				logs[k] = max(f.logComponent(&f.components[k], point, scratch), -1e300)
			}
			total := floats.LogSumExp(logs)
			for k, log := range logs {
				shares[k][i] = math.Exp(log - total)
			}
			meanLog += total / float64(len(f.points))
		}
		if step == mostSteps || step > 5 && meanLog-before < 1e-5 {
			return meanLog
		}
		f.components = nil
		for _, weights := range shares {
			if c, ok := f.component(weights, &whole); ok {
				f.components = append(f.components, c)
			}
		}
	}
}

// ordered returns those of a point's coordinates that are not choices.
func (f *mixtureFit) ordered(point []float64) (values []float64) {
	for j, a := range f.axes {
		if a.choices == nil {
			values = append(values, point[j])
		}
	}
	return values
}

// component matches the moments of the weighted points. A little of the whole's spread keeps it from collapsing.
func (f *mixtureFit) component(weights []float64, whole *core.Component) (c core.Component, ok bool) {
	total, column := floats.Sum(weights)+1e-300, make([]float64, len(f.points))
	c.Share = total / float64(len(f.points))
	var centred [][]float64
	var isWhole []bool
	for j, a := range f.axes {
		for i, point := range f.points {
			column[i] = point[j]
		}
		if a.choices != nil {
			chances := slices.Repeat([]float64{0.01}, len(a.choices))
			for i, position := range column {
				chances[int(position)] += weights[i]
			}
			floats.Scale(1/floats.Sum(chances), chances)
			c.Choices = append(c.Choices, chances)
			continue
		}
		mean, own := floats.Dot(column, weights)/total, make([]float64, len(column))
		for i, x := range column {
			own[i] = (x - mean) * math.Sqrt(weights[i]/total)
		}
		c.Centre, centred, isWhole = append(c.Centre, mean), append(centred, own), append(isWhole, a.whole)
	}
	if centred == nil {
		return c, true
	}
	covariance := mat.NewSymDense(len(centred), nil)
	for j := range centred {
		for k := range j + 1 {
			covariance.SetSym(j, k, floats.Dot(centred[j], centred[k]))
		}
		variance := covariance.At(j, j)
		if isWhole[j] { // rounding will add about 1/12 again
			variance = max(variance-min(1.0/12, variance/12), 0.01)
		}
		if whole != nil {
			variance += 1e-3 * whole.Root[j][j] * whole.Root[j][j]
		}
		covariance.SetSym(j, j, variance)
	}
	c.Root = choleskyRows(covariance)
	return c, c.Root != nil
}
