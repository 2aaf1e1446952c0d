package host

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/output/terminal"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// forward runs a model without inference, and adds any noise to its outputs.
type forward struct {
	model   *model
	noise   *noise.Model
	streams stream.Streams
	// seed, if set, is handed to the model as it is.
	seed uint64
	// draw returns a simulation's parameters. take gets those that finish, in order, and flush follows each wave.
	draw  func(streams stream.Streams, index int64) []float64
	take  func(row)
	flush func() error

	// made counts the simulations, and finished those that did not fail. Each of those gave width numbers.
	made, finished int64
	width          int
	firstFailure   string
}

// newForward prepares to run a model. Each label gives its own stream of random numbers.
func newForward(m *model, label string) (f *forward, err error) {
	f = &forward{model: m, streams: stream.New(m.spec.Seed, label), flush: func() error { return nil }}
	f.noise, err = noise.New(&m.spec.Metric, m.pipeline.Prior.Names)
	return f, err
}

// row is one simulation.
type row struct {
	parameters []float64
	outcome    pluginapi.Outcome
}

// maxInitialFailures is how many simulations may fail, with none finished, before run gives up.
const maxInitialFailures = 20

// run makes n more simulations, in waves that grow while they are quick, so that rows appear steadily.
func (f *forward) run(ctx context.Context, n int64, workers int) error {
	n += f.made
	for size := int64(1); f.made < n && (f.finished > 0 || f.made < maxInitialFailures); {
		first := f.made
		began, wave := time.Now(), make([]row, min(size*int64(workers), n-first))
		group, groupCtx := errgroup.WithContext(ctx)
		for worker, part := range slices.Collect(slices.Chunk(wave, int(size))) {
			group.Go(func() error { return f.simulate(groupCtx, worker, first+int64(worker)*size, part) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for _, r := range wave {
			f.accept(r)
		}
		if err := f.flush(); err != nil {
			return err
		}
		f.made += int64(len(wave))
		if time.Since(began) < time.Second/4 {
			size = min(2*size, 4096)
		}
	}
	if f.finished == 0 {
		return fmt.Errorf("no simulation finished. The first was %s", f.firstFailure)
	}
	return nil
}

func (f *forward) simulate(ctx context.Context, worker int, first int64, rows []row) error {
	simulator, err := f.model.pool.Simulator(ctx, worker)
	if err != nil {
		return err
	}
	var request pluginapi.StartRequest
	for i := range rows {
		index := first + int64(i)
		rows[i].parameters = f.draw(f.streams, index)
		rows[i].outcome = pluginapi.Outcome{Kind: pluginapi.Failed, Message: "the model gave no outcome"}
		request.IDs = append(request.IDs, uint64(i))
		request.Seeds = append(request.Seeds, cmp.Or(f.seed, f.streams.Seed(index, 0)))
		request.Parameters = f.model.spec.Arrange(request.Parameters, rows[i].parameters)
	}
	outcomes, err := sampler.Timed(ctx, f.model.spec.Timeout, f.model.spec.Timeout*time.Duration(len(rows)),
		func(ctx context.Context) (*pluginapi.Outcomes, error) { return simulator.Start(ctx, request) })
	if err != nil {
		return err
	}
	for outcome := range outcomes.All() {
		if outcome.ID < uint64(len(rows)) {
			outcome.Values = series.InOrder(outcome.Values, outcome.PartSize, f.model.spec.Series.Width())
			rows[outcome.ID].outcome = outcome
		}
	}
	for i := 0; i < len(rows) && f.noise != nil; i++ {
		f.addNoise(&rows[i], request.Seeds[i])
	}
	return nil
}

// addNoise turns a model's outputs into data, as they might have been measured.
func (f *forward) addNoise(r *row, seed uint64) {
	if r.outcome.Kind != pluginapi.Summaries {
		return
	}
	source := stream.New(seed, "noise").Parameters(0)
	data, err := f.noise.Sample(rand.New(&source), r.parameters, r.outcome.Values)
	r.outcome.Values = data
	if err != nil {
		r.outcome = pluginapi.Outcome{Kind: pluginapi.Failed, Message: err.Error()}
	}
}

func (f *forward) accept(r row) {
	if values := r.outcome.Values; f.finished > 0 && len(values) != f.width && r.outcome.Kind != pluginapi.Failed {
		r.outcome = pluginapi.Outcome{
			Kind: pluginapi.Failed, Message: fmt.Sprintf("it gave %d numbers, and earlier ones %d", len(values), f.width),
		}
	}
	if r.outcome.Kind != pluginapi.Failed {
		f.finished, f.width = f.finished+1, len(r.outcome.Values)
		f.take(r)
	} else if f.firstFailure == "" {
		f.firstFailure = fmt.Sprintf("at %s: %s", text.Assignments(f.model.spec.Layout.Parameters, r.parameters),
			r.outcome.Message)
	}
}

// printRows makes n simulations, and prints some of their parameters and then their results as CSV. One that fails
// gets no row. onRow is called for each that does.
func (h Host) printRows(ctx context.Context, job *forward, columns []int, n int64, workers int, onRow func(row)) error {
	out, spec := table.NewWriter(h.Stdout), job.model.spec
	job.flush = out.Flush
	job.take = func(r row) {
		var names []string
		var values []float64
		for _, column := range columns {
			names, values = append(names, spec.Layout.Parameters[column]), append(values, r.parameters[column])
		}
		if job.finished == 1 {
			out.Header(append(names, resultNames(spec, r.outcome)...))
		}
		out.Row(append(values, r.outcome.Values...))
		onRow(r)
	}
	err := job.run(ctx, n, workersOrDefault(workers))
	if err == nil && job.finished < n {
		terminal.Warn(h.Stderr, "%s failed and got no row. The first was %s",
			text.Count(n-job.finished, "simulation", "simulations"), job.firstFailure)
	}
	return err
}

func resultNames(spec *core.Spec, outcome pluginapi.Outcome) []string {
	switch outcome.Kind {
	case pluginapi.Distance:
		return []string{"distance"}
	case pluginapi.LogLikelihood:
		return []string{"log_likelihood"}
	}
	return core.SummaryNames(spec.SummaryNames, len(outcome.Values))
}
