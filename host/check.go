package host

import (
	"context"
	"fmt"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
	"github.com/lazyabcd/lazyabcd/host/internal/terminal"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// checkDraws is the most that are tried; a slow model gets fewer.
const checkDraws = 60

// Check validates a pipeline, tries its model on draws from the prior, and says
// what is wrong with it. set holds overrides of the form KEY=VALUE.
func (h Host) Check(ctx context.Context, path string, set []string) error {
	p, m, err := h.open(ctx, path, set, model.ForInference)
	if err != nil {
		return err
	}
	defer h.finish(m)
	fmt.Fprintln(h.Stdout, path, "is valid.")
	terminal.Observed(h.Stdout, m.Description.Summaries, m.Metric.Observed)
	if len(m.Description.Parameters) == 0 {
		m.Description.Parameters = p.Prior.Names
		if len(p.Prior.Names) > 1 {
			fmt.Fprintf(h.Stdout, "A model that takes its parameters by position gets them in this order: %s.\n", strings.Join(p.Prior.Names, ", "))
		}
	}
	fmt.Fprint(h.Stdout, "Trying the model on draws from the prior…\n\n")
	proposal, err := p.Prior.Propose(nil)
	if err != nil {
		return err
	}
	draws, streams := make([][]float64, checkDraws), stream.New(p.Seed, "")
	for i := range draws {
		draws[i] = m.Arrange(nil, proposal.Nth(streams, int64(i)))
	}
	simulator, err := m.Pool.Simulator(ctx, 0)
	if err != nil {
		return err
	}
	report, err := conformance.Check(ctx, simulator, m.Description, draws)
	if err != nil {
		return err
	}
	m.Review(p, &report)
	terminal.Report(h.Stdout, report)
	if len(report.Problems) > 0 {
		return fmt.Errorf("the model has %s", text.Count(len(report.Problems), "problem", "problems"))
	}
	return nil
}
