package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// result is a step of summary.json, or another tool's answer in the same form.
type result struct {
	Name                                    string
	Draws, Accepted, Epsilon, ESS, Evidence float64
	EvidenceSE                              float64 `json:"evidence_se"`
	Parameters                              map[string]struct {
		Mean, SD, Q025, Q975 float64
		MeanSE               float64 `json:"mean_se"`
	}
	Stopping struct {
		StoppedAt map[string]float64 `json:"stopped_at"`
	}
	Gain        struct{ Precision, Estimated, Realised float64 }
	Times       struct{ Tuning, Total float64 } `json:"cpu_seconds"`
	Generations []struct{}
	Warnings    []string
	Verdict     string
	Checks      []struct{ Name, Verdict string }
	// Sample has a row for each draw, with its parameters and then its weight. It is nil for a run of lazyabcd.
	Sample [][]float64
	// cpu is the CPU seconds that the system counted for the whole run. It is set only if this was the run's one step.
	cpu float64
	// importing is the CPU seconds that another tool takes besides cpu, to start and to end.
	importing float64
	folder    string
}

// efficiency is the ESS per CPU-second.
func (r result) efficiency() float64 { return r.ESS / r.cpu }

// simulationsForEach is the number of simulations that were begun for each effective draw.
func (r result) simulationsForEach() float64 {
	return (r.Draws - r.Stopping.StoppedAt["start"]) / r.ESS
}

func parseSteps(summary []byte, folder string) []result {
	var parsed struct{ Steps []result }
	check(json.Unmarshal(summary, &parsed))
	for i := range parsed.Steps {
		parsed.Steps[i].folder = folder
	}
	return parsed.Steps
}

// sample returns the parameters of each draw of the posterior, and its weight. A run's are read from posterior.csv.
func (r result) sample() (thetas [][]float64, weights []float64) {
	if r.Sample != nil {
		for _, row := range r.Sample {
			thetas, weights = append(thetas, row[:len(row)-1]), append(weights, row[len(row)-1])
		}
		return thetas, weights
	}
	// The columns are draw, the parameters, distance, weight and log_weight.
	for _, row := range readRows(bytes.NewReader(must(os.ReadFile(filepath.Join(r.folder, r.Name, "posterior.csv"))))) {
		thetas, weights = append(thetas, row[1:len(row)-3]), append(weights, row[len(row)-2])
	}
	return thetas, weights
}

// weighted returns the values of parameter j in order, with their weights.
func (r result) weighted(j int) (values, weights []float64) {
	thetas, weights := r.sample()
	values = column(thetas, j)
	stat.SortWeighted(values, weights)
	return values, weights
}

// tails are the shares of a posterior below the two ends of its 95% interval.
var tails = [2]float64{0.025, 0.975}

// precisions returns 1/(variance × CPU) for each parameter's mean, and for the weight beyond each end of its interval.
func (r result) precisions() (all []float64) {
	parameters := len(r.Parameters)
	if r.Sample != nil {
		parameters = len(r.Sample[0]) - 1
	}
	for j := range parameters {
		values, weights := r.weighted(j)
		var variances [3]float64
		mean, below := stat.Mean(values, weights), 0.0
		for i, w := range weights {
			variances[0] += w * w * (values[i] - mean) * (values[i] - mean)
			for k, share := range tails {
				if below < share {
					share--
				}
				variances[k+1] += w * w * share * share
			}
			below += w
		}
		for _, variance := range variances {
			all = append(all, 1/variance/r.cpu)
		}
	}
	return all
}

func column(rows [][]float64, j int) (values []float64) {
	for _, row := range rows {
		values = append(values, row[j])
	}
	return values
}

// readRows reads the numbers under a header. Any other cell is NaN.
func readRows(r io.Reader) (rows [][]float64) {
	for _, record := range must(csv.NewReader(r).ReadAll())[1:] {
		row := make([]float64, len(record))
		for j, cell := range record {
			var err error
			if row[j], err = strconv.ParseFloat(cell, 64); err != nil {
				row[j] = math.NaN()
			}
		}
		rows = append(rows, row)
	}
	return rows
}
