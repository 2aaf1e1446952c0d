package files

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

// Export writes a step's stored simulations as CSV. A cell is empty if the simulation did not get so far.
type Export struct {
	Step *core.Record
	// Details adds each simulation's copy, seed, survival and statistics.
	Details bool
	Out     *table.Writer
}

var statusNames = map[core.Status]string{core.Completed: "completed", core.Failed: "failed"}

// Header writes the names of the columns.
func (e Export) Header() {
	layout := e.Step.Layout.Declared()
	names := slices.Concat([]string{"draw"}, layout.Parameters, []string{"status"}, e.resultNames())
	if e.Details {
		names = append(names, "copy", "seed", "survival")
		for column := layout.First(core.Start); column < layout.Width(); column++ {
			names = append(names, layout.Name(column))
		}
	}
	if e.Step.Thinned {
		names = append(names, "kept")
	}
	e.Out.Header(names)
}

func (e Export) resultNames() []string {
	switch summaries := len(e.Step.Metric.Observed); {
	case summaries > 0:
		return core.SummaryNames(e.Step.SummaryNames, summaries)
	case e.Step.Tolerance.Kernel == core.Likelihood:
		return []string{"log_likelihood"}
	}
	return []string{"distance"}
}

// Batch writes a row for each of a batch's simulations.
func (e Export) Batch(batch *core.Batch) {
	// A stored row has the parameters, then the log of the prior over the proposal, then the statistics.
	out, logRatio := e.Out, e.Step.Layout.LogRatio()
	unknown := slices.Repeat([]float64{math.NaN()}, max(len(e.Step.Metric.Observed), 1))
	for _, s := range batch.Simulations {
		if math.IsInf(s.Row[logRatio], -1) { // a draw outside the prior is no simulation
			continue
		}
		out.Numbers(float64(s.Draw))
		out.Numbers(s.Row[:logRatio]...)
		out.Text(cmp.Or(statusNames[s.Status], "stopped"))
		switch {
		case len(s.Summaries) > 0:
			out.Numbers(s.Summaries...)
		case s.Status != core.Completed || len(e.Step.Metric.Observed) > 0:
			out.Numbers(unknown...)
		case e.Step.Tolerance.Kernel == core.Likelihood:
			out.Numbers(-batch.Completions.Rows[s.Completion].Distance)
		default:
			out.Numbers(batch.Completions.Rows[s.Completion].Distance)
		}
		if e.Details {
			out.Numbers(float64(s.Copy))
			out.Text(strings.TrimPrefix(strconv.FormatUint(s.Seed, 10), "0")) // 0 is a seed that was not stored
			out.Numbers(s.Survival)
			out.Numbers(s.Row[logRatio+1 : e.Step.Layout.Declared().Width()]...)
		}
		if e.Step.Thinned && s.Unselected {
			out.Text("regardless")
		} else if e.Step.Thinned {
			out.Text("near_data")
		}
		out.EndRow()
	}
}
