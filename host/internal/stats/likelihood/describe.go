package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// Describe returns diagnostics of each factor, given a sample of the posterior. It ignores the networks.
func (m *Model) Describe(p *prior.Prior, sample [][]float64) []core.Factor {
	at, n := m.predict(sample), float64(len(sample))
	fits := make([]core.Factor, len(at))
	for k := range fits {
		fits[k] = core.Factor{Summary: k, Noise: 1, Information: make([]float64, len(sample[0]))}
		if m.summaries != nil {
			o := m.summaries.outputs[k]
			fits[k].Summary, fits[k].Noise = o.summary, math.Exp(stat.Mean(at[k].logScale, nil))/o.spread
		}
	}
	for j := range sample[0] {
		// This is the Fisher information of a normal for a move of one posterior sd. Each draw takes parameter j from
		// the next draw. That move has twice the posterior's variance, hence the division by 2.
		moved := make([][]float64, len(sample))
		for i := range moved {
			moved[i] = slices.Clone(sample[i])
			moved[i][j] = sample[(i+1)%len(sample)][j]
			if !p.IsDerived(j) {
				p.Derive(moved[i])
			}
		}
		total := 0.0
		for k, there := range m.predict(moved) {
			for i := range moved {
				shift := (there.mean[i] - at[k].mean[i]) * math.Exp(-at[k].logScale[i])
				stretch := there.logScale[i] - at[k].logScale[i]
				if gain := (shift*shift + 2*stretch*stretch) / (2 * n); gain < math.Inf(1) { // the move may leave the prior
					fits[k].Information[j] += gain
				}
			}
			total += fits[k].Information[j]
		}
		for k := range fits {
			fits[k].Information[j] /= max(total, 1)
		}
	}
	return fits
}

func (m *Model) predict(parameters [][]float64) []prediction {
	points := m.coordinates.all(parameters)
	if m.emulator != nil {
		return m.emulator.predict(points, parameters)
	}
	_, all := m.summaries.predict(points, m.summaries.observed())
	return all
}

// Residuals returns the residuals of the data and of some simulations, given a sample of the posterior. It
// ignores the networks.
func (m *Model) Residuals(sample [][]float64) *core.Residuals {
	if e := m.emulator; e != nil {
		outputs := newColumns(len(sample), len(e.outputs))
		for k, column := range e.evaluate(m.coordinates.all(sample)) {
			for i, standardised := range column {
				outputs[i][k] = e.outputs[k].output(standardised)
			}
		}
		return e.noise.Residuals(sample, outputs)
	}
	r := &core.Residuals{}
	for k, p := range m.predict(sample) {
		r.Summaries, r.Observed = append(r.Summaries, m.summaries.outputs[k].summary),
			append(r.Observed, stat.Mean(p.innovation, nil))
	}
	// A stopping rule favours the simulations that are like the data, however odd those are. Resampling undoes that.
	var selection []float64
	for _, t := range m.summaries.trials {
		selection = append(selection, t.selection)
	}
	for _, t := range inOrder(m.summaries.trials, resample(selection)) {
		r.Simulated = append(r.Simulated, t.residuals)
	}
	return r
}
