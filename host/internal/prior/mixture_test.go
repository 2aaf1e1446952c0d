package prior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// Much of this mixture lies outside the prior, so E[u] is 1 only if the cut is normalised.
func TestAMixtureIsANormalisedProposal(t *testing.T) {
	p := &Prior{Definition: Definition{Names: []string{"a", "n", "b"}}, Marginals: []Distribution{
		must("uniform", numbers{"min": 0.5, "max": 2}), must("integer", numbers{"min": 1, "max": 3}), must("uniform", numbers{"min": -1, "max": 1}),
	}}
	rng := rand.New(rand.NewPCG(1, 2))
	var points [][]float64
	var weights []float64
	for range 2000 {
		a := 0.5 + 1.5*rng.Float64()
		points, weights = append(points, []float64{a, 2, 0.3*a + 1.2*rng.Float64() - 0.8}), append(weights, a)
	}
	for _, logScale := range []bool{false, true} {
		mixture, err := p.NewMixture(points, weights, logScale)
		if err != nil {
			t.Fatal(err)
		}
		proposal, _ := p.Propose(mixture)
		var ratios, as, ns, products []float64
		for x := make([]float64, 3); len(ratios) < 100_000; {
			u := math.Exp(proposal.Draw(rng, x))
			ratios, as, ns, products = append(ratios, u), append(as, u*x[0]), append(ns, u*x[1]), append(products, u*x[0]*x[2])
		}
		within4SE(t, "E[u]", ratios, 1, proposal.RelativeError)
		within4SE(t, "E[u·a]", as, 1.25, 1.25*proposal.RelativeError)
		within4SE(t, "E[u·n]", ns, 2, 2*proposal.RelativeError)
		within4SE(t, "E[u·a·b]", products, 0, 0)
	}
}

// The centres have the points' variance, and each normal twice that.
func TestAMixtureHasThreeTimesTheVariance(t *testing.T) {
	p := &Prior{Definition: Definition{Names: []string{"a"}}, Marginals: []Distribution{must("normal", numbers{"mean": 0, "sd": 100})}}
	var points [][]float64
	var weights []float64
	for i := range 1000 { // in order, so that the resampling is all but exact
		points, weights = append(points, []float64{float64(i) / 1000}), append(weights, 1e-3)
	}
	mixture, _ := p.NewMixture(points, weights, false)
	rng, draws := rand.New(rand.NewPCG(3, 4)), make([]float64, 50_000)
	for i := range draws {
		mixture.Sample(rng, draws[i:])
	}
	if variance := stat.Variance(draws, nil); math.Abs(variance/0.25-1) > 0.03 {
		t.Errorf("the variance is %g, but should be 3/12", variance)
	}
}
