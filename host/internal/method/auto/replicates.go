package auto

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
)

// The first replicatedBelow draws come in pairs with equal parameters, which show whether the model is deterministic.
// Each is still a draw from its proposal, so nothing is wasted. Their summaries are compared with those of the first
// comparedBelow draws.
const replicatedBelow, comparedBelow = 8, 40

// replicate gives each odd one of the first draws the parameters of the draw before it.
func replicate(config *sampler.Config) {
	propose := config.Propose
	config.Propose = func(index int64, rng *rand.Rand, parameters []float64) float64 {
		if index < replicatedBelow && index%2 == 1 {
			source := config.Streams.Parameters(index - 1)
			rng = rand.New(&source)
		}
		return propose(index, rng, parameters)
	}
}

// firstDraws has the simulations of the first comparedBelow draws that completed with summaries.
type firstDraws []core.Simulation

func (f *firstDraws) observe(batch *core.Batch) {
	for i := 0; i < len(batch.Simulations) && batch.Simulations[i].Draw < comparedBelow; i++ {
		if s := batch.Simulations[i]; s.Status == core.Completed && len(s.Summaries) > 0 {
			s.Row, s.Summaries = slices.Clone(s.Row), slices.Clone(s.Summaries)
			*f = append(*f, s)
		}
	}
}

// deterministic says whether equal parameters always gave equal summaries. Counts may agree by chance, so at least two
// pairs must agree in summaries that no other parameters gave. width is the number of parameters.
func (f firstDraws) deterministic(width int) bool {
	pairs := 0
	for i := 1; i < len(f); i++ {
		same := func(s core.Simulation) bool { return slices.Equal(s.Row[:width], f[i].Row[:width]) }
		agrees := func(s core.Simulation) bool { return floats.Same(s.Summaries, f[i].Summaries) }
		if !same(f[i-1]) {
			continue
		}
		if !agrees(f[i-1]) {
			return false
		}
		if !slices.ContainsFunc(f, func(s core.Simulation) bool { return agrees(s) && !same(s) }) {
			pairs++
		}
	}
	return pairs >= 2
}
