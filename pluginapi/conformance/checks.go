package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// results says whether enough simulations finish for the other checks.
func (c *checker) results() bool {
	r, failures, firstFailure := &c.report, 0, -1
	if !c.description.GivesLikelihood {
		r.Summaries = len(c.description.Summaries)
	}
	for i, course := range c.alone {
		end := course.end()
		if end.Kind == pluginapi.Failed || slices.ContainsFunc(end.Values, math.IsNaN) {
			if failures++; firstFailure < 0 {
				firstFailure = i
			}
			continue
		}
		if r.Results = append(r.Results, end.Values); end.Kind != pluginapi.Summaries {
			continue
		}
		if r.Summaries == 0 {
			r.Summaries = len(end.Values)
		}
		if len(end.Values) != r.Summaries {
			add(&r.Problems, "The model should give %d summaries, but %s gave %d.", r.Summaries, c.show(c.inputs[i]),
				len(end.Values))
			return false
		}
	}
	const message = "%d of %d simulations failed or gave NaN. The first, at %s, gave %v"
	switch {
	case failures == 0:
		add(&r.Passed, "All %d simulations finished, with results of the right form.\nThe first, at %s, gave %v",
			len(c.alone), c.show(c.inputs[0]), c.alone[0])
	case 2*failures > len(c.alone):
		add(&r.Problems, message, failures, len(c.alone), c.show(c.inputs[firstFailure]), c.alone[firstFailure])
		return false
	default:
		add(&r.Warnings, message, failures, len(c.alone), c.show(c.inputs[firstFailure]), c.alone[firstFailure])
	}
	return true
}

// markSeries gives a model that has made its summaries in parts two pauses, as the host would give it several.
func (c *checker) markSeries() error {
	n := c.report.Summaries
	i := slices.IndexFunc(c.alone, func(first course) bool { return first.end().Kind == pluginapi.Summaries })
	if !c.description.MayEmit || n < 2 || i < 0 {
		return nil
	}
	c.marks = slices.Compact([]int{max(n/10, 1), n / 2})
	for _, mark := range c.marks {
		c.description.Pauses = append(c.description.Pauses,
			pluginapi.Pause{Name: fmt.Sprint("at summary ", mark), Statistics: make([]string, mark)})
	}
	tried, err := c.run(c.inputs[i:i+1], pluginapi.Orders{ReportPassed: true})
	if err != nil || len(tried[0]) == 1 {
		c.marks, c.description.Pauses = nil, nil
	} else {
		add(&c.report.Passed, "The model hands over its summaries as a series, so it pauses by itself.")
	}
	return err
}

// differs returns the first simulation whose end is not as when it ran alone, or -1.
func (c *checker) differs(again []course) int {
	for i := range again {
		if !sameEnd(c.alone[i], again[i]) {
			return i
		}
	}
	return -1
}

// repeats checks that one seed gives one result. It runs the simulations again, together and in reverse.
func (c *checker) repeats() (err error) {
	reversed := slices.Clone(c.inputs)
	slices.Reverse(reversed)
	if c.reported, err = c.run(reversed, pluginapi.Orders{ReportPassed: true}); err != nil {
		return err
	}
	slices.Reverse(c.reported)
	for _, course := range c.reported {
		for _, o := range course[:len(course)-1] {
			if pause := c.description.Pauses[o.Pause]; len(o.Values) != len(pause.Statistics) {
				add(&c.report.Problems, "The pause %q declares the statistics %q, but gave %d numbers.", pause.Name,
					pause.Statistics, len(o.Values))
				c.reported = nil
				return nil
			}
		}
	}
	switch i := c.differs(c.reported); {
	case i < 0:
		c.repeatable = true
		add(&c.report.Passed, "One seed gives one result, whatever ran before it.")
	case c.description.IgnoresSeed:
		add(&c.report.Warnings, "The model takes no seed, so runs cannot be repeated, and pausing cannot be checked. "+
			"If it seeds itself from the clock, simulations that start together may be identical. Pass it the seed if you can.")
	default:
		add(&c.report.Problems, "One seed gave two results: at %s, %v and then %v. "+
			"Take all random numbers from the rng or the seed that each simulation is given, keep nothing from one simulation "+
			"to the next, and give each just one result.",
			c.show(c.inputs[i]), c.alone[i], c.reported[i])
	}
	return nil
}

// varies checks that other seeds give other results.
func (c *checker) varies() error {
	others, seeds := slices.Clone(c.inputs), rand.NewPCG(3, 4)
	for i := range others {
		others[i].seed = seeds.Uint64() | 1
	}
	again, err := c.run(others, pluginapi.Orders{})
	if err != nil {
		return err
	}
	c.report.Deterministic = c.differs(again) < 0
	if c.report.Deterministic {
		add(&c.report.Warnings, "Other seeds gave the same %d results. That is fine if the model is deterministic. "+
			"If it is random, it is using a fixed seed of its own, and the posterior will be wrong.", len(again))
	} else if c.repeatable {
		add(&c.report.Passed, "Different seeds give different results.")
	}
	return nil
}

// pauses checks that halting at every pause changes no result, and that a stopped simulation leaves no trace.
func (c *checker) pauses() error {
	if len(c.description.Pauses) == 0 || c.reported == nil {
		return nil
	}
	orders := c.allPauses()
	if i := c.firstToPause(); i >= 0 {
		stopped, err := c.start(c.inputs[i:i+1], orders)
		if err != nil {
			return err
		}
		orders.Drop = paused(stopped)
	}
	halted, err := c.run(c.inputs, orders)
	if err != nil || !c.repeatable {
		return err
	}
	for i := range halted {
		if !sameEnd(c.alone[i], halted[i]) || !slices.EqualFunc(c.reported[i], halted[i], sameValues) {
			change := fmt.Sprintf("the result was %v, and then %v", c.alone[i], halted[i])
			if sameEnd(c.alone[i], halted[i]) {
				change = "its pauses or their statistics were not as before"
			}
			add(&c.report.Problems, "Pausing, or stopping another simulation, changed one: at %s, %s. "+
				"A program that reads stop must leave that simulation and write nothing more of it. "+
				"Paused simulations take turns, so they must share no variable and no random generator.", c.show(c.inputs[i]),
				change)
			return nil
		}
	}
	add(&c.report.Passed, "Pausing and stopping change nothing.")
	return nil
}

func (c *checker) firstToPause() int {
	return slices.IndexFunc(c.reported, func(course course) bool { return len(course) > 1 && !course.failed() })
}

// snapshots checks that a simulation ends alike from a saved state, and whether it ends otherwise with a new seed.
func (c *checker) snapshots() error {
	if !c.description.CanSnapshot || !c.repeatable || c.firstToPause() < 0 {
		return nil
	}
	copiesDiffer, tried := false, 0
	for i, whole := range c.reported {
		for _, passed := range whole[:len(whole)-1] {
			if tried++; tried > max(len(c.reported)/3, len(c.description.Pauses)) {
				break
			}
			ends, err := c.branch(c.inputs[i], passed.Pause)
			if err != nil {
				return err
			}
			if !sameEnd(whole, ends[0]) || !sameEnd(whole, ends[1]) {
				add(&c.report.Problems, "A snapshot at %q changed a simulation: at %s, the result was %v; "+
					"after the snapshot it was %v, and from the saved state %v. "+
					"The state must hold all that the rest of the simulation uses.", c.description.Pauses[passed.Pause].Name,
					c.show(c.inputs[i]), whole, ends[0], ends[1])
				return nil
			}
			copiesDiffer = copiesDiffer || !sameEnd(whole, ends[2])
		}
	}
	add(&c.report.Passed, "Snapshots change nothing.")
	if !copiesDiffer {
		add(&c.report.Advice, "Copies with new seeds gave the same results, so splitting will gain nothing. "+
			"If the later stages are random, make them use their seed.")
	}
	return nil
}

// branch returns the ends of a simulation that is saved at a pause, of its copy, and of a copy with a new seed.
func (c *checker) branch(in input, pause int) ([]course, error) {
	courses, err := c.start([]input{in}, pluginapi.Orders{Halt: []int{pause}})
	if err != nil || paused(courses) == nil {
		return slices.Repeat(courses, 3), err
	}
	states, err := c.simulator.Snapshot(c.ctx, []uint64{0})
	courses = append(courses, nil, nil)
	for _, request := range []pluginapi.ContinueRequest{
		{IDs: []uint64{0}},
		{IDs: []uint64{1}, States: states, Origins: []uint32{0}},
		{IDs: []uint64{2}, States: states, Origins: []uint32{0}, Seeds: []uint64{in.seed*0x9e3779b97f4a7c15 | 1}},
	} {
		if err == nil {
			err = c.resume(courses, request)
		}
	}
	return courses, err
}
