package mixture

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"pgregory.net/rapid"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

var specs = []core.DistributionSpec{
	{Family: "normal", Numbers: map[string]float64{"mean": 1, "sd": 2}},
	{Family: "normal", Numbers: map[string]float64{"mean": 1, "sd": 2, "max": 2}},
	{Family: "uniform", Numbers: map[string]float64{"min": -1, "max": 5}},
	{Family: "loguniform", Numbers: map[string]float64{"min": 0.01, "max": 100}},
	{Family: "gamma", Numbers: map[string]float64{"shape": 0.7, "rate": 2}},
	{Family: "gamma", Numbers: map[string]float64{"shape": 0.001, "rate": 0.001}},
	{Family: "cauchy", Numbers: map[string]float64{"location": 1, "scale": 2}},
	{Family: "integer", Numbers: map[string]float64{"min": 0, "max": 3}},
	{Family: "integer", Numbers: map[string]float64{"min": -500, "max": 500}},
	{Family: "choice", Values: []float64{7, -1, 2.5}, Weights: []float64{1, 2, 3}},
	{Family: "choice", Values: []float64{4}},
}

// If the density is that of the draws, u has the mean 1, and weighs them back to the prior.
func TestTheDensityIsThatOfTheDraws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 1))
		chosen := rapid.SliceOfN(rapid.SampledFrom(specs), 1, 4).Draw(t, "prior")
		p, err := prior.Build(core.PriorSpec{Names: []string{"a", "b", "c", "d"}[:len(chosen)], Specs: chosen})
		if err != nil {
			t.Fatal(err)
		}
		// The sample is the prior's, tilted so that its parameters are correlated.
		points, weights, above := make([][]float64, 400), make([]float64, 400), 0.0
		for i := range points {
			points[i] = make([]float64, len(p.Names))
			prior.Given(p.Marginals).Sample(rng, points[i])
			if weights[i] = 1; (points[i][0] > 1) == (points[i][len(p.Names)-1] > 2) {
				weights[i] = 6
			}
		}
		const n = 8000
		row, ratios, tails := make([]float64, len(p.Names)), make([]float64, n), make([]float64, n)
		for range n {
			if p.Marginals[0].Sample(rng) > 1 {
				above += 1.0 / n
			}
		}
		var stored Mixture
		if encoded, err := json.Marshal(Fit(p, points, weights)); err != nil || json.Unmarshal(encoded, &stored) != nil {
			t.Fatal(err)
		}
		proposal := stored.Bind(p, 0)
		for i := range ratios {
			if ratios[i] = math.Exp(proposal.Draw(rng, row)); row[0] > 1 {
				tails[i] = ratios[i]
			}
		}
		mean, sd := stat.MeanStdDev(ratios, nil)
		tail, tailSD := stat.MeanStdDev(tails, nil)
		if !(math.Abs(mean-1) <= 1e-9+5.5*sd/math.Sqrt(n) &&
			math.Abs(tail-above) <= 1e-9+5.5*math.Hypot(tailSD, 0.5)/math.Sqrt(n) && sd < 3) {
			t.Fatalf("u is %.3f ± %.3f, and gives %.3f for %.3f", mean, sd, tail, above)
		}
	})
}

// One normal around either sample would waste more than nine draws in ten.
func TestItFollowsModesAndRidges(t *testing.T) {
	wide, rng := core.DistributionSpec{Family: "normal", Numbers: map[string]float64{"mean": 0, "sd": 50}},
		rand.New(rand.NewPCG(1, 2))
	p, _ := prior.Build(core.PriorSpec{Names: []string{"x", "y"}, Specs: []core.DistributionSpec{wide, wide}})
	for name, c := range map[string]struct {
		point   func() []float64
		entropy float64
	}{
		"four modes": {func() []float64 {
			return []float64{float64(rng.IntN(2)) + 0.02*rng.NormFloat64(), float64(10*rng.IntN(2)) + 0.02*rng.NormFloat64()}
		}, math.Log(4 * 2 * math.Pi * math.E * 0.02 * 0.02)},
		"a ring": {func() []float64 {
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			radius := 1 + 0.01*rng.NormFloat64()
			return []float64{radius * cos, radius * sin}
		}, math.Log(2 * math.Pi * 0.01 * math.Sqrt(2*math.Pi*math.E))},
	} {
		points, weights := make([][]float64, 400), make([]float64, 400)
		for i := range points {
			points[i], weights[i] = c.point(), 1
		}
		proposal, crossEntropy := Fit(p, points, weights).Bind(p, 0), 0.0
		for range 2000 {
			point := c.point()
			crossEntropy += (proposal.LogRatio(point) - p.LogDensity(point)) / 2000
		}
		if waste := math.Exp(crossEntropy - c.entropy); !(waste > 1 && waste < 2.5) {
			t.Errorf("%s: %d components spread over %.1f times the room", name, len(proposal.Components), waste)
		}
	}
}

func TestTheDensityIsStudentsInManyDimensions(t *testing.T) {
	const d = 500
	s, c := space{continuous: d, ordered: d, columns: make([]int, d)}, Component{Share: 1, Centre: make([]float64, d)}
	for j := range d {
		c.Root = append(c.Root, append(make([]float64, j), 1))
	}
	x, m := make([]float64, d), s.prepare([]Component{c})
	s.sample(&c, rand.New(rand.NewPCG(1, 1)), x)
	scale := mat.NewDiagDense(d, slices.Repeat([]float64{6.0 / 8}, d)) // for a variance of 1
	exact, _ := distmv.NewStudentsT(c.Centre, scale, 8, nil)
	if got, want := s.logDensity(&m, x), exact.LogProb(x); !(math.Abs(got-want) < 1e-8) {
		t.Errorf("the log density is %g, not %g", got, want)
	}
}
