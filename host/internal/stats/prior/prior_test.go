package prior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

type numbers = map[string]float64

func must(family string, n numbers) Distribution {
	d, err := New(core.DistributionSpec{Family: family, Numbers: n})
	if err != nil {
		panic(err)
	}
	return d
}

func build(family string, n numbers, names []string, conditions ...string) *Prior {
	p, err := Build(core.PriorSpec{Names: names,
		Specs: slices.Repeat([]core.DistributionSpec{{Family: family, Numbers: n}}, len(names)), Conditions: conditions})
	if err != nil {
		panic(err)
	}
	return p
}

func within4SE(t *testing.T, what string, values []float64, want, extraError float64) {
	t.Helper()
	mean, sd := stat.MeanStdDev(values, nil)
	if se := math.Hypot(sd/math.Sqrt(float64(len(values))), extraError); !(math.Abs(mean-want) <= 4*se+1e-9) {
		t.Errorf("%s is %.5g ± %.2g, but should be %.5g", what, mean, se, want)
	}
}

// The means are from closed forms. The density must be that of the draws, and sum to 1.
func TestDrawsAndDensitiesAgree(t *testing.T) {
	weighted, _ := New(core.DistributionSpec{Family: "choice", Values: []float64{1, 2, 5, 9},
		Weights: []float64{1, 0, 3, 4}, Numbers: numbers{"max": 8}})
	for name, c := range map[string]struct {
		d    Distribution
		mean float64
	}{
		"uniform":          {must("uniform", numbers{"min": -1, "max": 4}), 1.5},
		"loguniform":       {must("loguniform", numbers{"min": 1, "max": 10}), 9 / math.Ln10},
		"normal":           {must("normal", numbers{"mean": 2, "sd": 3}), 2},
		"half normal":      {must("normal", numbers{"mean": 0, "sd": 1, "min": 0}), math.Sqrt(2 / math.Pi)},
		"normal's tail":    {must("normal", numbers{"mean": 0, "sd": 1, "min": 5}), 5.186504},
		"lognormal":        {must("lognormal", numbers{"meanlog": 0, "sdlog": 0.5}), math.Exp(0.125)},
		"gamma by rate":    {must("gamma", numbers{"shape": 3, "rate": 2}), 1.5},
		"gamma by scale":   {must("gamma", numbers{"shape": 3, "scale": 2}), 6},
		"gamma's tail":     {must("gamma", numbers{"shape": 2, "rate": 1, "min": 6}), 50.0 / 7},
		"exponential":      {must("exponential", numbers{"rate": 4}), 0.25},
		"cut exponential":  {must("exponential", numbers{"rate": 1, "min": -3, "max": 1}), 1 - 1/(math.E-1)},
		"beta":             {must("beta", numbers{"a": 2, "b": 6}), 0.25},
		"beta's low end":   {must("beta", numbers{"a": 2, "b": 1, "max": 0.3}), 0.2},
		"student":          {must("student", numbers{"df": 9, "mean": 2, "sd": 1.5}), 2},
		"cut cauchy":       {must("cauchy", numbers{"location": 0, "scale": 1, "min": 0, "max": 1}), 2 * math.Ln2 / math.Pi},
		"triangular":       {must("triangular", numbers{"min": 1, "mode": 1, "max": 4}), 2},
		"integer":          {must("integer", numbers{"min": -2, "max": 5}), 1.5},
		"weighted choices": {weighted, 4},
	} {
		rng, draws := rand.New(rand.NewPCG(1, 2)), make([]float64, 20_000)
		low, high := c.d.Bounds()
		for i := range draws {
			if draws[i] = c.d.Sample(rng); draws[i] < low || draws[i] > high {
				t.Fatalf("%s drew %g", name, draws[i])
			}
		}
		within4SE(t, "the mean of "+name, draws, c.mean, 0)
		width, from := 1e-3, -30+0.5e-3
		if c.d.Discrete() {
			width, from = 1, -30
		}
		var mass, mean float64
		for x := from; x < 80; x += width {
			p := math.Exp(c.d.LogDensity(x)) * width
			mass, mean = mass+p, mean+p*x
		}
		if math.Abs(mass-1) > 1e-4 || math.Abs(mean-c.mean) > 1e-4 {
			t.Errorf("the density of %s has the mass %g and the mean %g", name, mass, mean)
		}
	}
}

// On the triangle a < b of the unit square, the mean of a is 1/3. Under any proposal, E[u] is 1.
func TestConstraintsArePartOfThePrior(t *testing.T) {
	p := build("uniform", numbers{"min": 0, "max": 1}, []string{"a", "b"}, "a < b")
	for name, density := range map[string]Density{"the prior": nil,
		"a proposal that spills over": Given{must("normal", numbers{"mean": 0.7, "sd": 0.6}), nil}} {
		proposal, err := p.Propose(density)
		if err != nil {
			t.Fatal(err)
		}
		rng, x := rand.New(rand.NewPCG(3, 4)), make([]float64, 2)
		var ratios, weighted []float64
		for range 50_000 {
			u := math.Exp(proposal.Draw(rng, x))
			if x[0] >= x[1] || x[0] < 0 {
				t.Fatalf("%s drew %v", name, x)
			}
			ratios, weighted = append(ratios, u), append(weighted, u*x[0])
		}
		within4SE(t, "E[u] under "+name, ratios, 1, proposal.RelativeError)
		within4SE(t, "E[u·a] under "+name, weighted, 1.0/3, proposal.RelativeError/3)
	}
}

func TestUncovered(t *testing.T) {
	two, _ := New(core.DistributionSpec{Family: "choice", Values: []float64{2, 3, 99}})
	for _, c := range []struct {
		prior, proposal Distribution
		want            float64
	}{
		{must("exponential", numbers{"rate": 1}), must("uniform", numbers{"min": -1, "max": 2}), math.Exp(-2)},
		{must("exponential", numbers{"rate": 1}), must("normal", numbers{"mean": 0, "sd": 1}), 0},
		{must("integer", numbers{"min": 1, "max": 10}), must("integer", numbers{"min": 4, "max": 20}), 0.3},
		{must("integer", numbers{"min": 1, "max": 10}), two, 0.8},
		{two, must("integer", numbers{"min": 1, "max": 10}), 1.0 / 3},
	} {
		if got := Uncovered(c.prior, c.proposal); math.Abs(got-c.want) > 1e-12 {
			t.Errorf("%v by %v: got %g, want %g", c.prior, c.proposal, got, c.want)
		}
	}
}

// Whichever is the prior and whichever the proposal, u has the mean 1.
func TestEdgesThatDrawsWouldRoundTo(t *testing.T) {
	steep, steeper, flat := numbers{"a": 0.1, "b": 0.1}, numbers{"a": 0.001, "b": 0.003}, numbers{"a": 1, "b": 1}
	for _, pair := range [][2]numbers{{flat, steep}, {steeper, {"a": 0.002, "b": 0.002}},
		{steep, {"a": 0.05, "b": 0.05}}} {
		proposal, err := build("beta", pair[0], []string{"a"}).Propose(Given{must("beta", pair[1])})
		if err != nil {
			t.Fatal(err)
		}
		rng, x, ratios, weighted := rand.New(rand.NewPCG(1, 2)), []float64{0}, make([]float64, 100_000),
			make([]float64, 100_000)
		for i := range ratios {
			if ratios[i] = math.Exp(proposal.Draw(rng, x)); ratios[i] == 0 {
				t.Fatal("u is 0")
			}
			weighted[i] = ratios[i] * x[0]
		}
		within4SE(t, "E[u]", ratios, 1, proposal.RelativeError)
		within4SE(t, "E[u·a]", weighted, pair[0]["a"]/(pair[0]["a"]+pair[0]["b"]), proposal.RelativeError)
	}
}
