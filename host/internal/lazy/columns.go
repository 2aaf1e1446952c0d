package lazy

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// AllowedColumns lists what a decision at a pause may read, in order.
func AllowedColumns(s core.Stopping, layout core.Layout, pause int) (allowed []int) {
	names, columns := layout.Known(pause)
	for i, name := range names {
		if layout.IsSeries() && columns[i] > layout.LogRatio() && columns[i] < layout.First(pause) {
			continue // a mark's own statistics sum up the earlier ones'
		} else if s.Statistics == nil || slices.Contains(s.Statistics, name) && slices.Index(names, name) == i {
			allowed = append(allowed, columns[i])
		}
	}
	slices.Sort(allowed)
	return slices.Compact(allowed)
}
