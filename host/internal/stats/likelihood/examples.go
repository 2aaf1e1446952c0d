package likelihood

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/network"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/simd"
)

// examples is the networks' training set. Example k·n + i is factor k at point i.
type examples struct {
	n, factors int
	// coordinates are by point.
	coordinates []float32
	all         []example
}

type example struct {
	// These are as in a prediction.
	low, high, logUnit float64
	// The rest are inputs, for this factor or later ones. drift and volatility are running means of the earlier
	// innovations (standardised errors) and of their log magnitudes.
	value, innovation, mean, scale, drift, volatility float32
}

const (
	// The networks see the last seenLags summaries, and predict a slope on each of the last slopeLags innovations.
	seenLags, slopeLags = 6, 4
	// Up to maxLabels factors get a one-hot input each. With more, a factor interpolates between two such inputs.
	maxLabels = 48
	// The outputs are the log weights, means and log scales of a mixture of normals, and then the slopes.
	components = (network.Outputs - slopeLags) / 3
)

// squash is a soft clip to ±6, which leaves usual values nearly unchanged.
func squash(x float64) float32 { return float32(x / math.Sqrt(1+min(x*x, 1e300)/36)) }

// examples makes one example for each factor and point, from the regressions' predictions.
func (c *correction) examples(coordinates [][]float64, base []prediction, cellAt func(k, i int) cell) *examples {
	n := len(coordinates[0])
	e := &examples{n: n, factors: len(base), all: make([]example, n*len(base))}
	for i := range n {
		for _, column := range coordinates {
			e.coordinates = append(e.coordinates, float32(column[i]))
		}
	}
	for k, p := range base {
		o := c.outputs[k]
		for i, mean := range p.mean {
			x := example{
				low: p.low[i], high: p.high[i], logUnit: p.logUnit[i],
				value: squash((cellAt(k, i).value - o.centre) / o.spread), innovation: squash(p.innovation[i]),
				mean: squash((mean - o.centre) / o.spread), scale: squash(p.logScale[i] - c.typical[k]),
			}
			if k > 0 {
				last, rate := &e.all[(k-1)*n+i], 1/float32(min(k, 12))
				size := float32(0.5*math.Log(float64(last.innovation*last.innovation)+0.003) + 0.55)
				x.drift = last.drift + rate*(last.innovation-last.drift)
				x.volatility = last.volatility + rate*(size-last.volatility)
			}
			e.all[k*n+i] = x
		}
	}
	return e
}

func (e *examples) dimensions() int { return len(e.coordinates) / e.n }
func (e *examples) lags() int       { return min(e.factors-1, seenLags) }

// inputScales returns the sd of each input's initial weights. It is small for inputs that seldom matter.
func (e *examples) inputScales() []float64 {
	d, context := e.dimensions(), 4+2*e.lags()
	scales := slices.Concat(
		[]float64{0.7}, slices.Repeat([]float64{1 / math.Sqrt(float64(d))}, d),
		slices.Repeat([]float64{0.5 / math.Sqrt(float64(context))}, context), slices.Repeat([]float64{0.3}, 2),
		slices.Repeat([]float64{0.1}, min(e.factors, maxLabels)),
	)
	return append(scales, make([]float64, simd.Pad(len(scales), simd.TileRows)-len(scales))...)
}

// Input implements network.Examples.
func (e *examples) Input(number int, input []float32) {
	k, i, d, x := number/e.n, number%e.n, e.dimensions(), &e.all[number]
	clear(input)
	input = append(append(input[:0], 1), e.coordinates[i*d:][:d]...)
	input = append(input, x.mean, x.scale, x.drift, x.volatility)
	for lag := 1; lag <= e.lags(); lag++ {
		input = append(input, 0, 0)
		if lag <= k {
			earlier := &e.all[number-lag*e.n]
			input[len(input)-2], input[len(input)-1] = earlier.value, earlier.innovation
		}
	}
	input = append(input, float32(2*k+1)/float32(e.factors)-1, float32(2*(k%2)-1))
	if labels := input[len(input):cap(input)]; e.factors <= maxLabels {
		labels[k] = 1
	} else {
		place := float32(k) * (maxLabels - 1) / float32(e.factors)
		labels[int(place)], labels[int(place)+1] = 1-(place-float32(int(place))), place-float32(int(place))
	}
}

// With all outputs 0, the mixture is close to the standard normal, but its parts differ and so can move apart.
var startMeans, startLogScales = [components]float64{-0.4, 0.4, 0, 0}, [components]float64{-0.1, -0.1, -0.2, 0.15}

// Loss implements network.Examples. It is minus the log density of a mixture of normals.
func (e *examples) Loss(number int, output []float32, differentiate bool) float64 {
	x, slopes, shift := &e.all[number], output[3*components:], 0.0
	var innovations [slopeLags]float64
	for lag := 1; lag <= min(slopeLags, number/e.n); lag++ {
		innovations[lag-1] = float64(e.all[number-lag*e.n].innovation)
		shift += float64(slopes[lag-1]) * innovations[lag-1]
	}
	var (
		parts                            [components]terms
		shares, inverses, responsibility [components]float64
		total, sum, most                 = 0.0, 0.0, math.Inf(-1)
	)
	for c := range parts {
		logShare := min(max(float64(output[c]), -20), 20)
		logScale := min(max(float64(output[2*components+c])+startLogScales[c], -7), 7)
		mean := float64(output[components+c]) + startMeans[c] + shift
		shares[c], inverses[c] = exp(logShare), exp(-logScale)
		parts[c] = normalTerms((x.low-mean)*inverses[c], (x.high-mean)*inverses[c])
		if x.low == x.high {
			parts[c].log -= logScale + x.logUnit
		}
		total, most = total+shares[c], max(most, parts[c].log)
	}
	for c := range parts {
		responsibility[c] = shares[c] * exp(parts[c].log-most)
		sum += responsibility[c]
	}
	if !differentiate {
		loss, usual := -most-math.Log(sum/total), x.logUnit
		// Far out, the loss grows only as a log, so that one outlier cannot decide when training ends.
		return min(loss, usual+10+5*math.Log1p(max(loss-usual-10, 0)/5))
	}
	byShift := 0.0
	for c, part := range parts {
		responsibility := responsibility[c] / sum
		byMean := responsibility * min(max(part.byLocation, -4), 4) * inverses[c]
		output[c], output[components+c] = float32(shares[c]/total-responsibility), float32(-byMean)
		output[2*components+c], byShift = float32(-responsibility*min(part.byScale, 15)), byShift+byMean
	}
	for lag := range slopes {
		slopes[lag] = float32(-byShift * innovations[lag])
	}
	for j, derivative := range output {
		if derivative > -1e-8 && derivative < 1e-8 { // its products would be subnormal, and slow
			output[j] = 0
		}
	}
	return 0
}
