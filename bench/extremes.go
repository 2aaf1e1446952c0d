package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

// paperSettings are the true range and smoothness of the rows of the paper's table 2.
var paperSettings = [][2]float64{{0.5, 1}, {1, 1}, {1, 3}, {3, 1}, {3, 3}, {5, 3}}

// gridSites draws n different sites with whole coordinates from 0 to 10, as the paper does.
func gridSites(n int, rng *rand.Rand) (sites [][2]float64) {
	for _, cell := range rng.Perm(121)[:n] {
		sites = append(sites, [2]float64{float64(cell / 11), float64(cell % 11)})
	}
	return sites
}

// dataSet makes some sites and 100 years of data. It returns the path of a pipeline for them, which has no step yet.
func (l *lab) dataSet(sites int, truth [2]float64, seed int) (path string) {
	table := "site,x,y\n"
	for i, site := range gridSites(sites, rand.New(rand.NewPCG(uint64(seed), 0))) {
		table += fmt.Sprintf("s%d,%g,%g\n", i, site[0], site[1])
	}
	path = l.writePipeline(`
model = { plugin = "schlather", config = { sites = "sites.csv", margins = "frechet" } }
prior.range = { dist = "uniform", min = 0, max = 10 }
prior.smooth = { dist = "uniform", min = 0, max = 10 }
observed.file = "maxima.csv"
distance.kind = "l1"
`)
	folder := filepath.Dir(path)
	check(os.WriteFile(filepath.Join(folder, "sites.csv"), []byte(table), 0o666))
	data, _ := launch(nil, l.binary, "simulate", path, "-n", "100", "--seed", fmt.Sprint(seed),
		"--set", "model.config.output=maxima",
		"--at", fmt.Sprint("range=", truth[0]), "--at", fmt.Sprint("smooth=", truth[1]))()
	check(os.WriteFile(filepath.Join(folder, "maxima.csv"), data, 0o666))
	return path
}

// withSteps writes a pipeline beside a data set's, with some steps added.
func withSteps(path, steps string) string {
	file := must(os.CreateTemp(filepath.Dir(path), "*.toml"))
	must(file.Write(append(must(os.ReadFile(path)), steps...)))
	check(file.Close())
	return file.Name()
}

// accepted is how many draws a run accepts: the paper's 200 at full scale.
func (l *lab) accepted() float64 { return math.Ceil(200 * max(l.scale, 0.1)) }

// extremesGain compares the default with plain ABC at the tolerance that gives plain 200 acceptances.
func (l *lab) extremesGain(sites int, truth [2]float64, seed int) (gain float64) {
	path := l.dataSet(sites, truth, seed)
	step := fmt.Sprintf("[[step]]\ndraws = %.0f\naccept = %.0f\n", 1e6*l.scale, l.accepted())
	finishPlain := l.startFile(withSteps(path, step+stoppingOff), nil)
	lazy, lazyCPU := l.startFile(withSteps(path, step), nil)()
	plain, plainCPU := finishPlain()
	// Copies let the lazy run choose a tighter tolerance, at which it would gain more. So it is reweighted to the plain
	// run's tolerance.
	at := l.reweight(lazy[0], plain[0].Epsilon)
	gain = (at.ESS / lazyCPU) / (plain[0].ESS / plainCPU)
	fmt.Printf("| %d | %g | %g | %.0f | %.1f | %.0f | %.1f | %.1f | %.3g ± %.2g | %.3g ± %.2g |\n", sites, truth[0],
		truth[1], plainCPU, lazyCPU, at.ESS, gain, at.Gain.Precision,
		1e4*plain[0].Evidence, 1e4*plain[0].EvidenceSE, 1e4*at.Evidence, 1e4*at.EvidenceSE)
	return gain
}

// extremes measures what the default rule gains on each of the paper's settings.
func extremes(l *lab) {
	fmt.Println("| Sites | range | smooth | Plain: CPU s | Auto: CPU s | ESS | Gain | Reported gain in precision | " +
		"Plain: evidence × 10⁴ | Auto: evidence × 10⁴ |")
	fmt.Println("|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	var gains []float64
	for i, truth := range paperSettings {
		gains = append(gains, l.extremesGain(20, truth, i+1))
	}
	l.extremesGain(35, paperSettings[0], 7)
	fmt.Printf("The median gain at 20 sites is %.1f.\n", median(gains))
}

// swiss fits the real data, which are not part of the project, and fails if they disagree with other analyses.
func swiss(l *lab) {
	if l.swiss == "" {
		check(errors.New("swiss needs -swiss FOLDER, with maxima.csv, sites-20.csv and sites-35.csv"))
	}
	folder := must(filepath.Abs(l.swiss))
	for _, c := range []struct {
		sites int
		// Pair coefficients at 10, 30 and 60 km, and how close they should be.
		references map[string][4]float64
	}{
		{20, map[string][4]float64{"pairwise likelihood": {1.355, 1.503, 1.599, 0.1},
			"another ABC program": {1.26, 1.49, 1.63, 0.04}}},
		{35, map[string][4]float64{"pairwise likelihood": {1.343, 1.520, 1.626, 0.1}}},
	} {
		steps, cpu := l.startFile("pipelines/swiss-rainfall/swiss-rainfall.toml", nil,
			"--set", fmt.Sprintf("model.config.sites=%s/sites-%d.csv", folder, c.sites),
			"--set", "observed.file="+folder+"/maxima.csv",
			"--set", fmt.Sprintf("step.main.draws=%.0f", 1e6*l.scale),
			"--set", fmt.Sprintf("step.main.accept=%.0f", 2*l.accepted()))()
		table, _ := launch(nil, "Rscript", "pipelines/swiss-rainfall/pairs.R",
			filepath.Join(steps[0].folder, "main", "posterior.csv"), filepath.Join(l.folder, "pairs.pdf"), "10", "30", "60")()
		fmt.Printf("%d stations: epsilon %.3g, ESS %.0f, %.0f CPU s\n%s", c.sites, steps[0].Epsilon, steps[0].ESS, cpu, table)
		for i, row := range must(csv.NewReader(strings.NewReader(string(table))).ReadAll())[1:] {
			var mean float64
			must(fmt.Sscan(row[1], &mean))
			for name, reference := range c.references {
				// The limits are approximate, so a quarter more is allowed.
				if !(math.Abs(mean-reference[i]) <= 1.25*reference[3]) {
					check(fmt.Errorf("at %s km the pair coefficient is %.3f, and by %s %.3f", row[0], mean, name, reference[i]))
				}
			}
		}
	}
}
