package umbridge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/awake"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// patience is how long a server may be away, or busy with an evaluation that has run out of time.
var patience = 5 * time.Minute

var errStuck = errors.New(
	"the server is stuck in this evaluation, and takes no other; restart it, and let it limit an evaluation's time")

type evaluation struct {
	*model
	request request
}

func (m *model) Begin(parameters []float64, seed uint64) serial.Simulation {
	r := request{Name: m.Name, Config: maps.Clone(m.Config)}
	if m.Seed != "" {
		r.Config[m.Seed] = number.Seed(seed)
	}
	for _, size := range m.inputSizes {
		r.Input, parameters = append(r.Input, parameters[:size]), parameters[size:]
	}
	return evaluation{m, r}
}

// Next fails the simulation if the server answers badly, and the run if it stays away. Most servers work on one request
// at a time, so one that is late may only have queued. It fails only if it is late with the server to itself.
func (e evaluation) Next(ctx context.Context, _ func(int) bool) (outcome pluginapi.Outcome, err error) {
	err = fault.Retry(ctx, patience, func() (err error) {
		if outcome, err = e.try(ctx, false); errors.As(err, new(awake.Late)) {
			outcome, err = e.try(ctx, true)
		}
		if fault.IsPassing(err) {
			fmt.Fprintln(os.Stderr, "Waiting for the server:", err)
		}
		return err
	})
	if errors.Is(err, errStuck) {
		err = fault.Passing(err) // only now, as it has had its time
	}
	if err != nil {
		return serial.Lost(fmt.Errorf("given %v: %w", e.request.Input, errors.Join(err, ctx.Err())))
	}
	return outcome, nil
}

// Drop is never called, since there is no pause.
func (evaluation) Drop() {}

// try makes one evaluation within model.timeout. If alone is set, no other worker of this machine makes one meanwhile.
func (e evaluation) try(ctx context.Context, alone bool) (pluginapi.Outcome, error) {
	if e.timeout == 0 {
		return e.evaluate(ctx, &e.request)
	}
	unlock, err := lockServer(e.URL, alone)
	if err != nil {
		return pluginapi.Outcome{}, fault.Passing(err)
	}
	defer unlock()
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	answers := make(chan answer, 2)
	ask := func(r *request) {
		outcome, err := e.evaluate(ctx, r)
		answers <- answer{outcome, err}
	}
	timed, cancel := awake.WithTimeout(ctx, e.timeout, e.timeout)
	defer cancel()
	go ask(&e.request)
	select {
	case a := <-answers:
		if a.err == nil {
			e.quick = &e.request
		}
		return a.Outcome, a.err
	case <-timed.Done():
	}
	// The protocol cannot end an evaluation, and the next would queue behind it. The server is free once it has
	// answered this request, or one that is known to be quick.
	if e.quick != nil {
		go ask(e.quick)
	}
	select {
	case <-answers:
	case <-time.After(max(patience, 10*e.timeout)):
		if e.quick != nil {
			return pluginapi.Outcome{}, errStuck
		}
	}
	return pluginapi.Outcome{}, context.Cause(timed)
}

type answer struct {
	pluginapi.Outcome
	err error
}

func (m *model) evaluate(ctx context.Context, r *request) (pluginapi.Outcome, error) {
	var body struct{ Output [][]value }
	err := m.call(ctx, "Evaluate", r, &body)
	outcome := pluginapi.Outcome{Kind: pluginapi.Summaries}
	for _, v := range slices.Concat(body.Output...) {
		outcome.Values = append(outcome.Values, float64(v))
	}
	return outcome, err
}
