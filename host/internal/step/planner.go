package step

import (
	"math"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/cloud"
	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/sampler"
	"github.com/lazyabcd/lazyabcd/host/internal/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/host/internal/tune"
)

// planner learns from a step's draws, and plans its rounds. It is where the methods differ.
type planner struct {
	step  *pipeline.Step
	tuner *tune.Tuner
	// schedule is nil in importance sampling.
	schedule *smc.Schedule
	prior    *prior.Prior
	// logMass is the log of the share of the marginals that the constraints allow, and massError its error.
	logMass, massError float64
}

func (r *Runner) newPlanner(step *pipeline.Step, record *store.Step) (*planner, error) {
	p := &planner{step: step, prior: r.Pipeline.Prior, tuner: tune.New(step.Stopping, tune.Problem{
		Layout: r.Model.Layout, Overhead: draw.NewOverhead(r.Model.Capacity, 2*step.Chains, step.Proposal.From != nil || step.Method != pipeline.Importance),
		Tolerance: step.Tolerance, Metric: record.Metric,
		CanSnapshot: r.Model.CanSnapshot, HasBudget: step.Size.Budget > 0, Capacity: r.Model.Capacity,
	})}
	if step.Method == pipeline.Importance {
		return p, nil
	}
	mass, massError, err := p.prior.Mass()
	p.logMass, p.massError = math.Log(mass), massError
	goal := smc.Goal{Target: step.Tolerance, Listed: step.Listed, Open: record.Open}
	if record.Open {
		goal.ESS = step.Size.ESS
	} else if step.Method == pipeline.MCMC {
		goal.ESS = max(warmUpESS, 4*float64(step.Chains))
	}
	p.schedule = smc.New(goal, p.prior, p.logMass)
	return p, err
}

// warmUpESS is enough for the chains to start from all parts of the posterior, in about the right shares.
const warmUpESS = 100

func (p *planner) begin(round *store.Round, newGeneration bool) {
	if newGeneration {
		p.tuner.Forget()
	}
	if round.Starts != nil {
		p.schedule = nil // nothing more is learned
	} else if round.Plan != nil {
		p.schedule.Begin(round.Plan)
	}
}

func (p *planner) observe(batch *draw.Batch) {
	if batch.Traces = p.tuner.Observe(batch.Traces); p.schedule != nil {
		p.schedule.Observe(batch)
	}
}

// next plans the round that follows those of a state.
func (p *planner) next(s *State) (round store.Round, err error) {
	if p.schedule == nil {
		done := make([]stopping.Round, len(s.Rounds))
		for i := range done {
			done[i] = s.Rounds[i].Round
		}
		round.Round, err = p.tuner.Next(done, s.planned())
		return round, err
	}
	if len(s.Rounds) == 0 {
		plan, draws := p.schedule.First()
		round.Round, err = p.tuner.Next(nil, 0)
		if round.Plan, round.End = &plan, draws; p.step.Stopping.Pilot > 0 {
			round.End = p.step.Stopping.Pilot
		}
		return round, err
	}

	last, now := s.Rounds[len(s.Rounds)-1], s.current()
	_, ess := now.tally.Running()
	if now.Tolerance.Accept > 0 {
		_, ess = s.Figures(now)
	}
	plan, draws := p.schedule.Next(last.Plan, now.Draws(), ess)
	if p.step.Method == pipeline.MCMC && now.Tolerance == s.Tolerance && now.ESS > 0 && now.Whole(ess) && plan.Cloud != nil {
		plan.Generation = smc.Generation{Number: now.Number + 1, Tolerance: s.Tolerance, Last: true}
		round.Starts = mcmc.Starts(now.tally, p.step.Chains)
		draws = 20 * now.Draws() // a guess, for what tuning may cost
	}
	shift := tune.Shift{First: s.Draws, End: s.Draws + draws, Epsilon: plan.Aim}
	if plan.Cloud != nil {
		shift.LogRatio = p.bind(plan.Cloud).LogRatio
	}
	round.Round, err = p.tuner.Shifted(shift, last.Round)
	if round.Plan = &plan; round.Starts != nil {
		round.End, round.Traced = math.MaxInt64, false
	}
	return round, err
}

func (p *planner) bind(c *cloud.Cloud) *cloud.Proposal { return c.Bind(p.prior, p.logMass) }

// recipe returns that of a round, given the step's own proposal, but for its KeepWithin.
func (p *planner) recipe(round *store.Round, own *prior.Proposal, metric distance.Metric) *sampler.Recipe {
	propose := own.Draw
	if round.Plan != nil && round.Plan.Cloud != nil {
		propose = p.bind(round.Plan.Cloud).Draw
	}
	return &sampler.Recipe{
		Propose: func(_ int64, rng *rand.Rand, parameters []float64) float64 { return propose(rng, parameters) },
		Rule:    round.Rule, Traced: round.Traced, Metric: metric, Likelihood: p.step.Tolerance.Kernel == posterior.Likelihood,
	}
}
