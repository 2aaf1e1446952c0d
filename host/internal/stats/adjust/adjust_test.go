package adjust

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// accepted returns n draws of the prior with their summaries, all of equal weight.
func accepted(p *prior.Prior, n int, seed uint64, summarise func([]float64, *rand.Rand) []float64) (*core.Sample,
	[]core.Copy) {
	proposal, _ := p.Propose(nil)
	rng, batch := rand.New(rand.NewPCG(seed, 0)), &core.Batch{Completions: core.Completions{Width: len(p.Names)}}
	var copies []core.Copy
	for i := range n {
		row := make([]float64, len(p.Names))
		proposal.Draw(rng, row)
		batch.Completions.Append(core.Completion{Draw: int64(i), Survival: 1}, row)
		copies = append(copies, core.Copy{Row: i, Share: 1, Summaries: summarise(row, rng)})
	}
	accumulator := posterior.NewAccumulator(core.Tolerance{}, len(p.Names))
	batch.Draws = int64(n)
	accumulator.Add(batch)
	return accumulator.Sample(), copies
}

func bounded() *prior.Prior {
	p, _ := prior.Build(core.PriorSpec{Names: []string{"a", "b", "n", "x"}, Conditions: []string{"a < b"},
		Specs: []core.DistributionSpec{
			{Family: "uniform", Numbers: map[string]float64{"min": 0, "max": 1}},
			{Family: "exponential", Numbers: map[string]float64{"rate": 1}},
			{Family: "integer", Numbers: map[string]float64{"min": 1, "max": 9}},
			{Family: "normal", Numbers: map[string]float64{"mean": 0, "sd": 1}},
		}})
	return p
}

func TestNoValueLeavesThePrior(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := bounded()
		sample, copies := accepted(p, 60, rapid.Uint64().Draw(t, "seed"), func(row []float64, rng *rand.Rand) []float64 {
			return []float64{row[0] + row[2] + rng.NormFloat64(), row[1] - row[0], 7, 2 * (row[1] - row[0])}
		})
		a, err := Linear(p, rapid.SliceOfN(rapid.Float64Range(-30, 30), 4, 4).Draw(t, "observed"), sample, copies)
		if err != nil {
			t.Fatal(err)
		}
		for i := range copies {
			row := []float64{a.Parameters[0][i], a.Parameters[1][i], a.Parameters[2][i], a.Parameters[3][i]}
			if math.IsInf(p.LogDensity(row), -1) || row[2] != sample.Parameters[2][i] {
				t.Fatalf("%v is outside the prior", row)
			}
		}
	})
}

func TestAnExactRelationIsFound(t *testing.T) {
	p := bounded()
	p.Constraints = nil
	summarise := func(row []float64, _ *rand.Rand) []float64 { return []float64{math.Log(row[1]) + row[3], 1 + 3*row[3]} }
	sample, copies := accepted(p, 100, 1, summarise)
	a, err := Linear(p, summarise([]float64{0, 2, 0, 0.5}, nil), sample, copies)
	if b, x := a.Marginals[1], a.Marginals[3]; err != nil || math.Abs(b.Mean-2)+b.SD+math.Abs(x.Mean-0.5)+x.SD > 1e-9 ||
		a.Extrapolates {
		t.Errorf("%v, %+v", err, a.Marginals)
	}
	if a, _ := Linear(p, []float64{0, 40}, sample, copies); !a.Extrapolates {
		t.Error("data far outside the summaries went unnoticed")
	}
	sample, copies = accepted(p, 12, 1, summarise)
	if _, err := Linear(p, []float64{0, 0}, sample, copies); err == nil ||
		!strings.Contains(err.Error(), "ESS of up to 15") {
		t.Error(err)
	}
}
