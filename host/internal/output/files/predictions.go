package files

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// predictions is the file in which predict leaves its simulations for the report.
type predictions struct {
	Format int `json:"format"`
	// Posterior is a checksum of the posterior that the parameters were drawn from.
	Posterior string `json:"posterior"`
	// Summaries has a row for each simulation, without the summaries that the fit leaves out.
	Summaries [][]float64 `json:"summaries"`
}

func checksum(r *core.Result) string {
	sum := sha256.New()
	fmt.Fprint(sum, r.Draws, r.Adjusted != nil, r.Record.Metric.Data())
	for _, m := range r.Parameters.Values {
		fmt.Fprintf(sum, "%.6g %.6g", m.Mean, m.SD)
	}
	return fmt.Sprintf("%.8x", sum.Sum(nil))
}

// WritePredictions saves simulations from a result's posterior. It drops those that are not finite, which JSON cannot
// hold.
func WritePredictions(folder string, r *core.Result, summaries [][]float64) error {
	summaries = slices.DeleteFunc(summaries, func(row []float64) bool {
		sum := floats.Sum(row)
		return math.IsNaN(sum) || math.IsInf(sum, 0)
	})
	if err := os.MkdirAll(filepath.Join(folder, r.Name), 0o777); err != nil {
		return err
	}
	return Replace(filepath.Join(folder, r.Name, predictionsFile), func(w io.Writer) error {
		return json.NewEncoder(w).Encode(predictions{1, checksum(r), summaries})
	})
}

// ReadPredictions returns the saved simulations, or nil if there are none or they are from another posterior.
func ReadPredictions(folder string, r *core.Result) [][]float64 {
	var p predictions
	content, err := os.ReadFile(filepath.Join(folder, r.Name, predictionsFile))
	if err != nil || json.Unmarshal(content, &p) != nil || p.Posterior != checksum(r) ||
		slices.ContainsFunc(p.Summaries, func(row []float64) bool { return len(row) != len(r.Record.Metric.Data()) }) {
		return nil
	}
	return p.Summaries
}
