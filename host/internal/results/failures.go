package results

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// RepeatCommand returns the command that makes a failed draw's simulation again.
func RepeatCommand(state *step.State, f draw.Failure) string {
	words := state.Origin.Command("simulate")
	for j, name := range state.Layout.Parameters {
		words = append(words, "--at", fmt.Sprint(name, "=", f.Parameters[j]))
	}
	return text.Command(append(words, "--model-seed", strconv.FormatUint(f.Seed, 10))...)
}

func writeFailures(w io.Writer, state *step.State) error {
	out := table.NewWriter(w)
	out.Header(slices.Concat([]string{"draw"}, state.Layout.Parameters, []string{"message", "command"}))
	for _, f := range state.Failures {
		out.Row(append([]float64{float64(f.Draw)}, f.Parameters...), f.Message, RepeatCommand(state, f))
	}
	return out.Flush()
}
