package host

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// forward runs a model without inference. A row has the parameters that vary, and then the summaries.
type forward struct {
	// seed, if set, is handed to the model as it is.
	seed uint64
	// written counts the rows. A simulation that fails gets none.
	written      int64
	firstFailure string

	model    *model
	proposal *prior.Truncated
	noise    *noise.Model
	streams  stream.Streams
	varying  []int
	out      *table.Writer
	width    int
}

// newForward fixes the parameters that at gives as NAME=VALUE.
func newForward(m *model, at []string, out io.Writer) (f *forward, err error) {
	names, given := m.pipeline.Prior.Names, map[int]float64{}
	for _, assignment := range at {
		name, written := assignment, ""
		if last := strings.LastIndex(assignment, "="); last >= 0 { // a name may contain "=" too
			name, written = assignment[:last], assignment[last+1:]
		}
		value, err := strconv.ParseFloat(written, 64)
		column := slices.Index(names, name)
		switch _, twice := given[column]; {
		case column < 0:
			return nil, fault.Input("--at %s: the prior has no parameter %q; %s", assignment, name, text.Suggest(name, names))
		case err != nil || math.IsNaN(value-value):
			return nil, fault.Input("--at %s: write NAME=NUMBER, such as %s=1.5, with one --at for each parameter", assignment, name)
		case twice:
			return nil, fault.Input("--at %s: %s is given twice; simulate at one point at a time", assignment, name)
		}
		given[column] = value
	}
	fixed, err := m.pipeline.Prior.Fixed(given)
	if err != nil {
		return nil, fault.Input("--at %s: %v", strings.Join(at, " --at "), err)
	}
	f = &forward{model: m, streams: stream.New(m.spec.Seed, "simulate"), out: table.NewWriter(out)}
	if f.noise, err = noise.New(&m.spec.Metric, names); err != nil {
		return nil, err
	}
	if f.proposal, err = fixed.Propose(nil); err != nil {
		return nil, fault.Input("--at %s breaks the pipeline's constraints", strings.Join(at, " --at "))
	}
	for column, d := range fixed.Marginals {
		if !prior.IsConstant(d) {
			f.varying = append(f.varying, column)
		}
	}
	return f, nil
}

type row struct {
	parameters []float64
	outcome    pluginapi.Outcome
}

// maxInitialFailures is how many simulations may fail, with none finished, before run gives up.
const maxInitialFailures = 20

// run makes n simulations, in waves that grow while they are quick, so that rows appear steadily.
func (f *forward) run(ctx context.Context, n int64, workers int) error {
	for first, size := int64(0), int64(1); first < n && (f.written > 0 || first < maxInitialFailures); {
		began, wave := time.Now(), make([]row, min(size*int64(workers), n-first))
		group, groupCtx := errgroup.WithContext(ctx)
		for worker, part := range slices.Collect(slices.Chunk(wave, int(size))) {
			group.Go(func() error { return f.simulate(groupCtx, worker, first+int64(worker)*size, part) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for _, r := range wave {
			f.write(r)
		}
		if err := f.out.Flush(); err != nil {
			return err
		}
		if first += int64(len(wave)); time.Since(began) < time.Second/4 {
			size = min(2*size, 4096)
		}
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
		rows[i].parameters = f.proposal.Nth(f.streams, index)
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
	if r.outcome.Values = data; err != nil {
		r.outcome = pluginapi.Outcome{Kind: pluginapi.Failed, Message: err.Error()}
	}
}

func (f *forward) write(r row) {
	parameters := f.model.spec.Layout.Parameters
	if values := r.outcome.Values; f.written > 0 && len(values) != f.width && r.outcome.Kind != pluginapi.Failed {
		r.outcome = pluginapi.Outcome{Kind: pluginapi.Failed,
			Message: fmt.Sprintf("it gave %d numbers, and earlier ones %d", len(values), f.width)}
	}
	if r.outcome.Kind == pluginapi.Failed {
		if f.firstFailure == "" {
			f.firstFailure = fmt.Sprintf("at %s: %s", text.Assignments(parameters, r.parameters), r.outcome.Message)
		}
		return
	}
	var names []string
	var values []float64
	for _, column := range f.varying {
		names, values = append(names, parameters[column]), append(values, r.parameters[column])
	}
	if f.written++; f.written == 1 {
		f.width = len(r.outcome.Values)
		f.out.Header(append(names, f.resultNames(r.outcome)...))
	}
	f.out.Row(append(values, r.outcome.Values...))
}

func (f *forward) resultNames(outcome pluginapi.Outcome) []string {
	switch outcome.Kind {
	case pluginapi.Distance:
		return []string{"distance"}
	case pluginapi.LogLikelihood:
		return []string{"log_likelihood"}
	}
	return core.SummaryNames(f.model.spec.SummaryNames, len(outcome.Values))
}
