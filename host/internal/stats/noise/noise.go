// Package noise gives the likelihood of data that are a model's outputs with known kinds of error.
package noise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Model is the errors of all the summaries. It is safe for concurrent use.
type Model struct {
	metric *core.Metric
	laws   []compiled
	// Parameters lists the parameters that its formulas read, by their positions in the prior.
	Parameters []int
}

// compiled is a law with the formulas for its keys.
type compiled struct {
	*law
	family string
	// formulas read a row that has the parameters and then a summary's cells in the table of data. varies says that
	// they read a cell, so that their values may differ between summaries.
	formulas []formula.Formula
	varies   bool
}

// Error is a fault in one key of a law, or in its data if Key is empty. Law and Summary are positions, and Summary is
// −1 if the fault is not that of a single summary.
type Error struct {
	Law, Summary int
	Key, Message string
}

func (e *Error) Error() string { return e.Message }

// New returns the noise of a metric, or nil if it has none.
func New(metric *core.Metric, parameters []string) (*Model, error) {
	if !metric.HasNoise() {
		return nil, nil //nolint:nilnil // nil is a model without noise
	}
	m, scope := &Model{metric: metric}, formula.InOrder(slices.Concat(parameters, metric.Noise.Columns))
	for i, spec := range metric.Noise.Laws {
		c := compiled{law: laws[spec.Family], family: spec.Family}
		if c.law == nil {
			return nil, fmt.Errorf("the noise %q is from a newer lazyabcd; please upgrade", spec.Family)
		}
		scope.Uses = func(column int) {
			if column >= len(parameters) {
				c.varies = true
			} else if !slices.Contains(m.Parameters, column) {
				m.Parameters = append(m.Parameters, column)
			}
		}
		for _, key := range c.keys {
			f, err := formula.Compile(spec.Keys[key], scope)
			if err != nil {
				return nil, &Error{i, -1, key, fmt.Sprintf("%q: %v", text.Clip(spec.Keys[key], 100), err)}
			}
			c.formulas = append(c.formulas, f)
		}
		m.laws = append(m.laws, c)
	}
	return m, nil
}

// Distribution is the noise at one set of parameters.
type Distribution struct {
	*Model
	// summaries has each summary's noise. Its law is nil if it has none, or if its keys are not valid.
	summaries []summary
	// err is the first fault in the keys of a summary that is used.
	err *Error
}

// summary is one summary's law, with the values of its keys.
type summary struct {
	*compiled
	keys values
}

// bestOutput returns the output under which a value is most likely.
func (s summary) bestOutput(y float64) float64 {
	if s.compiled != nil && s.family == "binomial" {
		return y / max(s.keys[0], 1)
	}
	return y
}

// At returns the noise of n summaries at some parameters.
func (m *Model) At(parameters []float64, n int) Distribution {
	d, spec := Distribution{Model: m, summaries: make([]summary, n)}, &m.metric.Noise
	row := append(make([]float64, 0, len(parameters)+len(spec.Columns)), parameters...)
	for k := range d.summaries {
		position := m.lawOf(k)
		if position < 0 {
			continue
		}
		c := &m.laws[position]
		if k > 0 && d.summaries[k-1].compiled == c && !c.varies {
			d.summaries[k] = d.summaries[k-1]
			continue
		}
		d.summaries[k].compiled = c
		if c.varies {
			row = append(row[:len(parameters)], spec.Cells[k]...)
		}
		for j, f := range c.formulas {
			d.summaries[k].keys[j] = f(row)
			if must := checkKey(c.keys[j], d.summaries[k].keys[j]); must != "" {
				d.summaries[k].compiled = nil
				if d.err == nil && m.uses(k) {
					d.err = &Error{position, k, c.keys[j], fmt.Sprintf("the noise's %s must be %s, not %.6g", c.keys[j], must,
						d.summaries[k].keys[j])}
				}
			}
		}
	}
	return d
}

// lawOf returns the position of a summary's law, or −1.
func (m *Model) lawOf(k int) int {
	if m.metric.Noise.Of == nil {
		return 0
	}
	return m.metric.Noise.Of[k]
}

func (m *Model) uses(k int) bool { return !m.metric.IsLeftOut(k) }

// rounding is how far a solver's output may stray beyond its bounds, and still count as at them.
const rounding = 1e-6

// CheckOutputs says why some outputs have no likelihood, if so.
func (m *Model) CheckOutputs(outputs []float64) error {
	for k, output := range outputs {
		if !m.uses(k) {
			continue
		} else if own := &m.laws[m.lawOf(k)]; !(output >= own.least-rounding && output <= own.most+rounding) {
			return fmt.Errorf("the model's output number %d is %g, but %s noise needs %s", k+1, output, own.family, own.needs)
		}
	}
	return nil
}

func (d Distribution) check(outputs []float64) error {
	if d.err != nil {
		return d.err
	}
	return d.CheckOutputs(outputs)
}

// Log returns the log density of observed summary k, given its output. It brings an output within its bounds.
func (d Distribution) Log(k int, output float64) float64 {
	return d.log(k, d.metric.Observed[k], output)
}

func (d Distribution) log(k int, y, output float64) float64 {
	own := d.summaries[k]
	if own.compiled == nil {
		return math.Inf(-1)
	}
	return own.logDensity(y, own.clamp(output), own.keys)
}

// LogLikelihood returns the log density of the data, given some parameters and the model's outputs there.
func (m *Model) LogLikelihood(parameters, outputs []float64) (sum float64, err error) {
	d := m.At(parameters, len(outputs))
	if err := d.check(outputs); err != nil {
		return math.Inf(-1), err
	}
	for k, output := range outputs {
		if m.uses(k) {
			sum += d.Log(k, output)
		}
	}
	return sum, nil
}

// BestPossible returns the largest LogLikelihood that could still be reached, where the outputs that are not yet known
// are NaN. If outputs is nil, none is known.
func (m *Model) BestPossible(parameters, outputs []float64) (sum float64) {
	d := m.At(parameters, len(m.metric.Observed))
	for k, y := range m.metric.Observed {
		switch {
		case !m.uses(k):
		case outputs != nil && !math.IsNaN(outputs[k]):
			sum += d.Log(k, outputs[k])
		default:
			sum += d.Log(k, d.summaries[k].bestOutput(y))
		}
	}
	return sum
}

// Sample returns data as they might be measured. A summary that is left out, and has no valid law or output, is NaN.
func (m *Model) Sample(rng *rand.Rand, parameters, outputs []float64) ([]float64, error) {
	if n := len(m.metric.Observed); n > 0 && n != len(outputs) {
		return nil, fmt.Errorf("the model gave %s, but [observed] has %d",
			text.Count(len(outputs), "summary", "summaries"), n)
	}
	d, data := m.At(parameters, len(outputs)), make([]float64, len(outputs))
	if err := d.check(outputs); err != nil {
		return nil, err
	}
	for k, own := range d.summaries {
		data[k] = math.NaN()
		if own.compiled != nil && !math.IsNaN(outputs[k]) {
			data[k] = own.sample(rng, own.clamp(outputs[k]), own.keys)
		}
	}
	return data, nil
}

// CheckData says why the noise cannot have made the data, or is not valid at one of some draws from the prior.
func (m *Model) CheckData(draws [][]float64) (wrong *Error, at []float64) {
	observed := m.metric.Observed
	possible := make([]bool, len(observed))
	var d Distribution
	for _, parameters := range draws {
		if d = m.At(parameters, max(len(observed), 1)); d.err != nil {
			return d.err, parameters
		}
		for k, y := range observed {
			possible[k] = possible[k] || m.uses(k) && (d.summaries[k].family != "binomial" || y <= d.summaries[k].keys[0])
		}
	}
	for k, y := range observed {
		if !m.uses(k) {
			continue
		}
		own := d.summaries[k]
		must := own.checkData(y)
		if !possible[k] {
			must = fmt.Sprintf("at most its trials, %g", own.keys[0])
		}
		if must != "" {
			return &Error{m.lawOf(k), k, "", fmt.Sprintf("with %s noise a value must be %s, not %g", own.family, must, y)}, nil
		}
	}
	return nil, nil
}

// Used returns the positions of the summaries that are not left out, and how many there are in all.
func (m *Model) Used() (positions []int, all int) {
	return m.metric.Positions(), len(m.metric.Observed)
}

// Data returns the observed values that are used.
func (m *Model) Data() []float64 { return m.metric.Data() }

// SampleUsed is Sample for only the summaries that are not left out. It returns nil where Sample returns an error.
func (m *Model) SampleUsed(rng *rand.Rand, parameters, used []float64) []float64 {
	outputs := make([]float64, len(m.metric.Observed))
	for i, k := range m.metric.Positions() {
		outputs[k] = used[i]
	}
	data, _ := m.Sample(rng, parameters, outputs)
	return core.Used(m.metric, data)
}
