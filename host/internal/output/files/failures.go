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
