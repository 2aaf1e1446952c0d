package likelihood

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
)

// emulator predicts a model's outputs from its inputs, and applies the known noise to them. Nothing then has to be
// learned about the noise, so it needs far fewer simulations than factors do.
type emulator struct {
	basis   *basis
	outputs []emulated
	noise   *noise.Model
	// positions has each output's position among all the summaries, used or not. summaries is their number.
	positions []int
	summaries int
	// shifts has rows of held-out errors of all the outputs, in standardised units. The likelihood is averaged over the
	// rows, if there are any.
	shifts [][]float64
}

// emulated is a regression of one output, or of its log, after standardising.
type emulated struct {
	linear
	logged         bool
	centre, spread float64
	// heldOut and actual have its standardised values at the simulations.
	heldOut, actual []float64
}

// output converts a standardised value to the model's units.
func (e *emulated) output(standardised float64) float64 {
	value := e.centre + e.spread*standardised
	if e.logged {
		return exp(value)
	}
	return value
}

const (
	// An emulator is used if its errors move the log-likelihood by less than tolerable, as a root mean square. Above
	// negligible, the likelihood is averaged over shiftPairs held-out errors and their negatives.
	tolerable, negligible = 0.7, 0.15
	shiftPairs            = 6
)

// FitNoisy is Fit for data that are the model's outputs with some noise. Unless the outputs are so predictable that an
// emulator serves, it adds noise to them and learns their likelihood as Fit does. That is right for any model.
func FitNoisy(in Inputs, errors *noise.Model, simulations []core.Example, options Options) *Model {
	simulations = core.Whole(simulations) // a rule that went by the outputs did not see their noise
	rng, observed := rand.New(rand.NewPCG(options.Seed, 1<<32)), errors.Data()
	simulations = redraw(in, simulations, options.Near, rng)
	if in.Dimensions() > 0 {
		m, succeeded := newModel(in, len(observed), simulations, options)
		m.emulator = fitEmulator(m.coordinates, errors, succeeded, options.Thorough)
		if near, rms := m.emulator.logLikelihoodError(succeeded); rms < tolerable {
			if options.Thorough && rms > negligible {
				m.emulator.setShifts(near, rng)
			}
			return m
		}
	}
	for i, s := range simulations {
		if s.Summaries != nil {
			simulations[i].Summaries = errors.SampleUsed(rng, s.Parameters, s.Summaries)
		}
	}
	m := Fit(in.With(errors), observed, simulations, options)
	m.inputs = in.coordinates
	return m
}

// redraw gives simulations new values, from a sample, of the parameters on which they do not depend.
func redraw(in Inputs, simulations []core.Example, sample [][]float64, rng *rand.Rand) []core.Example {
	kept, redrawn := slices.Concat(in.prior.Roots(in.columns), in.columns), slices.Clone(simulations)
	for i, s := range simulations {
		row := slices.Clone(sample[rng.IntN(len(sample))])
		for column := range row {
			if slices.Contains(kept, column) {
				row[column] = s.Parameters[column]
			} else if in.prior.IsDerived(column) {
				row[column] = in.prior.Value(column, row)
			}
		}
		redrawn[i].Parameters = row
	}
	return redrawn
}

// fitEmulator regresses each output, or its log if that predicts better. validates asks for partial fits too.
func fitEmulator(c coordinates, errors *noise.Model, simulations []core.Example, validates bool) *emulator {
	var points, outputs [][]float64
	for _, s := range simulations {
		points, outputs = append(points, c.of(s.Parameters)), append(outputs, s.Summaries)
	}
	e := &emulator{basis: newBasis(points), noise: errors}
	e.positions, e.summaries = errors.Used()
	d := newDesign(e.basis, points)
	d.validates = validates
	e.outputs = regressOutputs(d, outputs, false)
	for k, logged := range regressOutputs(d, outputs, true) {
		if logged.heldOutSpread() < e.outputs[k].heldOutSpread() {
			e.outputs[k] = logged
		}
	}
	return e
}

// regressOutputs fits each output, or with logs the log of each that is always positive.
func regressOutputs(d *design, outputs [][]float64, logs bool) []emulated {
	fits, all := make([]emulated, len(outputs[0])), make([]*fitting, len(outputs[0]))
	for k := range fits {
		e, cells := &fits[k], make([]cell, d.n)
		e.logged = logs && !slices.ContainsFunc(outputs, func(row []float64) bool { return row[k] <= 0 })
		for _, row := range outputs {
			value := row[k]
			if e.logged {
				value = math.Log(value)
			}
			e.actual = append(e.actual, value)
		}
		e.centre, e.spread = medianAndSpread(e.actual)
		for i := range cells {
			e.actual[i] = (e.actual[i] - e.centre) / cmp.Or(e.spread, 1)
			cells[i] = point(e.actual[i])
		}
		all[k] = newTrend(d, output{spread: 1}, cells)
	}
	fitAll(d, all, 8, false)
	for k, f := range all {
		fits[k].linear, fits[k].heldOut = f.mean.linear, f.mean.heldOut
	}
	return fits
}

// heldOutSpread returns the robust spread of the held-out errors, in the output's own units.
func (e *emulated) heldOutSpread() float64 {
	errors := make([]float64, len(e.actual))
	for i := range errors {
		errors[i] = e.output(e.heldOut[i]) - e.output(e.actual[i])
	}
	return spreadOf(errors)
}

// logLikelihoodError returns the simulations that fit the data best by their held-out predictions, and the root mean
// square by which those predictions miss their log-likelihoods.
func (e *emulator) logLikelihoodError(simulations []core.Example) (near []int, rms float64) {
	predicted, actual, order := make([]float64, len(simulations)), make([]float64, len(simulations)),
		make([]int, len(simulations))
	for i, s := range simulations {
		errors := e.noise.At(s.Parameters, e.summaries)
		for k, position := range e.positions {
			predicted[i] += errors.Log(position, e.outputs[k].output(e.outputs[k].heldOut[i]))
			actual[i] += errors.Log(position, s.Summaries[k])
		}
	}
	floats.ArgsortStable(slices.Clone(predicted), order)
	near = order[len(order)-min(max(len(order)/3, 30), len(order)):]
	for _, i := range near {
		rms += (predicted[i] - actual[i]) * (predicted[i] - actual[i]) / float64(len(near))
	}
	return near, math.Sqrt(rms)
}

// setShifts chooses the errors of some of the near simulations, scaled to the size that all of theirs have.
func (e *emulator) setShifts(near []int, rng *rand.Rand) {
	rng.Shuffle(len(near), func(i, j int) { near[i], near[j] = near[j], near[i] })
	chosen := near[:min(shiftPairs, len(near))]
	e.shifts = newColumns(2*len(chosen), len(e.outputs))
	for k, o := range e.outputs {
		meanSquare := func(some []int) (sum float64) {
			for _, i := range some {
				sum += (o.actual[i] - o.heldOut[i]) * (o.actual[i] - o.heldOut[i]) / float64(len(some))
			}
			return sum
		}
		factor := math.Sqrt(meanSquare(near) / max(meanSquare(chosen), 1e-300))
		for a, i := range chosen {
			shift := factor * (o.actual[i] - o.heldOut[i])
			e.shifts[2*a][k], e.shifts[2*a+1][k] = shift, -shift
		}
	}
}

// evaluate returns each standardised output at some points.
func (e *emulator) evaluate(points [][]float64) (columns [][]float64) {
	d := newDesign(e.basis, points)
	for k := range e.outputs {
		columns = append(columns, e.outputs[k].evaluate(d, k))
	}
	return columns
}

// addLogs adds the log-likelihood at each point, which stands for some parameters, to its sum.
func (e *emulator) addLogs(points, parameters [][]float64, sums []float64) {
	columns, shifts := e.evaluate(points), e.shifts
	if shifts == nil {
		shifts = newColumns(1, len(e.outputs))
	}
	logs := make([]float64, len(shifts))
	for i := range points {
		errors := e.noise.At(parameters[i], e.summaries)
		clear(logs)
		for a, shift := range shifts {
			for k, position := range e.positions {
				logs[a] += errors.Log(position, e.outputs[k].output(columns[k][i]+shift[k]))
			}
		}
		sums[i] += floats.LogSumExp(logs) - math.Log(float64(len(logs)))
	}
}

// predict returns a prediction of the scale 1 for each output, whose error is the data's deviance residual.
func (e *emulator) predict(points, parameters [][]float64) []prediction {
	columns, all := e.evaluate(points), make([]prediction, len(e.outputs))
	for k := range all {
		all[k] = newPrediction(len(points))
	}
	for i := range points {
		errors := e.noise.At(parameters[i], e.summaries)
		for k, position := range e.positions {
			all[k].innovation[i] = errors.Residual(position, e.outputs[k].output(columns[k][i]))
			all[k].mean[i] = -all[k].innovation[i]
		}
	}
	return all
}
