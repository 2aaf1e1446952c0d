package results

import (
	"io"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/adjust"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

// weighted is the content of posterior.csv, or of adjusted.csv.
type weighted struct {
	index                          []int64
	parameters                     [][]float64
	distances, weights, logWeights []float64
}

func raw(s *posterior.Sample) weighted {
	return weighted{s.Index, s.Parameters, s.Distance, s.Weights(), s.LogWeight}
}

func adjusted(s *posterior.Sample, a *adjust.Adjusted) weighted {
	w := weighted{parameters: a.Parameters, weights: a.Weights}
	for _, c := range a.Copies {
		w.index, w.distances = append(w.index, s.Index[c.Row]), append(w.distances, c.Distance)
		w.logWeights = append(w.logWeights, s.LogWeight[c.Row]+math.Log(c.Share))
	}
	return w
}

func (s weighted) write(w io.Writer, names []string) error {
	out := table.NewWriter(w)
	out.Header(slices.Concat([]string{"draw"}, names, []string{"distance", "weight", "log_weight"}))
	columns := append(slices.Clone(s.parameters), s.distances, s.weights, s.logWeights)
	row := make([]float64, 1+len(columns))
	for i, index := range s.index {
		row[0] = float64(index)
		for j, column := range columns {
			row[1+j] = column[i]
		}
		out.Row(row)
	}
	return out.Flush()
}

// writeChains has a row for each stay. Its parameters are in posterior.csv, by draw.
func writeChains(w io.Writer, t *posterior.Trajectory) error {
	out := table.NewWriter(w)
	out.Header([]string{"chain", "iteration", "draw"})
	for chain, visits := range t.Visits {
		for i, visit := range visits {
			if visit.From < t.Iterations && (i+1 == len(visits) || visits[i+1].From > visit.From) {
				index, _ := t.State(visit.State)
				out.Row([]float64{float64(chain), float64(visit.From), float64(index)})
			}
		}
	}
	return out.Flush()
}
