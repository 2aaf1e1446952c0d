package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

type input struct {
	parameters []float64
	seed       uint64
}

// course is the outcomes of one simulation, in order.
type course []pluginapi.Outcome

func (c course) end() pluginapi.Outcome { return c[len(c)-1] }

func (c course) failed() bool { return c.end().Kind == pluginapi.Failed }

func sameValues(a, b pluginapi.Outcome) bool {
	return slices.EqualFunc(a.Values, b.Values, func(x, y float64) bool {
		return x == y || math.IsNaN(x) && math.IsNaN(y)
	})
}

func sameEnd(a, b course) bool { return a.end().Kind == b.end().Kind && sameValues(a.end(), b.end()) }

func (c course) String() string {
	if c.failed() {
		return "a failure: " + c.end().Message
	}
	return fmt.Sprintf("%.120s", fmt.Sprint(c.end().Values))
}

// driver takes simulations through the protocol. Its errors are breaches of it.
type driver struct {
	ctx         context.Context
	simulator   pluginapi.Simulator
	description pluginapi.Description
	// marks stand for the pauses of a series.
	marks []int
}

func (d driver) show(in input) string {
	var values []string
	for i, name := range d.description.Parameters {
		values = append(values, fmt.Sprintf("%s=%.6g", name, in.parameters[i]))
	}
	return strings.Join(values, ", ")
}

func (d driver) allPauses() (orders pluginapi.Orders) {
	for pause := range d.description.Pauses {
		orders.Halt = append(orders.Halt, pause)
	}
	return orders
}

// start returns each simulation's course up to its first halt. Ids count from 0.
func (d driver) start(inputs []input, orders pluginapi.Orders) ([]course, error) {
	orders.Marks = d.marks
	request := pluginapi.StartRequest{Orders: orders}
	for id, in := range inputs {
		request.IDs, request.Seeds = append(request.IDs, uint64(id)), append(request.Seeds, in.seed)
		request.Parameters = append(request.Parameters, in.parameters...)
	}
	courses := make([]course, len(inputs))
	outcomes, err := d.simulator.Start(d.ctx, request)
	if err != nil {
		return nil, err
	}
	return courses, d.record(courses, request.IDs, outcomes)
}

// run takes simulations to their ends, as many at once as the model can hold.
func (d driver) run(inputs []input, orders pluginapi.Orders) (all []course, err error) {
	size := len(inputs)
	if len(orders.Halt) > 0 && d.description.Capacity > 0 {
		size = d.description.Capacity
	}
	for chunk := range slices.Chunk(inputs, size) {
		courses, err := d.start(chunk, orders)
		for orders.Drop = nil; err == nil && paused(courses) != nil; {
			err = d.resume(courses, pluginapi.ContinueRequest{Orders: orders, IDs: paused(courses)})
		}
		if err != nil {
			return nil, err
		}
		all = append(all, courses...)
	}
	return all, nil
}

func (d driver) resume(courses []course, request pluginapi.ContinueRequest) error {
	request.Marks = d.marks
	outcomes, err := d.simulator.Continue(d.ctx, request)
	if err != nil {
		return err
	}
	return d.record(courses, request.IDs, outcomes)
}

func paused(courses []course) (ids []uint64) {
	for id, c := range courses {
		if c.end().Kind == pluginapi.Paused {
			ids = append(ids, uint64(id))
		}
	}
	return ids
}

func (d driver) record(courses []course, ids []uint64, outcomes *pluginapi.Outcomes) error {
	running := slices.Clone(ids)
	for o := range outcomes.All() {
		at := slices.Index(running, o.ID)
		if at < 0 {
			return fmt.Errorf("the model answered for simulation %d, which is not running", o.ID)
		}
		if o.Kind == pluginapi.Passed || o.Kind == pluginapi.Paused {
			if earlier := courses[o.ID]; o.Pause >= len(d.description.Pauses) ||
				earlier != nil && o.Pause <= earlier.end().Pause {
				return fmt.Errorf("the model reported its pause number %d, which it has not declared or which is out of order",
					o.Pause)
			}
		}
		if courses[o.ID] = append(courses[o.ID], o); o.Kind != pluginapi.Passed {
			running = slices.Delete(running, at, at+1)
		}
	}
	if len(running) > 0 {
		return fmt.Errorf("the model gave no outcome for simulation %d", running[0])
	}
	return nil
}
