// Package forward runs a model without inference, and writes its summaries as CSV.
package forward

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/lazyabcd/lazyabcd/host/internal/model"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Job is a series of simulations. A row has the parameters that vary, and then the summaries.
type Job struct {
	// Seed, if set, is handed to the model as it is.
	Seed uint64
	// Written counts the rows. A simulation that fails gets none.
	Written      int64
	FirstFailure string

	model    *model.Model
	proposal *prior.Proposal
	streams  stream.Streams
	varying  []int
	out      *table.Writer
	width    int
}

// New fixes the parameters that at gives as NAME=VALUE.
func New(p *pipeline.Pipeline, m *model.Model, at []string, out io.Writer) (j *Job, err error) {
	fixed := *p.Prior
	fixed.Marginals = slices.Clone(fixed.Marginals)
	var given []string
	for _, assignment := range at {
		name, written := assignment, ""
		if last := strings.LastIndex(assignment, "="); last >= 0 { // a name may have one too
			name, written = assignment[:last], assignment[last+1:]
		}
		value, err := strconv.ParseFloat(written, 64)
		switch {
		case !slices.Contains(fixed.Names, name):
			return nil, fault.Input("--at %s: the prior has no parameter %q; %s", assignment, name, text.Suggest(name, fixed.Names))
		case err != nil || math.IsNaN(value-value):
			return nil, fault.Input("--at %s: write NAME=NUMBER, such as %s=1.5, with one --at for each parameter", assignment, name)
		case slices.Contains(given, name):
			return nil, fault.Input("--at %s: %s is given twice; simulate at one point at a time", assignment, name)
		}
		given, fixed.Marginals[slices.Index(fixed.Names, name)] = append(given, name), prior.Constant(value)
	}
	j = &Job{model: m, streams: stream.New(p.Seed, "simulate"), out: table.NewWriter(out)}
	if j.proposal, err = fixed.Propose(nil); err != nil {
		return nil, fault.Input("--at %s breaks the pipeline's constraints", strings.Join(at, " --at "))
	}
	for column, d := range fixed.Marginals {
		if !prior.IsConstant(d) {
			j.varying = append(j.varying, column)
		}
	}
	return j, nil
}

type row struct {
	parameters []float64
	outcome    pluginapi.Outcome
}

// hopeless is how many simulations may fail before the first row.
const hopeless = 20

// Run makes n simulations, in waves that grow while they are quick, so that rows appear steadily.
func (j *Job) Run(ctx context.Context, n int64, workers int) error {
	for first, size := int64(0), int64(1); first < n && (j.Written > 0 || first < hopeless); {
		began, wave := time.Now(), make([]row, min(size*int64(workers), n-first))
		group, groupCtx := errgroup.WithContext(ctx)
		for worker, part := range slices.Collect(slices.Chunk(wave, int(size))) {
			group.Go(func() error { return j.simulate(groupCtx, worker, first+int64(worker)*size, part) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
		for _, r := range wave {
			j.write(r)
		}
		if err := j.out.Flush(); err != nil {
			return err
		}
		if first += int64(len(wave)); time.Since(began) < time.Second/4 {
			size = min(2*size, 4096)
		}
	}
	return nil
}

func (j *Job) simulate(ctx context.Context, worker int, first int64, rows []row) error {
	simulator, err := j.model.Pool.Simulator(ctx, worker)
	if err != nil {
		return err
	}
	var request pluginapi.StartRequest
	for i := range rows {
		index := first + int64(i)
		rows[i] = row{
			j.proposal.Nth(j.streams, index),
			pluginapi.Outcome{Kind: pluginapi.Failed, Message: "the model gave no outcome"},
		}
		request.IDs, request.Seeds = append(request.IDs, uint64(i)), append(request.Seeds, cmp.Or(j.Seed, j.streams.Seed(index, 0)))
		request.Parameters = j.model.Arrange(request.Parameters, rows[i].parameters)
	}
	outcomes, err := sampler.Timed(ctx, j.model.Timeout, j.model.Timeout*time.Duration(len(rows)), func(ctx context.Context) (*pluginapi.Outcomes, error) {
		return simulator.Start(ctx, request)
	})
	if err != nil {
		return err
	}
	for outcome := range outcomes.All() {
		if outcome.ID < uint64(len(rows)) {
			rows[outcome.ID].outcome = outcome
		}
	}
	return nil
}

func (j *Job) write(r row) {
	if values := r.outcome.Values; j.Written > 0 && len(values) != j.width && r.outcome.Kind != pluginapi.Failed {
		r.outcome = pluginapi.Outcome{Kind: pluginapi.Failed, Message: fmt.Sprintf("it gave %d numbers, and earlier ones %d", len(values), j.width)}
	}
	if r.outcome.Kind == pluginapi.Failed {
		if j.FirstFailure == "" {
			j.FirstFailure = fmt.Sprintf("at %s: %s", text.Assignments(j.model.Layout.Parameters, r.parameters), r.outcome.Message)
		}
		return
	}
	var (
		names  []string
		values []float64
	)
	for _, column := range j.varying {
		names, values = append(names, j.model.Layout.Parameters[column]), append(values, r.parameters[column])
	}
	if j.Written++; j.Written == 1 {
		j.width = len(r.outcome.Values)
		j.out.Header(append(names, j.resultNames(r.outcome)...))
	}
	j.out.Row(append(values, r.outcome.Values...))
}

func (j *Job) resultNames(outcome pluginapi.Outcome) (names []string) {
	switch declared := j.model.Description.Summaries; {
	case outcome.Kind == pluginapi.Distance:
		return []string{"distance"}
	case outcome.Kind == pluginapi.LogLikelihood:
		return []string{"log_likelihood"}
	case len(declared) == len(outcome.Values):
		return declared
	}
	for i := range outcome.Values {
		names = append(names, "y"+strconv.Itoa(i+1))
	}
	return names
}
