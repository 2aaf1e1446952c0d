package posterior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// sticky chains go to a new normal value with some chance, and else stay. Chain 0 is offset.
func sticky(chance, offset float64) *Trajectory {
	const chains = 16
	t, rng := NewTrajectory(chains, core.Tolerance{}), rand.New(rand.NewPCG(1, 2))
	t.Iterations = 20_000
	for index := range t.Iterations * chains {
		if chain := int(index % chains); index < chains || rng.Float64() < chance {
			t.Move(chain, index/chains, []core.Completion{{Draw: index, Survival: 1}},
				[]float64{rng.NormFloat64() + offset*float64(1-min(chain, 1))})
		}
	}
	return t
}

// The autocorrelation at the lag k is (1 − p)ᵏ, so an iteration is worth p/(2 − p).
func TestTheESSOfChains(t *testing.T) {
	for _, chance := range []float64{0.5, 0.02, 0.002} {
		trajectory := sticky(chance, 0)
		sample, want := trajectory.Sample(core.Tolerance{}), 16*20_000*chance/(2-chance)
		if total := math.Exp(floats.LogSumExp(sample.LogWeight)); math.Abs(math.Log(sample.ESS/want)) > 0.3 ||
			math.Abs(total-16*20_000) > 1e-3 {
			t.Errorf("at %g the ESS is %.0f, not %.0f, and the weights sum to %g", chance, sample.ESS, want, total)
		}
		if rHat := trajectory.RHat(0); math.Abs((rHat*rHat-1)*want/32-1) > 0.7 {
			t.Errorf("at %g R-hat is %.4f", chance, rHat)
		}
	}
}

// One chain in 16 is off by 4, which adds 15/16 to the variance between halves, times 32/31.
func TestChainsThatDisagreeAreNoticed(t *testing.T) {
	trajectory := sticky(0.5, 4)
	if rHat, ess := trajectory.RHat(0),
		trajectory.Sample(core.Tolerance{}).ESS; math.Abs(rHat-math.Sqrt(1+30.0/31)) > 0.02 || ess > 50 {
		t.Errorf("R-hat is %.3f and the ESS %.0f", rHat, ess)
	}
}
