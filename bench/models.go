package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// serveVerb makes this program serve one of its models.
const serveVerb = "serve-model"

var models = map[string]pluginapi.Simulator{
	"trivial": &pluginapi.Model{Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
		return []float64{sim.Parameters[0] + sim.Rand.NormFloat64()}, nil
	}},
	// Its times are log-normal, from about 5 to 200 ms.
	"sleepy": &pluginapi.Model{CountsWork: true, Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
		seconds := 0.03 * math.Exp(0.8*sim.Rand.NormFloat64())
		time.Sleep(time.Duration(seconds * float64(time.Second)))
		sim.Work(seconds)
		fmt.Println("slept", seconds)
		return []float64{sim.Parameters[0] + sim.Rand.NormFloat64()}, nil
	}},
	"toads": newToads(),
	"seir":  newSEIR(),
}

// wholePrefix, before a task's name, asks for its model without pauses.
const wholePrefix = "whole:"

// modelOf returns one of the models, or that of a task.
func modelOf(name string) pluginapi.Simulator {
	if model := models[name]; model != nil {
		return model
	}
	name, whole := strings.CutPrefix(name, wholePrefix)
	t := findTask(name)
	if t.model != nil && !whole {
		return t.model()
	}
	return &pluginapi.Model{Simulate: func(sim *pluginapi.Simulation) ([]float64, error) {
		if y := t.simulate(sim.Parameters, sim.Rand); y != nil {
			return y, nil
		}
		return nil, errors.New("the solver did not converge")
	}}
}

// ownModel returns a pipeline's [model] table, which has this program serve the model of a name.
func ownModel(name string) string {
	return fmt.Sprintf("[model]\nplugin = [%q, %q, %q]\n", must(os.Executable()), serveVerb, name)
}

const moonsCase = `
[prior]
a = { dist = "uniform", min = -1, max = 1 }
b = { dist = "uniform", min = -1, max = 1 }
[observed]
summaries = [0, 0]
[[step]]
epsilon = 0.02
`

// seirCase has the roots of 12 weeks' reported cases, simulated at R0 = 2.4, latent = 3,
// infectious = 4, reported = 0.6, contacts = 0.45 and seeded = 5.
const seirCase = `
[prior]
R0 = { dist = "uniform", min = 1, max = 6 }
latent = { dist = "loguniform", min = 0.5, max = 14 }
infectious = { dist = "loguniform", min = 0.5, max = 14 }
reported = { dist = "uniform", min = 0.1, max = 1 }
contacts = { dist = "uniform", min = 0, max = 1 }
seeded = { dist = "integer", min = 1, max = 200 }
[observed]
summaries = [2.00, 3.32, 6.32, 10.34, 17.52, 18.97, 14.90, 13.30, 10.44, 8.83, 5.92, 4.24]
[[step]]
epsilon = 2.7
`

// newSEIR is an outbreak among 5,000 people, event by event. From day 35 on, contacts fall to a
// share of what they were. It pauses after some weeks, with the distance so far and the latest count.
func newSEIR() *pluginapi.Model {
	const people, weeks, measures = 5000, 12, 5
	var observed []float64
	m := &pluginapi.Model{Prepare: func(setup pluginapi.Setup, _ *pluginapi.Description) error {
		observed = setup.ObservedSummaries
		return nil
	}}
	pauses := map[int]string{}
	for _, week := range []int{1, 2, 3, 4, 5, 7} {
		pauses[week] = fmt.Sprint("week", week)
		m.Pauses = append(m.Pauses, pluginapi.Pause{Name: pauses[week], Statistics: []string{"distance", "cases"}})
	}
	m.Simulate = func(sim *pluginapi.Simulation) (roots []float64, err error) {
		p := sim.Parameters
		onset, recovery, reported := 1/p[1], 1/p[2], p[3]
		contact, susceptible, exposed, infectious, squares := p[0]*recovery/people, people-p[5], 0.0, p[5], 0.0
		for week := 1; week <= weeks; week++ {
			cases := 0.0
			for days := 0.0; ; {
				infections, onsets := contact*susceptible*infectious, onset*exposed
				total := infections + onsets + recovery*infectious
				if days += sim.Rand.ExpFloat64() / total; !(days < 7) {
					break
				}
				switch event := total * sim.Rand.Float64(); {
				case event < infections:
					susceptible, exposed = susceptible-1, exposed+1
				case event < infections+onsets:
					if exposed, infectious = exposed-1, infectious+1; event < infections+reported*onsets {
						cases++
					}
				default:
					infectious--
				}
			}
			roots = append(roots, math.Sqrt(cases))
			off := roots[week-1] - observed[week-1]
			if squares += off * off; pauses[week] != "" {
				sim.Pause(pauses[week], math.Sqrt(squares), cases)
			}
			if week == measures {
				contact *= p[4]
			}
		}
		return roots, nil
	}
	return m
}
