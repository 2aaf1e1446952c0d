package engine

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/costs"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// reviser reads a step's batches as they would be under its present prior and metric.
// The store keeps them as they were made, so that a revision can be undone.
type reviser struct {
	store Store
	step  *core.Record
	prior *prior.Prior
	noise *noise.Model
	costs costs.Table
	// logFactors has an element for each of the step's revisions: the log of the
	// present prior's density over that revision's, or nil if they are the same.
	logFactors []func(parameters []float64) float64
	// constantError is the relative error of those factors, where constraints make them estimates.
	constantError float64
}

func newReviser(store Store, step *core.Record) (r *reviser, err error) {
	r = &reviser{store: store, step: step, logFactors: make([]func([]float64) float64, len(step.Revisions))}
	if r.prior, err = prior.Build(step.Prior); err != nil {
		return nil, err
	}
	if r.noise, err = noise.New(&step.Metric, step.Prior.Names); err != nil {
		return nil, err
	}
	if r.costs, err = costs.Compile(step.Costs, step.Layout); err != nil {
		return nil, err
	}
	if entry, _ := catalog.Find(step); entry.Refits { // it takes its draws as they were made
		return r, nil
	}
	for i, revision := range step.Revisions {
		earlier, err := prior.Build(revision.Prior)
		if err != nil {
			return nil, err
		} else if fmt.Sprint(earlier.PriorSpec) == fmt.Sprint(r.prior.PriorSpec) {
			continue
		}
		mass, massError, err := r.prior.Mass()
		earlierMass, earlierError, earlierErr := earlier.Mass()
		if err := cmp.Or(err, earlierErr); err != nil {
			return nil, err
		}
		r.constantError = max(r.constantError, math.Hypot(massError, earlierError))
		r.logFactors[i] = func(x []float64) float64 {
			if logDensity := r.prior.LogDensity(x); !math.IsInf(logDensity, -1) {
				return logDensity - earlier.LogDensity(x) + math.Log(earlierMass/mass)
			}
			return math.Inf(-1)
		}
	}
	return r, nil
}

func (r *reviser) data() *series.Data {
	return &series.Data{Metric: r.step.Metric, Noise: r.noise, Columns: r.step.Series.Width()}
}

func (r *reviser) replay(first, end int64, take func(*core.Batch)) error {
	return r.store.Replay(r.step, first, end, func(batch *core.Batch) {
		if r.costs != nil && batch.First < r.step.TimedDraws {
			r.costs.Apply(batch)
		}
		if i := slices.IndexFunc(r.step.Revisions, func(v core.Revision) bool { return batch.First < v.End }); i >= 0 {
			if !reflect.DeepEqual(r.step.Revisions[i].Metric, r.step.Metric) {
				r.remeasure(batch)
			}
			if r.logFactors[i] != nil {
				reweight(batch, r.step.Layout.LogRatio(), r.logFactors[i])
			}
		}
		take(batch)
	})
}

// remeasure gives a batch that has all its summaries the distances of another metric.
func (r *reviser) remeasure(batch *core.Batch) {
	for _, s := range batch.Simulations {
		if len(s.Summaries) == 0 || s.Status != core.Completed {
			continue
		}
		d := distance.To(&r.step.Metric, s.Summaries)
		if r.noise != nil {
			log, _ := r.noise.LogLikelihood(s.Row[:r.step.Layout.LogRatio()], s.Summaries) // −Inf after an error
			// Unlike -log, this is never −0.
			d = 0 - log
		}
		if math.IsNaN(d) { // in a summary that was left out when it was made
			d = math.Inf(1)
		}
		batch.Completions.Rows[s.Completion].Distance = d
		i, traced := slices.BinarySearchFunc(batch.Traces, s.Draw, func(t core.Trace, draw int64) int {
			return cmp.Compare(t.Draw, draw)
		})
		if traced && s.Copy == 0 {
			batch.Traces[i].Distance = d
			batch.Traces[i].Replicates = nil // their distances are of the earlier metric
			if batch.Stride > 0 {
				r.data().Restate(r.step.Layout, batch.Traces[i].Row, s.Summaries, batch.Stride)
			}
		}
	}
}

// reweight multiplies each draw's u by a factor. A draw whose factor is 0 is outside the
// new prior: it can be neither accepted nor learned from, and its failure does not count.
func reweight(batch *core.Batch, width int, logFactor func(parameters []float64) float64) {
	for i := range batch.Completions.Rows {
		if c, factor := &batch.Completions.Rows[i], logFactor(batch.Completions.ParametersOf(i)); math.IsInf(factor, -1) {
			c.Distance = math.Inf(1)
		} else {
			c.LogRatio += factor
		}
	}
	outside := func(row []float64) bool {
		row[width] += logFactor(row[:width])
		return math.IsInf(row[width], -1)
	}
	batch.Simulations = slices.DeleteFunc(batch.Simulations, func(s core.Simulation) bool { return outside(s.Row) })
	batch.Traces = slices.DeleteFunc(batch.Traces, func(t core.Trace) bool { return outside(t.Row) })

	all, last := float64(max(len(batch.Failures), 1)), int64(-1)
	batch.Failures = slices.DeleteFunc(batch.Failures, func(f core.Failure) bool {
		isOutside := math.IsInf(logFactor(f.Parameters), -1)
		if isOutside && f.Draw != last && len(batch.Completions.Of(f.Draw)) == 0 {
			batch.Failed--
			batch.StoppedAt[core.Start]++
		}
		last = f.Draw
		return isOutside
	})
	batch.PlainFailed *= float64(len(batch.Failures)) / all
	batch.PlainFailedVariance *= float64(len(batch.Failures)) / all
}
