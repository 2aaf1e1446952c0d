package files

import (
	"cmp"
	"io"
	"path/filepath"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/internal/table"
)

// mostDraws is plenty for any plot or summary, and keeps the file quick to write.
const mostDraws = 10_000

// WriteDraws writes equally weighted draws into a step's folder, for tools that take no weights. Those tools count each
// row as independent, so there are no more rows than the ESS. Repeats of a draw are adjacent, so that an estimate of
// autocorrelation sees them.
func WriteDraws(folder string, r *core.Result) error {
	sample, n := cmp.Or(r.AdjustedSample, r.Sample), min(int(r.Sample.ESS+1e-6), mostDraws)
	if r.Sample.Kernel == core.Learned {
		n = sample.Len()
	}
	return Replace(filepath.Join(folder, drawsFile), func(w io.Writer) error {
		out := table.NewWriter(w)
		out.Header(r.Record.Layout.Parameters)
		if sample.Len() > 0 {
			for _, row := range posterior.Resample(sample.Weight, max(n, 1)) {
				out.Numbers(sample.Row(row)...)
				out.EndRow()
			}
		}
		return out.Flush()
	})
}
