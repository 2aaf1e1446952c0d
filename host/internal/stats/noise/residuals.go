package noise

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Residual returns the deviance residual of observed summary k, which is about standard normal if the output is right.
func (e Errors) Residual(k int, output float64) float64 {
	return e.residual(k, e.metric.Observed[k], output)
}

func (e Errors) residual(k int, y, output float64) float64 {
	best := y
	if own := e.own[k]; own.compiled != nil && own.family == "binomial" {
		best /= max(own.keys[0], 1)
	}
	deviance := 2 * (e.log(k, y, best) - e.log(k, y, output))
	if !(deviance > 0) {
		return 0
	}
	return math.Copysign(math.Sqrt(min(deviance, 1e6)), best-output)
}

// Residuals returns those of the data, and of data simulated with this noise, at some draws from a posterior.
// The outputs are those of the summaries that are not left out.
func (m *Model) Residuals(parameters, outputs [][]float64) *core.Residuals {
	positions, all := m.Used()
	r, rng := &core.Residuals{Observed: make([]float64, len(positions))}, rand.New(rand.NewPCG(1, 1))
	for k := range positions {
		r.Summaries = append(r.Summaries, k)
	}
	for i := range parameters {
		e, simulated := m.At(parameters[i], all), make([]float64, len(positions))
		for k, position := range positions {
			if own := e.own[position]; own.compiled != nil {
				output := min(max(outputs[i][k], own.least), own.most)
				r.Observed[k] += e.Residual(position, output) / float64(len(parameters))
				simulated[k] = e.residual(position, own.sample(rng, output, own.keys), output)
			}
		}
		r.Simulated = append(r.Simulated, simulated)
	}
	return r
}
