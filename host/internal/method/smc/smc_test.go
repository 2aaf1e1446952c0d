package smc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// drive runs the method without an engine, on y = x + N(0, 0.1²) with x uniform on [−10, 10] and y = 1 observed.
func drive(t *testing.T, step core.Step) (rounds []lazy.Round, result *core.Result) {
	t.Helper()
	record := &core.Record{Step: step}
	record.Layout = core.Layout{Parameters: []string{"x"}, Pauses: []core.Pause{{Name: core.StartName}}}
	record.Stopping.Tuning = core.Off
	p, _ := prior.Build(core.PriorSpec{Names: []string{"x"}, Specs: []core.DistributionSpec{
		{Family: "uniform", Numbers: map[string]float64{"min": -10, "max": 10}},
	}})
	own, _ := p.Propose(nil)
	m, err := New(method.Setup{
		Record: record, Tolerance: step.Tolerance, Prior: p, Draw: own.Draw,
		Replay: func(int64, int64, func(*core.Batch)) error { return nil },
	})
	for rng := rand.New(rand.NewPCG(1, 2)); err == nil && record.EndedBy() == ""; {
		var round lazy.Round
		round, err = m.Plan(rounds)
		rounds = append(rounds, round)
		config, batch := m.Begin(&round), &core.Batch{First: round.First, Completions: core.Completions{Width: 1}}
		for draw, x := round.First, make([]float64, 1); draw < round.End; draw++ {
			status := core.Status(core.Start)
			if logRatio := config.Propose(draw, rng, x); !math.IsInf(logRatio, -1) {
				distance := math.Abs(x[0] + 0.1*rng.NormFloat64() - 1)
				batch.Completions.Append(core.Completion{Draw: draw, Distance: distance, LogRatio: logRatio, Survival: 1}, x)
				status = core.Completed
			}
			batch.Statuses = append(batch.Statuses, status)
		}
		batch.CountStatuses(1)
		m.Observe(batch)
		record.Draws, record.ESS = batch.End(), m.State().ESS
	}
	if err == nil {
		result, err = m.Result(nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return rounds, result
}

func TestTolerancesFallToTheStepsOwnAndTheAnswerIsExact(t *testing.T) {
	rounds, r := drive(t, core.Step{Tolerance: core.Tolerance{Epsilon: 0.01}, Size: core.Size{ESS: 2000}})
	for i := 1; i < len(r.Generations); i++ {
		if r.Generations[i].Epsilon >= r.Generations[i-1].Epsilon {
			t.Errorf("the tolerances do not fall: %+v", r.Generations)
		}
	}
	// Draws from the prior would need two million.
	if last := rounds[len(rounds)-1]; r.Sample.Epsilon != 0.01 || last.End > 100_000 || len(r.Generations) < 3 {
		t.Errorf("it took %d draws, in %+v", last.End, r.Generations)
	}
	x, evidence := posterior.Marginals(r.Sample)[0], math.Exp(r.Sample.LogEvidence)
	if math.Abs(x.Mean-1) > 4*x.MeanSE || math.Abs(x.SD-0.1002) > 0.007 ||
		math.Abs(evidence/0.001-1) > 4*r.Sample.EvidenceError {
		t.Errorf("got %+v and the evidence %g", x, evidence)
	}
}

func TestListedTolerancesAreFollowed(t *testing.T) {
	_, r := drive(t, core.Step{Listed: []float64{5, 1}, Tolerance: core.Tolerance{Epsilon: 0.2},
		Size: core.Size{ESS: 300}})
	var got []float64
	for _, g := range r.Generations {
		got = append(got, g.Epsilon)
	}
	if !slices.Equal(got, []float64{5, 1, 0.2}) {
		t.Error(got)
	}
}

func TestWithoutAToleranceMoreDrawsGoLower(t *testing.T) {
	_, few := drive(t, core.Step{Open: true, Size: core.Size{Draws: 3000}})
	_, many := drive(t, core.Step{Open: true, Size: core.Size{Draws: 60_000}})
	if many.Sample.Epsilon > few.Sample.Epsilon/5 || min(few.Sample.ESS, many.Sample.ESS) < 250 {
		t.Errorf("got %+v and then %+v", few.Generations, many.Generations)
	}
}
