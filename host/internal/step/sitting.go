package step

import (
	"cmp"
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/stream"
)

// sitting is one stretch of work on a step, from a start or resume to its end or interrupt.
type sitting struct {
	*Runner
	*State
	// proposal is the step's own, which may be made of a mixture.
	mixture  *prior.Mixture
	proposal *prior.Proposal
	team     *sampler.Team
	// recipe is that of the last round, or nil until it is needed. So is walker, in MCMC.
	recipe *sampler.Recipe
	walker *mcmc.Walker

	// ahead is as in a job, and storedAhead what the store has of it.
	ahead, storedAhead map[int64]*draw.Batch
	changes            store.Changes
	began, committed   time.Time
	// unbilled stands in for the CPU of processes that are still running, in case the host is killed.
	unbilled float64
	// Workers read these: the draw at which the step may end, and the bits of the largest distance that may count.
	horizon atomic.Int64
	limit   atomic.Uint64
	latest  atomic.Pointer[Progress]
}

const (
	commitEvery = 2 * time.Second
	commitBytes = 16 << 20
)

// sample makes draws, round by round, until a limit is reached.
func (s *sitting) sample(ctx context.Context) error {
	s.began, s.committed = time.Now(), time.Now()
	s.clock.charge(&s.Step, &s.CPU.Engine)
	defer s.showProgress()()
	job := sampler.Job{Take: s.take, Tick: s.commitIfDue, Ahead: s.ahead, Horizon: s.horizon.Load}
	if budget := s.Size.Budget; budget > 0 {
		// Simulations in flight get a little longer: to drop them would favour fast ones.
		job.Deadline = time.Now().Add(budget - time.Duration(s.WallSeconds*float64(time.Second)))
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, job.Deadline.Add(max(budget/10, time.Second)))
		defer cancel()
	}
	s.planner.tuner.Probe = func(pause int, draws []int64) (func([][]int) ([][]draw.Reading, error), error) {
		return s.team.Probe(ctx, *s.newRecipe(&s.Rounds[0]), pause, draws)
	}
	for s.takeStock(); s.EndedBy() == ""; s.takeStock() {
		if err := s.sampleRound(ctx, job); err != nil && !errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return err
		}
		s.clock.charge(&s.Step, &s.CPU.Engine)
	}
	return s.checkFailures(true)
}

// takeStock comes between jobs. It acts at draws at which a job always ends, so that a resume changes nothing.
func (s *sitting) takeStock() {
	if s.Unscaled && s.Draws > 0 && (s.Draws == s.scaleEnd() || s.EndedBy() != "") {
		s.fixScale()
	}
	if s.Draws > 0 && s.Draws == s.nextReview(s.Draws-1) && s.EndedBy() == "" {
		s.GaveUp = s.whyUnreachable()
	}
}

// sampleRound goes on with the last round, or with the next if that is done.
func (s *sitting) sampleRound(ctx context.Context, job sampler.Job) error {
	if len(s.Rounds) == 0 || s.Draws == s.Rounds[len(s.Rounds)-1].End {
		round, err := s.planner.next(s.State)
		if len(s.Rounds) > 0 {
			s.clock.charge(&s.Step, &s.CPU.Tuning)
		}
		if err != nil {
			return err
		}
		s.Rounds, s.recipe = append(s.Rounds, round), nil
		s.changes.AddRound(round)
		s.begin()
	}
	round := &s.Rounds[len(s.Rounds)-1]
	if s.recipe == nil {
		s.recipe = s.newRecipe(round)
	}
	job.Recipe, job.First, job.End = s.recipe, s.Draws, min(round.End, cmp.Or(s.Size.Draws, math.MaxInt64), s.nextReview(s.Draws))
	if s.Unscaled {
		job.End = min(job.End, s.scaleEnd())
	} else if s.Chains != nil {
		job.End = min(job.End, s.Chains.SweepEnd(s.Draws))
	}
	s.tellWorkers()
	if s.Cluster != nil {
		return s.sendOut(ctx, job, round)
	}
	return s.team.Run(ctx, job)
}

func (s *sitting) newRecipe(round *store.Round) *sampler.Recipe {
	recipe := s.planner.recipe(round, s.proposal, s.State.Metric)
	recipe.KeepWithin = func() float64 { return math.Float64frombits(s.limit.Load()) }
	if round.Starts != nil {
		s.walker = &mcmc.Walker{Chains: s.Chains, Proposal: s.planner.bind(round.Plan.Cloud), Coins: stream.New(s.Pipeline.Seed, "moves")}
		recipe.Propose = s.walker.Propose
	}
	return recipe
}

func (s *sitting) tellWorkers() {
	s.horizon.Store(cmp.Or(s.planned(), math.MaxInt64))
	limit := math.Inf(1)
	if !s.Unscaled {
		limit = s.current().tally.Limit()
	}
	s.limit.Store(math.Float64bits(limit))
}

// take adds the next batch to the step.
func (s *sitting) take(batch *draw.Batch) error {
	if err := s.Pipeline.ModelFiles().Glance(); err != nil {
		return err
	}
	enough := false
	if now := s.current(); s.walker != nil {
		s.walker.Decide(batch)
	} else if s.Size.ESS > 0 && now.Last && batch.First >= now.First && !s.Unscaled {
		var end int64
		if end, enough = now.tally.Reaches(s.Size.ESS, batch); enough {
			batch.Cut(end)
		}
	}
	s.add(batch)
	s.keep(batch)
	if s.Cluster == nil {
		s.unbilled += batch.Cost
	}
	s.clock.charge(&s.Step, &s.CPU.Engine)
	s.latest.Store(s.progress())
	if enough {
		return sampler.ErrEnough
	}
	return cmp.Or(s.commitIfDue(), s.checkFailures(false))
}

// keep has a batch committed, with the summaries that may still be of use.
func (s *sitting) keep(batch *draw.Batch) {
	s.tellWorkers()
	limit := math.Float64frombits(s.limit.Load())
	batch.Summaries.Keep(func(ending int) bool { return batch.Endings.Rows[ending].Distance <= limit })
	s.changes.AddBatch(batch)
}

func (s *sitting) commitIfDue() error {
	every := min(max(time.Since(s.began)/4, commitEvery/8), commitEvery)
	if time.Since(s.committed) < every && s.changes.Bytes() < commitBytes {
		return nil
	}
	// While one slow simulation runs, only the clock moves, and that can wait.
	if s.keepAhead(); !s.changes.Any() && time.Since(s.committed) < time.Minute {
		return nil
	}
	return s.commit()
}

// keepAhead has the batches that wait committed, unless an edited model may have made them.
func (s *sitting) keepAhead() {
	if s.Pipeline.ModelFiles().Check() == nil {
		s.changes.SetAhead(s.ahead, s.storedAhead)
	}
}

func (s *sitting) commit() error {
	s.keepAhead()
	s.clock.charge(&s.Step, &s.CPU.Engine)
	record := s.Step
	record.CPU.Model += s.unbilled
	s.committed = time.Now()
	return s.Store.Commit(record, &s.changes)
}
