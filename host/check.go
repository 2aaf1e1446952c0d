package host

import (
	"context"
	"fmt"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/config"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// checkDraws is the most that are tried; a slow model gets fewer.
const checkDraws = 60

// Check validates a pipeline, tries its model on draws from the prior, and says
// what is wrong with it. set holds overrides of the form KEY=VALUE.
func (h Host) Check(ctx context.Context, path string, set []string) error {
	m, err := h.open(ctx, path, set, config.ForInference)
	if err != nil {
		return err
	}
	defer h.finish(m)
	p := m.pipeline
	fmt.Fprintln(h.Stdout, path, "is valid.")
	terminal.Observed(h.Stdout, m.spec)
	for i := range m.spec.Steps {
		h.warnBeforehand(m, &m.spec.Steps[i])
	}
	if m.spec.NoModel {
		return nil
	} else if len(m.description.Parameters) == 0 {
		m.description.Parameters = p.Setup.Parameters
		if len(p.Prior.Names) > 1 {
			fmt.Fprintf(h.Stdout, "If the model takes its parameters by position, it gets them in this order: %s.\n",
				strings.Join(p.Setup.Parameters, ", "))
		}
	}
	fmt.Fprint(h.Stdout, "Trying the model on draws from the prior…\n\n")
	proposal, err := p.Prior.Propose(nil)
	if err != nil {
		return err
	}
	draws, streams := make([][]float64, checkDraws), stream.New(m.spec.Seed, "")
	for i := range draws {
		draws[i] = m.spec.Arrange(nil, proposal.Nth(streams, int64(i)))
	}
	simulator, err := m.pool.Simulator(ctx, 0)
	if err != nil {
		return err
	}
	report, err := conformance.Check(ctx, simulator, m.description, draws)
	if err != nil {
		return err
	}
	config.Review(m.spec, &report)
	terminal.Report(h.Stdout, report)
	if len(report.Problems) > 0 {
		return fmt.Errorf("the model has %s", text.Count(len(report.Problems), "problem", "problems"))
	}
	fmt.Fprintln(h.Stdout, "\nThe model has passed, and is ready to run.")
	return nil
}
