package lazy

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// AllowedPauses lists the pauses at which the settings allow a decision, in order.
func AllowedPauses(s core.Stopping, layout core.Layout) (pauses []int) {
	for pause, name := range layout.PauseNames() {
		if s.Pauses == nil || slices.Contains(s.Pauses, name) {
			pauses = append(pauses, pause)
		}
	}
	return pauses
}

// AllowedColumns lists the columns that the settings allow a decision at a pause to read, in order.
func AllowedColumns(s core.Stopping, layout core.Layout, pause int) (allowed []int) {
	names, columns := layout.Known(pause)
	for i, name := range names {
		if layout.IsSeries() && columns[i] > layout.LogRatio() && columns[i] < layout.First(pause) {
			continue // a mark's own statistics sum up the earlier ones'
		}
		// A statistic's short name may repeat, and then means the first column that is listed.
		if s.Statistics == nil || slices.Contains(s.Statistics, name) && slices.Index(names, name) == i {
			allowed = append(allowed, columns[i])
		}
	}
	slices.Sort(allowed)
	return slices.Compact(allowed)
}
