package host

import (
	"flag"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/internal/toy"
)

var seeds = flag.Int("seeds", 25, "how many seeds the tests of bias and coverage use")

const walk = `
prior.mu = { dist = "normal", mean = 0, sd = 2 }
observed.summaries = [2]
[[step]]
draws = 8000
epsilon = 0.25
`

var walkAnswer = toy.Integrate(-12, 12, normal(0, 2), toy.WalkLikelihood(2, 0.25))

// survey counts the successes in 40 trials, of which a first 8 say whether they were few, some or many.
func survey() *toy.Staged {
	successes := func(n int, p float64, rng *rand.Rand) (count float64) {
		for range n {
			if rng.Float64() < p {
				count++
			}
		}
		return count
	}
	return &toy.Staged{Stages: []toy.Stage{
		{Pause: "first", Values: []string{"class"}, Cost: 1e-3, Run: func(x []float64, rng *rand.Rand) []float64 {
			count := successes(8, x[0], rng)
			return append(x, math.Floor(count/3), count)
		}},
		{Pause: "half", Values: []string{"count"}, Cost: 3e-3, Run: func(x []float64, rng *rand.Rand) []float64 {
			return append(x, x[2]+successes(16, x[0], rng))
		}},
		{Values: []string{"count"}, Cost: 30e-3, Run: func(x []float64, rng *rand.Rand) []float64 {
			return append(x, x[3]+successes(16, x[0], rng))
		}},
	}}
}

const surveyed = `
prior.p = { dist = "uniform", min = 0, max = 1 }
observed.summaries = [32]
[[step]]
draws = 8000
epsilon = 1
`

var surveyAnswer = toy.Integrate(0, 1, func(float64) float64 { return 1 }, func(p float64) float64 {
	count := distuv.Binomial{N: 40, P: p}
	return count.Prob(31) + count.Prob(32) + count.Prob(33)
})

// The full check, whose figures are in docs/method/benchmarks.md, is
//
//	LAZYABCD_LONG_TESTS=1 go test ./host -run Coverage -v -seeds 200
func TestBiasAndCoverage(t *testing.T) {
	const given = "proposal.given.mu = { dist = 'normal', mean = 0.5, sd = 3 }\n"
	const follow = "stopping.tuning = 'conservative'\n[[step]]\nname = 'next'\ndraws = 4000\nepsilon = 0.25\nproposal = " +
		"{ from = 'main', quantile = 0.6 }\n"
	type problem struct {
		build  func() *toy.Staged
		source string
		exact  toy.Answer
	}
	pools := newPools(t)
	walking, surveying := problem{toy.Walk, walk, walkAnswer}, problem{survey, surveyed, surveyAnswer}
	for _, c := range []struct {
		name string
		problem
		settings string
		// decisions is the least that the last rule has in most runs.
		decisions int
		splits    bool
	}{
		{"off", walking, "stopping.tuning = 'off'", 0, false},
		{"manual", walking, "stopping = { tuning = 'manual', alpha = { start = 'mu < 1 ? 0.5 : 1', early = 'x < 1.5 ? " +
			"0.3 : 1' } }", 2, false},
		{"auto", walking, "", 1, true},
		{"auto without splitting", walking, "stopping.split = false", 1, false},
		{"auto from a proposal", walking, given, 1, true},
		{"auto from a mixture", walking, follow, 1, true},
		{"conservative", walking, "stopping.tuning = 'conservative'", 1, false},
		{"conservative unpooled", walking, given + "stopping = { tuning = 'conservative', pauses = ['start', 'early'], " +
			"pool = false }", 2, false},
		{"box-cox", walking, "stopping.tuning = 'standard'", 1, false},
		{"box-cox from a proposal", walking, given + "stopping = { tuning = 'standard', pauses = ['early'] }", 1, false},
		{"binomial", surveying, "stopping = { tuning = 'standard', regression = 'binomial', trials = 40, pauses = " +
			"['first', 'half'] }", 2, false},
		{"discrete", surveying, "stopping = { tuning = 'discrete', pauses = ['first', 'half'] }", 2, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var evidences, means, evidenceErrors, meanErrors, gains []float64
			asMeant := 0
			for seed := range *seeds {
				o := fit(t, c.build, c.source+c.settings, ownSeed(t, seed))
				e, m := o.errors(c.exact)
				evidences, means = append(evidences, o.evidence()-c.exact.Evidence), append(means, o.first().Mean-c.exact.Mean)
				evidenceErrors, meanErrors = append(evidenceErrors, e), append(meanErrors, m)
				gains = append(gains, o.ESS/o.Sample.PlainESS*o.Counts.PlainCost/o.Counts.Cost)
				if len(o.Stopping.GoesBy.Names) >= c.decisions && (o.Stopping.SplitsAt != "") == c.splits {
					asMeant++
				}
			}
			if asMeant <= *seeds/2 {
				t.Errorf("only %d runs had the kind of rule that this case is about", asMeant)
			}
			t.Logf("mean gain %.1f", stat.Mean(gains, nil))
			pools.check(t, "", "evidence", evidences, evidenceErrors)
			pools.check(t, "", "mean", means, meanErrors)
		})
	}
}

// ownSeed gives each test seeds of its own, so that their runs are independent and can be pooled.
func ownSeed(t *testing.T, seed int) int {
	return int(crc32.ChecksumIEEE([]byte(t.Name()))%1e6)*1000 + seed
}

// pools gather the runs of several cases, since those of one are too few to tell 85% from 95%.
type pools struct {
	sync.Mutex
	standardised map[string][]float64
}

func newPools(t *testing.T) *pools {
	p := &pools{standardised: map[string][]float64{}}
	t.Cleanup(func() {
		for name, standardised := range p.standardised {
			if !errorsHold(standardised) {
				t.Errorf("%s: the real errors are %.2f times the stated ones", name, rootMeanSquare(standardised))
			}
		}
	})
	return p
}

// check takes each run's error, as it is and in its stated standard errors.
func (p *pools) check(t *testing.T, pool, what string, errors, standardised []float64) {
	t.Helper()
	n, covered := float64(len(errors)),
		float64(floats.Count(func(z float64) bool { return math.Abs(z) <= 1.96 }, standardised))
	mean, sd := stat.MeanStdDev(errors, nil)
	bias, spread := mean/sd*math.Sqrt(n), rootMeanSquare(standardised)
	t.Logf("%-8s bias %+.1f standard errors, coverage %.1f%%, real over stated error %.2f", what, bias, 100*covered/n,
		spread)
	if !(math.Abs(bias) < 4) {
		t.Errorf("the %s is biased", what)
	}
	if covered/n < 0.91-3*math.Sqrt(0.91*0.09/n) || math.Abs(math.Log(spread)) > 0.1+3/math.Sqrt(2*n) {
		t.Errorf("the stated errors of the %s are wrong", what)
	}
	p.Lock()
	defer p.Unlock()
	p.standardised[pool+" "+what] = append(p.standardised[pool+" "+what], standardised...)
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

// errorsHold goes by the spread, which is a sharper test than a count. At a coverage of 85% it is 1.36.
func errorsHold(standardised []float64) bool {
	spread := rootMeanSquare(standardised)
	return spread > 0.8 && spread < 1.18
}

func TestTheTestOfCoverageFailsAt85Percent(t *testing.T) {
	const smallestPool, repeats = 125, 1000
	rng := rand.New(rand.NewPCG(1, 1))
	for coverage, want := range map[float64]bool{0.85: false, 0.95: true} {
		right := 0
		for range repeats {
			standardised := make([]float64, smallestPool)
			for i := range standardised {
				standardised[i] = rng.NormFloat64() * 1.96 / distuv.UnitNormal.Quantile((1+coverage)/2)
			}
			if errorsHold(standardised) == want {
				right++
			}
		}
		if right < 0.97*repeats {
			t.Errorf("a coverage of %g is judged rightly only %d times in %d", coverage, right, repeats)
		}
	}
}
