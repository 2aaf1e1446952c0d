package files

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// writeRows writes posterior.csv or adjusted.csv.
func writeRows(w io.Writer, r *core.Result, s *core.Sample) error {
	out := table.NewWriter(w)
	names := r.Record.Layout.Parameters
	out.Header(slices.Concat([]string{"draw"}, names, []string{"distance", "weight", "log_weight"}))
	columns := append(slices.Clone(s.Parameters), s.Distance, s.Weight, s.LogWeight)
	row := make([]float64, 1+len(columns))
	for i, index := range s.Index {
		row[0] = float64(index)
		for j, column := range columns {
			row[1+j] = column[i]
		}
		out.Numbers(row...)
		out.EndRow()
	}
	return out.Flush()
}

// writeChains writes a row for each accepted move. The draw's parameters are in posterior.csv.
func writeChains(w io.Writer, chains *core.Chains) error {
	out := table.NewWriter(w)
	out.Header([]string{"chain", "iteration", "draw"})
	for chain, visits := range chains.Visits {
		for _, visit := range visits {
			out.Row([]float64{float64(chain), float64(visit.Iteration), float64(visit.Draw)})
		}
	}
	return out.Flush()
}

// RepeatCommand returns the command that makes a failed draw's simulation again.
func RepeatCommand(step *core.Record, f core.Failure) string {
	words := step.Origin.Command("simulate")
	for j, name := range step.Layout.Parameters {
		words = append(words, "--at", fmt.Sprint(name, "=", f.Parameters[j]))
	}
	return text.Command(append(words, "--model-seed", strconv.FormatUint(f.Seed, 10))...)
}

func writeFailures(w io.Writer, r *core.Result) error {
	out := table.NewWriter(w)
	out.Header(slices.Concat([]string{"draw"}, r.Record.Layout.Parameters, []string{"message", "command"}))
	for _, f := range r.Failures {
		out.Row(append([]float64{float64(f.Draw)}, f.Parameters...), f.Message, RepeatCommand(r.Record, f))
	}
	return out.Flush()
}
