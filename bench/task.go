package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// task is an inference problem whose true posterior is known.
type task struct {
	name  string
	prior []marginal
	// constraints is a line of the pipeline, or empty.
	constraints string
	// simulate returns nil for a failure.
	simulate func(theta []float64, rng *rand.Rand) []float64
	// published is the best C2ST at 1,000 and at 10,000 simulations, for the tasks of Lueckmann and others (2021).
	published [2]float64
	// toReference maps our parameters to those of the reference samples, if they differ.
	toReference func(theta []float64) []float64
	// exact samples the posterior of one of our own tasks, given the parameters that made the data.
	exact func(t *task, observed, truth []float64, n int, rng *rand.Rand) [][]float64
	// allows says whether parameters meet the constraints. It is nil if there are none.
	allows func(theta []float64) bool
	// isWorthFitting, unless it is nil, picks the data that someone would fit, such as an outbreak that took off.
	isWorthFitting func(y []float64) bool
	// model, unless it is nil, makes the same summaries with pauses.
	model func() pluginapi.Simulator
}

// marginal is one parameter's prior: uniform from a to b, or normal or lognormal with the location a and the scale b.
// An example's may also be loguniform from a to b, which law and task.pipeline do not cover.
type marginal struct {
	family string
	a, b   float64
}

func repeated(n int, m marginal) []marginal { return slices.Repeat([]marginal{m}, n) }

func (m marginal) law() interface {
	Quantile(float64) float64
	LogProb(float64) float64
} {
	switch m.family {
	case "uniform":
		return distuv.Uniform{Min: m.a, Max: m.b}
	case "normal":
		return distuv.Normal{Mu: m.a, Sigma: m.b}
	}
	return distuv.LogNormal{Mu: m.a, Sigma: m.b}
}

// draw returns parameters from the prior, and data from them.
func (t *task) draw(rng *rand.Rand) (theta, observed []float64) {
	for observed == nil || t.isWorthFitting != nil && !t.isWorthFitting(observed) {
		theta = nil
		for _, m := range t.prior {
			theta = append(theta, m.law().Quantile(rng.Float64()))
		}
		if t.allows == nil || t.allows(theta) {
			observed = t.simulate(theta, rng)
		}
	}
	return theta, observed
}

// pipeline returns the text of a pipeline up to the header of its only step, whose keys the caller appends.
func (t *task) pipeline(observed []float64) string {
	keys := map[string][2]string{"uniform": {"min", "max"}, "normal": {"mean", "sd"}, "lognormal": {"meanlog", "sdlog"}}
	text := t.constraints + "\n" + ownModel(t.name) + "[prior]\n"
	for j, m := range t.prior {
		text += fmt.Sprintf("p%d = { dist = %q, %s = %v, %s = %v }\n", j, m.family, keys[m.family][0], m.a,
			keys[m.family][1], m.b)
	}
	return text + "[observed]\nsummaries = " + strings.ReplaceAll(fmt.Sprintf("%.9e", observed), " ", ", ") +
		"\n[[step]]\n"
}

// instance returns an observation of a task, and n draws of its true posterior.
func (t *task) instance(number, n int) (observed []float64, reference [][]float64) {
	if t.exact == nil {
		observed, reference = publishedCase(t.name, number)
		return observed, reference[:n]
	}
	rng := rand.New(rand.NewPCG(uint64(number), 14))
	truth, observed := t.draw(rng)
	return observed, t.exact(t, observed, truth, n, rng)
}

// chosenTasks returns the tasks that -tasks names, or else the benchmark's usual ones.
func (l *lab) chosenTasks(usual []*task) (chosen []*task) {
	if l.tasks == "" {
		return usual
	}
	for name := range strings.SplitSeq(l.tasks, ",") {
		chosen = append(chosen, findTask(name))
	}
	return chosen
}

func findTask(name string) *task {
	for _, t := range slices.Concat(publishedTasks, ownTasks, seriesTasks, verdictTasks) {
		if t.name == name {
			return t
		}
	}
	panic(abort{fmt.Errorf("there is no task %q", name)})
}

// isChosen says whether -tasks is empty or has a name.
func (l *lab) isChosen(name string) bool {
	return l.tasks == "" || slices.Contains(strings.Split(l.tasks, ","), name)
}
