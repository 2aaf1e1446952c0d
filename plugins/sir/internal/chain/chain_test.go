package chain

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

// oneByOne is the chain as the paper states it, with the kernels' random numbers.
func oneByOne(c Chain, until int32) Chain {
	for c.Infectious > 0 && c.Transitions < until {
		r0, r1 := c.Random[0], c.Random[1]^c.Random[0]
		r := float32(r0*0x9e3779bb>>8) / (1 << 24)
		c.Random = [2]uint32{bits.RotateLeft32(r0, 26) ^ r1 ^ r1<<9, bits.RotateLeft32(r1, 13)}
		if r*(float32(c.Susceptible)+c.K) > c.K {
			c.Susceptible--
			c.Infectious++
		} else {
			c.Infectious--
		}
		c.Transitions++
	}
	return c
}

func epidemics(n int, population, infected int32, r0 func() float64, rng *rand.Rand) []*Chain {
	chains := make([]*Chain, n)
	for i := range chains {
		chains[i] = &Chain{Susceptible: population - infected, Infectious: infected, K: float32(float64(population) / r0())}
		chains[i].Seed(rng.Uint64())
	}
	return chains
}

func TestEveryKernelGivesTheSameChainsHoweverTheyAreCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		population := rapid.Int32Range(1, 5000).Draw(t, "population")
		infected := rapid.Int32Range(0, population).Draw(t, "infected")
		n := rapid.IntRange(0, 150).Draw(t, "chains")
		halt := rapid.Int32Range(1, 3000).Draw(t, "halt")
		seed := rapid.Uint64().Draw(t, "seed")
		for _, kernel := range Kernels() {
			rng := rand.New(rand.NewPCG(seed, 0))
			r0 := func() float64 { return []float64{0, 1e-30, 0.5, 1, 1.8, 6, 1e30}[rng.IntN(7)] }
			chains := epidemics(n, population, infected, r0, rng)
			starts := make([]Chain, n)
			for i, c := range chains {
				starts[i] = *c
			}
			for _, until := range []int32{halt, math.MaxInt32} {
				kernel.Advance(chains, until)
				for i, c := range chains {
					want := oneByOne(starts[i], until)
					if want.Infectious == 0 {
						want.Random = c.Random
					}
					if *c != want {
						t.Fatalf("%s, chain %d until %d: got %+v, want %+v", kernel.Name, i, until, *c, want)
					}
				}
			}
		}
	})
}

func TestTheLargestPopulationDoesNotOverflow(t *testing.T) {
	for _, kernel := range Kernels() {
		for _, infected := range []int32{1000, MaxPopulation - 10} {
			chains := epidemics(1, MaxPopulation, infected, func() float64 { return 2 }, rand.New(rand.NewPCG(1, 1)))
			want := oneByOne(*chains[0], 10_000)
			if kernel.Advance(chains, 10_000); *chains[0] != want {
				t.Errorf("%s: got %+v, want %+v", kernel.Name, *chains[0], want)
			}
		}
	}
}

// The exact mean, from summing over the chain's states, is 146,862.
func TestMeanTransitionsOfThePapersChain(t *testing.T) {
	const n = 4000
	chains := epidemics(n, 100_000, 1000, func() float64 { return 1.805 }, rand.New(rand.NewPCG(1, 2)))
	Kernels()[0].Advance(chains, math.MaxInt32)
	var sum, squares float64
	for _, c := range chains {
		d := float64(c.Transitions) - 146_862
		sum += d
		squares += d * d
	}
	if se := math.Sqrt(squares) / n; math.Abs(sum/n) > 4*se {
		t.Errorf("the mean is off by %.1f, with a standard error of %.1f", sum/n, se)
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, kernel := range Kernels() {
		b.Run(kernel.Name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 2))
			transitions := 0.0
			for b.Loop() {
				chains := epidemics(2048, 100_000, 1000, func() float64 { return 1 + 4*rng.Float64() }, rng)
				kernel.Advance(chains, math.MaxInt32)
				for _, c := range chains {
					transitions += float64(c.Transitions)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/transitions, "ns/transition")
		})
	}
}
