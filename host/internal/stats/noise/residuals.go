package noise

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Residual returns the deviance residual of observed summary k, which is about standard normal if the output is right.
func (d Distribution) Residual(k int, output float64) float64 {
	return d.residual(k, d.metric.Observed[k], output)
}

func (d Distribution) residual(k int, y, output float64) float64 {
	best := d.summaries[k].bestOutput(y)
	deviance := 2 * (d.log(k, y, best) - d.log(k, y, output))
	if !(deviance > 0) {
		return 0
	}
	return math.Copysign(math.Sqrt(min(deviance, 1e6)), best-output)
}

// Residuals returns the residuals of the data, and of data simulated with this noise, at some draws from a posterior.
// The outputs are those of the summaries that are not left out.
func (m *Model) Residuals(parameters, outputs [][]float64) *core.Residuals {
	positions, all := m.Used()
	r, rng := &core.Residuals{Observed: make([]float64, len(positions))}, rand.New(rand.NewPCG(1, 1))
	for k := range positions {
		r.Summaries = append(r.Summaries, k)
	}
	for i := range parameters {
		d, simulated := m.At(parameters[i], all), make([]float64, len(positions))
		for k, position := range positions {
			if own := d.summaries[position]; own.compiled != nil {
				output := own.clamp(outputs[i][k])
				r.Observed[k] += d.Residual(position, output) / float64(len(parameters))
				simulated[k] = d.residual(position, own.sample(rng, output, own.keys), output)
			}
		}
		r.Simulated = append(r.Simulated, simulated)
	}
	return r
}
