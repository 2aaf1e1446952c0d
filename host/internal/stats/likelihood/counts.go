package likelihood

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
)

// A normal on a transformed scale gets the tails of small counts wrong by tens of percent. So a summary that is a count
// is also fitted by a negative binomial regression, and takes whichever predicts held-out simulations better.

// negativeBinomial is the law of a count whose variance is mean + mean²/size.
type negativeBinomial struct{ size float64 }

// sizes are the candidates. The first is as good as a Poisson distribution.
var sizes = [...]float64{1e6, 3000, 1000, 400, 200, 100, 50, 25, 14, 8, 5, 3, 2, 1.3, 0.8, 0.5, 0.25}

// countMean undoes the log link, within limits that keep every term finite.
func countMean(logMean float64) float64 { return exp(min(max(logMean, -30), 40)) }

func (l negativeBinomial) logProbability(count, mean float64) float64 {
	return noise.LogNegativeBinomial(count, mean, l.size)
}

// score returns about the normal score of the chance of a count or less: the signed root of the deviance, with a
// correction for continuity and skew.
func (l negativeBinomial) score(count, mean float64) float64 {
	if count < 0 {
		return math.Inf(-1)
	}
	y := count + 2.0/3
	deviance := 2 * (y*math.Log(y/mean) - (y+l.size)*math.Log1p((y-mean)/(mean+l.size)))
	return math.Copysign(math.Sqrt(max(deviance, 0)), y-mean)
}

// countRegression is a factor whose log mean is linear in the features.
type countRegression struct {
	negativeBinomial
	logMean   linear
	transform *transform
}

func (r *countRegression) predictCells(d *design, k int, cellAt func(i int) cell) prediction {
	logMeans := r.logMean.evaluate(d, k)
	return r.predict(logMeans, logMeans, func(i int) float64 { return cellAt(i).raw })
}

func (r *countRegression) without(fold int) regression {
	return &countRegression{r.negativeBinomial, r.logMean.without(fold), r.transform}
}

// predict takes the probabilities from logMeans, and the prediction's means and scales from inSample. Those are on the
// output's transformed scale, as in a normal regression.
func (r *countRegression) predict(logMeans, inSample []float64, countAt func(i int) float64) prediction {
	p, t := newPrediction(len(logMeans)), r.transform
	for i, logMean := range logMeans {
		count, mean := countAt(i), countMean(logMean)
		p.log[i], p.low[i], p.high[i] = r.logProbability(count, mean), r.score(count-1, mean), r.score(count, mean)
		p.high[i] = max(p.high[i], p.low[i]+1e-9) // an interval, even after rounding
		p.innovation[i] = normalTerms(p.low[i], p.high[i]).byLocation
		mean = countMean(inSample[i])
		p.mean[i], p.logScale[i] = t.apply(mean), t.logJacobian(mean)+math.Log(mean+mean*mean/r.size)/2
	}
	return p
}

// areSmallCounts says whether cells are counts, of more than two values, of which a tenth or more are small.
func areSmallCounts(o output, cells []cell) bool {
	const largestSmall = 30
	isCount := func(c cell) bool { return c.raw >= 0 && c.raw < 1e9 && c.raw == math.Trunc(c.raw) }
	small := 0
	for _, c := range cells {
		if !isCount(c) {
			return false
		} else if c.raw <= largestSmall {
			small++
		}
	}
	return !o.binary && isCount(o.observed) && 10*small >= len(cells)
}

// countFitting is a countRegression that is being fitted.
type countFitting struct {
	negativeBinomial
	d       *design
	cells   []cell
	logMean *predictor
}

// step takes one step of iteratively reweighted least squares for factor k, and then chooses the size.
func (f *countFitting) step(k int) {
	d := f.d
	gradient, weights := make([]float64, d.n), make([]float64, d.n)
	for i, c := range f.cells {
		mean := countMean(f.logMean.fitted[i])
		gradient[i], weights[i] = (c.raw-mean)/(1+mean/f.size), max(mean/(1+mean/f.size), 1e-4)
		// Far from a count, Newton's step is much too long or too short, so it is aimed at the count instead.
		if gap := math.Log(c.raw+0.5) - f.logMean.fitted[i]; gap < -3 || gap > 1.5 && c.raw > 0 {
			weights[i] = gradient[i] / gap
		}
	}
	f.logMean.step(d, k, gradient, weights)
	// The log-likelihood has one peak as a rule, so it is enough to climb from the last size.
	at := slices.Index(sizes[:], f.size)
	best := f.heldOutLog(sizes[at])
	for _, direction := range []int{-1, 1} {
		for next := at + direction; next >= 0 && next < len(sizes); next += direction {
			log := f.heldOutLog(sizes[next])
			if log <= best {
				break
			}
			best, at = log, next
		}
	}
	f.size = sizes[at]
}

func (f *countFitting) heldOutLog(size float64) (sum float64) {
	for i := 0; i < len(f.cells); i += 1 + len(f.cells)/2000 {
		sum += f.d.weight(i) * max(negativeBinomial{size}.logProbability(f.cells[i].raw, countMean(f.logMean.heldOut[i])),
			worstLog)
	}
	return sum
}

// worstLog bounds what one held-out simulation can count against a fit.
const worstLog = -15

// preferCounts gives each factor of small counts a negative binomial regression, unless its normal one is clearly
// better. heldOut has the normal ones' predictions, and is updated.
func (f *factors) preferCounts(d *design, normal []*fitting, heldOut []prediction) {
	all, predictors := make([]*countFitting, len(normal)), make([]*predictor, len(normal))
	for k, o := range f.outputs {
		own, cells := o.design, normal[k].cells
		predictors[k] = &predictor{all: make([]coefficient, d.features())}
		if areSmallCounts(o, cells) {
			start := make([]float64, own.n)
			for i, c := range cells {
				start[i] = math.Log(c.raw + 0.5)
			}
			*predictors[k] = newMean(own, linear{}, start)
			all[k] = &countFitting{negativeBinomial{8}, own, cells, predictors[k]}
		}
	}
	if !slices.ContainsFunc(all, func(c *countFitting) bool { return c != nil }) {
		return
	}
	iterate(d, 12, [][]*predictor{predictors}, func(k, _ int) {
		if all[k] != nil {
			all[k].step(k)
		}
	})
	inParallel(len(all), func(k int) {
		if all[k] == nil {
			return
		}
		r := &countRegression{all[k].negativeBinomial, predictors[k].linear, f.outputs[k].transform}
		p := r.predict(predictors[k].heldOut, predictors[k].fitted, func(i int) float64 { return all[k].cells[i].raw })
		gain := 3.0 // a head start for the simpler law
		for i, c := range all[k].cells {
			gain += all[k].d.weight(i) * (max(p.log[i], worstLog) - max(heldOut[k].log[i]+c.logJacobian, worstLog))
		}
		if gain > 0 {
			f.regressions[k], heldOut[k], f.outputs[k].observed.logJacobian = r, p, 0
		}
	})
}
