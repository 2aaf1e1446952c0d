package files

import (
	"io"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

// writeRows writes posterior.csv or adjusted.csv.
func writeRows(w io.Writer, r *core.Result, s *core.Sample) error {
	out := table.NewWriter(w)
	out.Header(slices.Concat([]string{"draw"}, r.Record.Layout.Parameters, []string{"distance", "weight", "log_weight"}))
	columns := append(slices.Clone(s.Parameters), s.Distance, s.Weight, s.LogWeight)
	row := make([]float64, 1+len(columns))
	for i, index := range s.Index {
		row[0] = float64(index)
		for j, column := range columns {
			row[1+j] = column[i]
		}
		out.Row(row)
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
