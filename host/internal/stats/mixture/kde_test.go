package mixture

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

func between(family string, low, high float64) core.DistributionSpec {
	return core.DistributionSpec{Family: family, Numbers: map[string]float64{"min": low, "max": high}}
}

func kdeOf(t *testing.T, p *prior.Prior, sample *core.Sample, logScale bool) prior.Density {
	t.Helper()
	floats.Scale(1/floats.Sum(sample.Weight), sample.Weight)
	sample.Index, sample.ESS = make([]int64, len(sample.Weight)), 1/floats.Dot(sample.Weight, sample.Weight)
	kde, err := NewKDE(p, sample, logScale)
	if err != nil {
		t.Fatal(err)
	}
	density, err := kde.Density()
	if err != nil {
		t.Fatal(err)
	}
	return density
}

// Much of this estimate lies outside the prior, so E[u] is 1 only if the cut is normalised.
func TestAKDEIsANormalisedProposal(t *testing.T) {
	p, _ := prior.Build(core.PriorSpec{Names: []string{"a", "n", "b"}, Specs: []core.DistributionSpec{
		between("uniform", 0.5, 2), between("integer", 1, 3), between("uniform", -1, 1),
	}})
	rng, sample := rand.New(rand.NewPCG(1, 2)), &core.Sample{Parameters: make([][]float64, 3)}
	for range 2000 {
		a := 0.5 + 1.5*rng.Float64()
		for j, x := range []float64{a, 2, 0.3*a + 1.2*rng.Float64() - 0.8} {
			sample.Parameters[j] = append(sample.Parameters[j], x)
		}
		sample.Weight = append(sample.Weight, a)
	}
	for _, logScale := range []bool{false, true} {
		proposal, _ := p.Propose(kdeOf(t, p, sample, logScale))
		var terms [4][]float64
		for x := make([]float64, 3); len(terms[0]) < 100_000; {
			u := math.Exp(proposal.Draw(rng, x))
			for k, term := range []float64{u, u * x[0], u * x[1], u * x[0] * x[2]} {
				terms[k] = append(terms[k], term)
			}
		}
		for k, want := range []float64{1, 1.25, 2, 0} {
			mean, sd := stat.MeanStdDev(terms[k], nil)
			if math.Abs(mean-want) > 4*math.Hypot(sd/math.Sqrt(100_000), want*proposal.RelativeError) {
				t.Errorf("moment %d is %g, not %g", k, mean, want)
			}
		}
	}
}

// The centres have the points' variance, and each normal twice that.
func TestAKDEHasThreeTimesTheVariance(t *testing.T) {
	p, _ := prior.Build(core.PriorSpec{Names: []string{"a"},
		Specs: []core.DistributionSpec{between("uniform", -100, 100)}})
	points := floats.Span(make([]float64, 1000), 0, 1) // in order, so that the resampling is all but exact
	density := kdeOf(t, p, &core.Sample{Parameters: [][]float64{points}, Weight: slices.Repeat([]float64{1}, 1000)}, false)
	rng, draws := rand.New(rand.NewPCG(3, 4)), make([]float64, 50_000)
	for i := range draws {
		density.Sample(rng, draws[i:])
	}
	if variance := stat.Variance(draws, nil); math.Abs(variance/0.25-1) > 0.03 {
		t.Errorf("the variance is %g, but should be 3/12", variance)
	}
}
