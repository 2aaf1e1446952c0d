package tempering

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/mixture"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// The prior is uniform on the half of the unit square where a < b. The likelihood has two narrow
// modes well inside it, of the masses 3 and 1, so the evidence is 4 times the prior's density of 2.
func TestTwoModesGetTheirSharesFromAnyStart(t *testing.T) {
	unit := core.DistributionSpec{Family: "uniform", Numbers: map[string]float64{"min": 0, "max": 1}}
	p, _ := prior.Build(core.PriorSpec{Names: []string{"a", "b"}, Specs: []core.DistributionSpec{unit, unit},
		Conditions: []string{"a < b"}})
	logLikelihood := func(all [][]float64) (logs []float64) {
		at := func(x []float64, a, b float64) float64 {
			return distuv.Normal{Mu: a, Sigma: 0.01}.LogProb(x[0]) + distuv.Normal{Mu: b, Sigma: 0.01}.LogProb(x[1])
		}
		for _, x := range all {
			logs = append(logs, floats.LogSumExp([]float64{math.Log(3) + at(x, 0.1, 0.3), at(x, 0.5, 0.9)}))
		}
		return logs
	}
	lopsided := &mixture.Mixture{
		PriorShare: 0.2, Components: []mixture.Component{{Share: 1, Centre: []float64{0, 1}, Root: [][]float64{{1}, {0, 1}}}},
	}
	for name, start := range map[string]*mixture.Mixture{"the prior": nil, "a proposal": lopsided} {
		s := New(p, math.Log(0.5), start, logLikelihood, 3000, rand.New(rand.NewPCG(1, 2)))
		s.Temper(0.5, 0.1)
		s.Temper(1, 0.1)
		s.Resize(5000)
		s.Move(0.1, 100)
		var first []float64
		for _, x := range s.Parameters {
			if x[0] < 0.3 {
				first = append(first, x[0])
			}
		}
		share, sd := float64(len(first))/5000, stat.StdDev(first, nil)
		if math.Abs(share-0.75) > 0.03 || math.Abs(sd-0.01) > 0.0005 ||
			math.Abs(s.LogEvidence-math.Log(8)) > 4*math.Sqrt(s.LogEvidenceVariance) {
			t.Errorf("from %s, the first mode has the share %g and the sd %g, and the evidence is %g", name, share, sd,
				math.Exp(s.LogEvidence))
		}
		if slices.Sort(first); len(slices.Compact(slices.Clone(first))) < len(first) {
			t.Errorf("from %s, some draws are the same", name)
		}
	}
}
