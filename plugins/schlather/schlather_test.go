package schlather

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

func write(t testing.TB, name, content string) {
	if err := os.WriteFile(name, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// grid writes n sites with whole coordinates from 0 to 10, as in the paper.
func grid(t testing.TB, n int) {
	t.Chdir(t.TempDir())
	content := "site,x,y\n"
	for i, cell := range rand.New(rand.NewPCG(1, 2)).Perm(121)[:n] {
		content += fmt.Sprintf("s%d,%d,%d\n", i, cell/11, cell%11)
	}
	write(t, "sites.csv", content)
}

func setup(config string) pluginapi.Setup {
	return pluginapi.Setup{Config: []byte(`{"sites": "sites.csv", ` + config + "}")}
}

func described(t testing.TB, s pluginapi.Setup) *simulator {
	m := New().(*simulator)
	if _, err := m.Describe(t.Context(), s); err != nil {
		t.Fatal(err)
	}
	return m
}

func simulate(t testing.TB, m *simulator, orders pluginapi.Orders, draws ...[]float64) []pluginapi.Outcome {
	r := pluginapi.StartRequest{Orders: orders, Parameters: slices.Concat(draws...)}
	for id := range uint64(len(draws)) {
		r.IDs, r.Seeds = append(r.IDs, id), append(r.Seeds, id+1)
	}
	outcomes, err := m.Start(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	return slices.Collect(outcomes.All())
}

// The least of 1/Y over some sites is exponential, with their extremal coefficient as its rate.
func TestMarginsAndCoefficientsOfEachMethod(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "sites.csv", "site,x,y\na,0,0\nb,1,0\nc,0,2\n")
	const years, repeats = 200, 300
	for method, simulate := range map[string]func(*simulation){
		"site by site":  func(s *simulation) { s.extend(3) },
		"direct":        func(s *simulation) { s.factorise(); s.beginStage(0); s.simulateAll() },
		"turning bands": func(s *simulation) { s.bands = true; s.beginStage(0); s.simulateAll() },
	} {
		m := described(t, setup(fmt.Sprintf(`"margins": "frechet", "years": %d`, years)))
		row := func(s *simulation, name string) []float32 {
			return s.z[slices.IndexFunc(m.sites, func(at site) bool { return at.name == name })*years:]
		}
		for _, c := range [][4]float64{
			{1, 1, 1.446146, 1.922397}, {3, 1, 1.220414, 1.500747}, {0.5, 3, 1.419890, 1.926066},
			{5, 3, 1.049877, 1.131281}, {2, 0.25, 1.559203, 2.032932}, {9, 9, 1.013887, 1.036469},
		} {
			s := m.acquire()
			var margin, low, pair, triple, pairGap, pairGapSquares float64
			for seed := range uint64(repeats) {
				s.reset(c[0], c[1])
				s.beginStage(seed + 1 + uint64(1000*c[0]+100_000*c[1]))
				simulate(s)
				a, b, far, gap := row(s, "a"), row(s, "b"), row(s, "c"), 0.0
				for year := range years {
					margin, pair, triple = margin+float64(far[year]), pair+float64(min(a[year], b[year])),
						triple+float64(min(a[year], b[year], far[year]))
					gap += math.Abs(float64(a[year]-b[year])) / 2 / years
					if b[year] > 3 {
						low++
					}
				}
				pairGap, pairGapSquares = pairGap+gap/repeats, pairGapSquares+gap*gap/repeats
			}
			const n = years * repeats
			check := func(what string, got, want, se float64) {
				if !(math.Abs(got-want) < 4*se) {
					t.Errorf("%s at %v: %s is %.5f ± %.5f, but should be %.5f", method, c[:2], what, got, se, want)
				}
			}
			check("the mean of 1/Y", margin/n, 1, 1/math.Sqrt(n))
			check("Pr(Y < 1/3)", low/n, math.Exp(-3), math.Sqrt(math.Exp(-3)/n))
			check("the pair coefficient", n/pair, c[2], c[2]/math.Sqrt(n))
			check("the triple coefficient", n/triple, c[3], c[3]/math.Sqrt(n))
			// E|1/Ya − 1/Yb|/2 is 1 − 1/θ, which tells a θ near 1 far more sharply.
			check("1 − 1/θ", pairGap, 1-1/c[2], math.Sqrt((pairGapSquares-pairGap*pairGap)/repeats))
		}
	}
}

func TestTheCornersOfThePrior(t *testing.T) {
	grid(t, 35)
	var corners [][]float64
	for _, scale := range []float64{0, 1e-9, 0.01, 10, 1e4} {
		for _, smooth := range []float64{0, 1e-9, 0.01, 10, 200} {
			corners = append(corners, []float64{scale, smooth})
		}
	}
	for _, config := range []string{`"layout": "sites"`, `"layout": "paper"`, `"layout": "paper", "margins": "frechet"`} {
		m := described(t, setup(`"years": 30, `+config))
		fellBack := 0
		for _, o := range simulate(t, m, pluginapi.Orders{ReportPassed: true}, corners...) {
			if o.Kind == pluginapi.Failed || slices.ContainsFunc(o.Values, func(x float64) bool { return math.IsNaN(x - x) }) {
				t.Errorf("%s at %v: %+v", config, corners[o.ID], o)
			}
			if m.Layout == "paper" && o.Kind == pluginapi.Passed && o.Pause == pauseFactorised && o.Values[0] == 0 {
				fellBack++
			}
		}
		if m.Layout == "paper" && fellBack == 0 {
			t.Error("turning bands were never needed")
		}
	}
}

func TestConformanceAndKernels(t *testing.T) {
	grid(t, 20)
	draws := [][]float64{{1, 1}, {3, 0.3}, {1e3, 10}}
	for _, config := range []string{`"years": 21`, `"years": 21, "layout": "paper"`,
		`"output": "maxima", "layout": "paper"`} {
		if report := conformance.Test(t, New(), setup(config), draws...); len(report.Passed) != 5 ||
			strings.Contains(fmt.Sprint(report.Advice), "Copies") {
			t.Errorf("%s: %+v", config, report)
		}
		fastest := described(t, setup(config))
		t.Setenv("LAZYABCD_KERNEL", "portable")
		portable := described(t, setup(config))
		t.Setenv("LAZYABCD_KERNEL", "")
		if a, b := simulate(t, fastest, pluginapi.Orders{}, draws...),
			simulate(t, portable, pluginapi.Orders{}, draws...); fmt.Sprint(a) != fmt.Sprint(b) {
			t.Errorf("%s: the kernels differ", config)
		}
	}
}

func TestAStateServesInAnotherProcess(t *testing.T) {
	grid(t, 20)
	for _, config := range []string{`"years": 21`, `"years": 21, "layout": "paper"`} {
		first := described(t, setup(config))
		want := simulate(t, first, pluginapi.Orders{}, []float64{1, 1})[0].Values
		for pause := range 2 {
			simulate(t, first, pluginapi.Orders{Halt: []int{pause}}, []float64{1, 1})
			states, _ := first.Snapshot(t.Context(), []uint64{0})
			second := described(t, setup(config))
			outcomes, _ := second.Continue(t.Context(),
				pluginapi.ContinueRequest{IDs: []uint64{5, 6}, States: states, Origins: []uint32{0, 0}})
			if copies := slices.Collect(outcomes.All()); !slices.Equal(copies[0].Values, want) ||
				!slices.Equal(copies[1].Values, want) {
				t.Errorf("%s: copies from pause %d differ from their original", config, pause)
			}
		}
	}
}

func TestAProbeReadsWhatTheSubsetWouldGive(t *testing.T) {
	grid(t, 12)
	m := described(t, setup(`"years": 20, "layout": "paper", "costs": "paper"`))
	subsets := [][]int{{0, 3, 4, 7, 11}, {1, 2, 5}}
	held := simulate(t, m, pluginapi.Orders{Halt: []int{pauseSubset}}, []float64{1, 1})[0]
	readings, _ := m.Probe(t.Context(), []uint64{0}, subsets)
	for i, reading := range slices.Collect(readings.All()) {
		actual := simulate(t, m, pluginapi.Orders{Halt: []int{pauseSubset}, Subset: subsets[i]}, []float64{1, 1})[0]
		if reading.Values[0] != actual.Values[0] || actual.Values[0] == held.Values[0] ||
			math.Abs(held.Cost+reading.Cost-actual.Cost) > 1e-12 {
			t.Errorf("the reading is %+v after %+v, but the subset gives %+v", reading, held, actual)
		}
	}
}

func BenchmarkSimulation(b *testing.B) {
	for _, sites := range []int{20, 35} {
		for _, config := range []string{`"margins": "rank"`, `"margins": "frechet"`, `"layout": "paper"`} {
			b.Run(fmt.Sprint(sites, config), func(b *testing.B) {
				grid(b, sites)
				m := described(b, setup(`"years": 100, `+config))
				rng, nominal := rand.New(rand.NewPCG(1, 2)), 0.0
				for b.Loop() {
					nominal += simulate(b, m, pluginapi.Orders{}, []float64{10 * rng.Float64(), 10 * rng.Float64()})[0].Cost
				}
				b.ReportMetric(1e9*nominal/float64(b.N), "nominal-ns/op")
			})
		}
	}
}
