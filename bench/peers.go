package main

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// peerSetting is how another tool is run.
type peerSetting struct {
	Tool    string  `json:"tool"`
	Problem string  `json:"problem"`
	Seed    int     `json:"seed"`
	Epsilon float64 `json:"epsilon"`
	// Size is that of the last population, and Early that of those before, which is the same if it is 0.
	Size  int `json:"size"`
	Early int `json:"early"`
	// Wider are the tolerances before epsilon.
	Wider []float64 `json:"wider,omitempty"`
	// Local and Scaling choose pyABC's transition, and Batch is ELFI's.
	Local   bool    `json:"local"`
	Scaling float64 `json:"scaling"`
	Batch   int     `json:"batch"`
}

// contest is one problem, a tolerance and an ESS to reach, and the tools that try it.
type contest struct {
	title, problem string
	epsilon, ess   float64
	// mean and sd are the true posterior's for one parameter, by which the answers are checked.
	parameter string
	mean, sd  float64
	peers     []peer
	ours      []entry
}

type peer struct {
	name string
	peerSetting
}

// entry is one way for lazyabcd to try a contest. Its pipeline ends within its only [[step]].
type entry struct{ name, pipeline string }

// peerLab is an environment with the other tools, in which our Python models run too.
type peerLab struct {
	*lab
	python string
	env    []string
}

// withPeers needs python3 and cc. It installs into the user's cache, once.
func (l *lab) withPeers() peerLab {
	p := peerLab{lab: l, python: peersPython()}
	p.env = []string{
		"SIR_LIBRARY=" + l.compile("cc", "sir.c", "-shared", "-fPIC"), pythonPath(),
		"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", // idle threads would count against them
	}
	return p
}

func (p peerLab) model(script string) string {
	return fmt.Sprintf("[model]\nplugin = [%q, %q]\n", p.python, must(filepath.Abs(script)))
}

// compare runs each tool in turn for each seed, and prints a table. Each has one process that simulates,
// since cores that share their hardware make every CPU-second worth less.
func (p peerLab) compare(c contest) {
	if chosen := regexp.MustCompile(p.tasks); p.tasks != "" {
		c.peers = slices.DeleteFunc(slices.Clone(c.peers), func(other peer) bool {
			return !chosen.MatchString(c.title + ": " + other.name)
		})
		if len(c.peers) == 0 {
			return
		}
	}
	ess := max(c.ess*p.scale, 10)
	var names []string
	runs := map[string][]result{}
	add := func(name string, r result) {
		if runs[name] == nil {
			names = append(names, name)
		}
		runs[name] = append(runs[name], r)
	}
	for seed := 1; seed <= p.seeds; seed++ {
		for _, other := range c.peers {
			s := other.peerSetting
			s.Problem, s.Seed, s.Epsilon, s.Size = c.problem, seed, c.epsilon, int(ess)
			if s.Early == 0 || s.Early > s.Size {
				s.Early = s.Size
			}
			output, cpu := launch(p.env, p.python, "bench/peers/to_ess.py", string(must(json.Marshal(s))))()
			r := parseSteps(output, "")[0]
			r.cpu, r.importing = r.Times.Total, cpu-r.Times.Total
			add(other.name, r)
		}
		for _, ours := range c.ours {
			add(ours.name, p.startText(fmt.Sprintf("%s\ness = %g\n", ours.pipeline, ess), p.env, "--seed", fmt.Sprint(seed),
				"--workers", "1")())
		}
	}
	c.print(names, runs)
}

// print has a row for each name. The other tools' come first.
func (c contest) print(names []string, runs map[string][]result) {
	each := func(runs []result, figure func(result) float64) (values []float64) {
		for _, r := range runs {
			values = append(values, figure(r))
		}
		return values
	}
	// precisions has each entry's median, for each mean and each end of an interval.
	precisions := make([][]float64, len(runs))
	for i, name := range names {
		var all [][]float64
		for _, r := range runs[name] {
			all = append(all, r.precisions())
		}
		for k := range all[0] {
			precisions[i] = append(precisions[i], median(column(all, k)))
		}
	}
	best, bestPeer := 0.0, 0
	for i, name := range names[:len(c.peers)] {
		if efficiency := median(each(runs[name], result.efficiency)); efficiency > best {
			best, bestPeer = efficiency, i
		}
	}
	fmt.Printf("| %s | ESS | ESS per CPU-second | Over the best peer | The same in precision | Simulations begun for "+
		"each | Mean, off by (SE) | sd, off by (%%) | Imports, s |\n|---%s|\n", c.title, strings.Repeat("|--:", 8))
	for i, name := range names {
		of := runs[name]
		efficiency := each(of, result.efficiency)
		means := each(of, func(r result) float64 {
			return (r.Parameters[c.parameter].Mean - c.mean) / c.sd * math.Sqrt(r.ESS)
		})
		sds := each(of, func(r result) float64 { return 100 * (r.Parameters[c.parameter].SD/c.sd - 1) })
		imports := "counted"
		if i < len(c.peers) {
			imports = fmt.Sprintf("%.1f", median(each(of, func(r result) float64 { return r.importing })))
		}
		fmt.Printf("| %s | %.0f | %s (%s to %s) | %s | %s | %s | %+.1f to %+.1f | %+.1f to %+.1f | %s |\n", name,
			median(each(of, func(r result) float64 { return r.ESS })),
			rounded(median(efficiency)), rounded(slices.Min(efficiency)), rounded(slices.Max(efficiency)),
			rounded(median(efficiency)/best),
			rounded(slices.Min(floats.DivTo(make([]float64, len(precisions[i])), precisions[i], precisions[bestPeer]))),
			rounded(median(each(of,
				result.simulationsForEach))), slices.Min(means), slices.Max(means), slices.Min(sds), slices.Max(sds), imports)
	}
	fmt.Println()
}

// rounded has three significant digits, or all before the point.
func rounded(x float64) string {
	return fmt.Sprintf("%.*f", max(0, 2-int(math.Floor(math.Log10(x)))), x)
}
