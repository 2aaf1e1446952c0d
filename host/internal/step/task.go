package step

import (
	"cmp"
	"context"
	"encoding/json"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/cluster"
	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Assignment is all that a cluster's task needs to make the draws of a round as its coordinator would.
type Assignment struct {
	// Origin's path is absolute.
	Origin store.Origin
	// KeepWithin is as in a recipe, but never infinite.
	KeepWithin float64
	drawing
}

// drawing is the part that the draws depend on.
type drawing struct {
	Step     string
	Settings map[string]string
	Files    map[string]string `json:",omitempty"` // as in the store, so that a resume has the same key
	Round    store.Round
	Metric   distance.Metric
	// Mixture is the step's proposal, if that is from an earlier step.
	Mixture *prior.Mixture
}

// sendOut has a job done by the cluster.
func (s *sitting) sendOut(ctx context.Context, job sampler.Job, round *store.Round) error {
	a := Assignment{s.Origin, min(s.recipe.KeepWithin(), math.MaxFloat64), drawing{s.Name, s.Settings, s.Files, *round, s.State.Metric, s.mixture}}
	a.Origin.Path = s.Pipeline.File
	whole, err := json.Marshal(a)
	key, keyErr := json.Marshal(a.drawing)
	if err := cmp.Or(err, keyErr); err != nil {
		return err
	}
	return s.Cluster.Run(ctx, cluster.Job{Job: job, Assignment: whole, Key: key, Commit: s.commit, Charge: func(cpu store.CPU) {
		s.CPU.Model, s.CPU.Engine = s.CPU.Model+cpu.Model, s.CPU.Engine+cpu.Engine
	}})
}

// ReadAssignment decodes a task's.
func ReadAssignment(task *cluster.Task) (*Assignment, error) {
	a := &Assignment{}
	return a, json.Unmarshal(task.Assignment, a)
}

// RunTask makes a task's draws. The runner's pipeline is the assignment's. What is done is written, also after an interrupt.
func (r *Runner) RunTask(ctx context.Context, task *cluster.Task, a *Assignment) error {
	step := r.Pipeline.Step(a.Step)
	if err := r.checkFiles(step, a.Files); err != nil {
		return err
	}
	if r.settings(step)[ObservedKey] != a.Settings[ObservedKey] {
		return r.Pipeline.Errorf("observed", "the data have changed during the run; change them back to go on, or add --fresh")
	}
	planner, err := r.newPlanner(step, &store.Step{Metric: a.Metric, Open: step.Open})
	if err != nil {
		return err
	}
	proposal, err := r.proposal(step, a.Mixture)
	if err != nil {
		return err
	}
	recipe := planner.recipe(&a.Round, proposal, a.Metric)
	recipe.KeepWithin = func() float64 { return a.KeepWithin }
	task.Unchanged = r.Pipeline.ModelFiles().Check
	err = r.newTeam(planner).Run(ctx, sampler.Job{Recipe: recipe, First: task.First, End: task.End, Ahead: task.Ahead, Take: task.Take, Tick: task.Tick})
	used := store.Step{CPU: store.CPU{Model: r.Processes.Close()}}
	r.clock.charge(&used, &used.CPU.Engine)
	return cmp.Or(task.Write(used.CPU), explain(step, err))
}
