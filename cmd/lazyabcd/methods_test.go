package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/internal/toy"
)

var seeds = flag.Int("seeds", 1, "how many seeds the test of Bayes factors uses")

var methods = []string{"importance", "smc", "mcmc"}

// eachMethod returns a step for each, named after it.
func eachMethod(settings string) (steps string) {
	for _, method := range methods {
		steps += fmt.Sprintf("[[step]]\nname = %q\nmethod = %[1]q\n%s\n", method, settings)
	}
	return steps
}

func TestEveryMethodAndKernelOnSIR(t *testing.T) {
	t.Parallel()
	exactly := toy.Answer{Evidence: 0.007057, Mean: 1.8037, SD: 0.1202}
	for name, c := range map[string]struct {
		settings string
		exact    toy.Answer
	}{
		"uniform":      {"epsilon = 1", paperAnswer},
		"gaussian":     {"epsilon = 2\nkernel = 'gaussian'", toy.Answer{Evidence: 0.035621, Mean: 1.8112, SD: 0.1336}},
		"epanechnikov": {"epsilon = 3\nkernel = 'epanechnikov'", toy.Answer{Evidence: 0.027518, Mean: 1.8067, SD: 0.1256}},
		"likelihood":   {"", exactly},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t, paperModel+gammaPrior+eachMethod("ess = 1000\n"+c.settings))
			for _, s := range p.run("out", "--set", fmt.Sprint("model.config.likelihood=", name == "likelihood")) {
				if s.matches(t, c.exact); (s.Chains != nil) != (s.Name == "mcmc") ||
					s.Chains != nil && !(s.Chains.RHat["R0"] < 1.1) {
					t.Errorf("%s: the chains are %+v", s.Name, s.Chains)
				}
			}
			if name == "uniform" {
				for _, s := range p.summaryOf("reweight", "out", "--epsilon", "0") {
					s.matches(t, exactly)
				}
			}
		})
	}
}

func TestListedTolerancesAreFollowed(t *testing.T) {
	s := newProject(t, paperModel+gammaPrior+"[[step]]\nmethod = 'smc'\ness = 1000\nepsilon = [20, 5.5, 1]").run("out")[0]
	var tolerances []float64
	for _, g := range s.Generations {
		tolerances = append(tolerances, g.Epsilon)
	}
	if s.matches(t, paperAnswer); !slices.Equal(tolerances, []float64{20, 5.5, 1}) || math.Abs(s.ESS-1000) > 5 {
		t.Errorf("the tolerances are %v, and the ESS %.0f", tolerances, s.ESS)
	}
}

// farDown is added to log-likelihoods, to show that nothing underflows.
const farDown = -10_000

type compared struct {
	Probability   float64
	ProbabilitySE float64 `json:"probability_se"`
	Log           float64 `json:"log_evidence"`
	LogFactor     float64 `json:"log_bayes_factor"`
	LogFactorSE   float64 `json:"log_bayes_factor_se"`
}

// Two priors make two models of a walk, whose evidences are normal densities. With
// -seeds 100 this also checks the stated errors, which docs/method/benchmarks.md gives.
func TestBayesFactorsInClosedForm(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, plugin, settings string
		errorSD, logScale      float64
	}{
		{"gaussian", "walk-model", "kernel = 'gaussian'\nepsilon = 0.5", 0.5, math.Log(0.5 * math.Sqrt(2*math.Pi))},
		{"likelihood", "walk-likelihood", "", 0, farDown},
	} {
		p := newProject(t, fmt.Sprintf(
			"model.plugin = [%q]\nobserved.summaries = [2]\nprior.mu = { dist = 'normal', mean = 0, sd = 2 }\n",
			c.plugin)+eachMethod("ess = 400\n"+c.settings))
		wide, narrow := toy.WalkAnswer(0, 2, 2, c.errorSD), toy.WalkAnswer(-1, 1, 2, c.errorSD)
		errors := map[string][]float64{}
		for seed := 1; seed <= *seeds; seed++ {
			for _, s := range p.run("wide", "--fresh", "--seed", strconv.Itoa(seed)) {
				m := s.Parameters["mu"]
				errors[s.Name+" evidence"] = append(errors[s.Name+" evidence"],
					(s.LogEvidence-c.logScale-math.Log(wide.Evidence))/s.LogSE)
				errors[s.Name+" mean"] = append(errors[s.Name+" mean"], (m.Mean-wide.Mean)/m.MeanSE)
				if math.Abs(m.SD/wide.SD-1) > 4/math.Sqrt(s.ESS) || s.LogSE > 0.1 {
					t.Errorf("%s, %s: %+v", c.name, s.Name, s)
				}
			}
			p.run("narrow", "--fresh", "--seed", strconv.Itoa(1000+seed), "--set", "prior.mu={dist='normal',mean=-1,sd=1}")
			for _, method := range methods {
				var comparison struct{ Models []compared }
				p.check(json.Unmarshal([]byte(p.succeed("compare", "wide", "narrow", "--step", method, "--json")), &comparison))
				m := comparison.Models[1]
				errors[method+" Bayes factor"] = append(errors[method+" Bayes factor"],
					(m.LogFactor-math.Log(narrow.Evidence/wide.Evidence))/m.LogFactorSE)
				errors[method+" probability"] = append(errors[method+" probability"],
					(m.Probability-narrow.Evidence/(narrow.Evidence+wide.Evidence))/m.ProbabilitySE)
			}
		}
		for _, what := range slices.Sorted(maps.Keys(errors)) {
			z, n := errors[what], float64(*seeds)
			covered := float64(len(slices.DeleteFunc(slices.Clone(z), func(z float64) bool { return math.Abs(z) > 1.96 }))) / n
			t.Logf("%s, %s: mean error %+.2f, coverage %.0f%%", c.name, what, stat.Mean(z, nil), 100*covered)
			if !(math.Abs(stat.Mean(z, nil)) < 4/math.Sqrt(n)) || n >= 100 && covered < 0.88 {
				t.Errorf("%s, %s: off by %.1f stated errors", c.name, what, z)
			}
		}
	}
}

// The tolerance is wide, and yet adjustment gives the exact posterior, since everything is normal and linear.
func TestAdjustmentCanBeAddedToAStoredRun(t *testing.T) {
	p := newProject(t, "model.plugin = ['walk-model']\nobserved.summaries = [2]\nprior.mu = { dist = 'normal', mean = "+
		"0, sd = 2 }\n[[step]]\ness = 3000\nepsilon = 2")
	p.run("out")
	raw, exact := p.read("out/main/posterior.csv"), toy.WalkAnswer(0, 2, 2, 0)
	s := p.run("out", "--set", "step.main.adjust=linear")[0]
	rows := p.columns(p.read("out/main/adjusted.csv"))
	mean, sd := stat.PopMeanStdDev(rows["mu"], rows["weight"])
	if limit := 4 * exact.SD / math.Sqrt(s.ESS); math.Abs(mean-exact.Mean) > limit || math.Abs(sd-exact.SD) > limit ||
		math.Abs(s.Adjusted["mu"].Mean-mean) > 1e-9 {
		t.Errorf("adjusted.csv has %.3f ± %.3f and the summary %+v, but they should have %+v", mean, sd, s.Adjusted, exact)
	}
	if s.Parameters["mu"].SD < 1.3*exact.SD || p.read("out/main/posterior.csv") != raw {
		t.Error("the raw sample is not wide, or has changed")
	}
}
