package sampler

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// record takes in the model's answer to a call for ids, and returns the ids that are now paused, in the same array. It
// returns an error if the answer breaks the protocol.
func (s *Sampler) record(ids []uint64, outcomes *pluginapi.Outcomes) ([]uint64, error) {
	for _, id := range ids {
		s.paths.all[id].state = running
	}
	ended := 0
	for outcome := range outcomes.All() {
		if outcome.ID >= uint64(len(s.paths.all)) || s.paths.all[outcome.ID].state != running {
			return nil, fmt.Errorf("the model answered for simulation %d, which is not running", outcome.ID)
		}
		if err := s.recordOne(&outcome); err != nil {
			return nil, err
		} else if s.paths.all[outcome.ID].state > stopped {
			ended++
		}
	}
	waiting := ids[:0]
	if ended == len(ids) {
		return waiting, nil
	}
	for _, id := range ids {
		switch s.paths.all[id].state {
		case running:
			return nil, fmt.Errorf("the model gave no outcome for simulation %d", id)
		case paused:
			waiting = append(waiting, id)
		}
	}
	return waiting, nil
}

// charge adds a cost that the model has reported to the batch, and to the simulation unless fixed costs are in use.
func (s *Sampler) charge(id uint64, cost float64) {
	if p := &s.paths.all[id]; cost > 0 && !math.IsInf(cost, 1) {
		if s.Costs == nil {
			p.cost += cost
		}
		s.batch.Cost += cost
		s.batch.PlainCost += cost / p.survival
	}
}

// chargeUpTo gives a simulation the fixed cost of the stages before a pause, if there are such costs.
func (s *Sampler) chargeUpTo(id uint64, pause int) {
	if s.Costs != nil {
		s.paths.all[id].cost = s.Costs.UpTo(s.parameters(id), pause)
	}
}

func (s *Sampler) recordOne(outcome *pluginapi.Outcome) error {
	s.charge(outcome.ID, outcome.Cost)
	switch outcome.Kind {
	case pluginapi.Passed, pluginapi.Paused:
		// Statistics that were asked for only to be stored must not fail a simulation.
		if err := s.recordPause(outcome); outcome.Kind == pluginapi.Paused || s.needsPassed() {
			return err
		}
		return nil
	case pluginapi.Summaries, pluginapi.Distance, pluginapi.LogLikelihood:
		return s.recordEnd(outcome)
	case pluginapi.Failed:
		s.fail(outcome.ID, outcome.Message)
		return nil
	}
	return fmt.Errorf("the model gave an outcome of kind %d, which this release cannot use", outcome.Kind)
}

// These say that a step's tolerance does not suit what its model ends with.
var (
	ErrLikelihood   = errors.New("the model gave a log-likelihood")
	ErrNoLikelihood = errors.New("the model gave no log-likelihood")
)

func (s *Sampler) recordEnd(outcome *pluginapi.Outcome) error {
	id, values, metric := outcome.ID, outcome.Values, &s.Metric
	switch isLikelihood := outcome.Kind == pluginapi.LogLikelihood; {
	case s.Noise != nil && outcome.Kind != pluginapi.Summaries:
		s.fail(id, "the model gave a distance or a likelihood, but noise needs its outputs; "+
			"return those, or remove observed.noise")
	case isLikelihood && !s.Likelihood:
		return ErrLikelihood
	case !isLikelihood && s.Likelihood && s.Noise == nil:
		return ErrNoLikelihood
	case outcome.Kind != pluginapi.Summaries && len(values) != 1:
		return fmt.Errorf("the model gave %d numbers for one distance or log-likelihood", len(values))
	case isLikelihood:
		s.finish(id, 0-values[0]) // never −0
	case outcome.Kind == pluginapi.Distance:
		s.finish(id, values[0])
	case len(values) != len(metric.Observed) || len(values) == 0:
		message := fmt.Sprintf("the model gave %s, but [observed] has %d", text.Count(len(values), "summary", "summaries"),
			len(metric.Observed))
		if len(values) == 2*len(metric.Observed) && s.Layout.IsSeries() {
			message += "; if it hands them over as it goes, it must not return them again"
		} else if len(values) > 1 && len(metric.Observed)%len(values) == 0 {
			message += "; if the data are a table, keep only the columns that the model gives"
		}
		s.fail(id, message)
	case !s.noteParts(outcome):
		s.fail(id, fmt.Sprintf(
			"the model's first parts had a value for each of the data's %d columns, and so were taken for rows, "+
				"but a later one had not; give every part the same size", s.Data.Columns))
	default:
		p := &s.paths.all[id]
		values = series.InOrder(values, outcome.PartSize, s.Data.Columns)
		p.summary = values[0]
		s.measure(id, values)
		if s.keeps(p) {
			s.paths.keepSummaries(id, values)
		}
	}
	return nil
}

// measure ends a simulation with the distance of its summaries or, under noise, minus their log-likelihood.
func (s *Sampler) measure(id uint64, summaries []float64) {
	if s.Noise == nil {
		s.finish(id, distance.To(&s.Metric, summaries))
	} else if log, err := s.Noise.LogLikelihood(s.parameters(id), summaries); err != nil {
		s.fail(id, err.Error())
	} else {
		s.finish(id, 0-log)
	}
}

func (s *Sampler) recordPause(outcome *pluginapi.Outcome) error {
	p, pause := &s.paths.all[outcome.ID], outcome.Pause+1
	if pause >= len(s.Layout.Pauses) || pause <= int(p.pause) {
		return fmt.Errorf("the model reported its pause number %d, which it has not declared or which is out of order",
			outcome.Pause)
	}
	if declared := s.Layout.Pauses[pause]; declared.Mark > 0 {
		if len(outcome.Values) != declared.Mark {
			return fmt.Errorf("the model gave %s at the mark after %d", text.Count(len(outcome.Values), "summary", "summaries"),
				declared.Mark)
		}
		outcome.Values = s.markStatistics(outcome, pause)
	} else if len(outcome.Values) != len(declared.Statistics) {
		return fmt.Errorf("the model gave %s at the pause %q, where it declares %q",
			text.Count(len(outcome.Values), "statistic", "statistics"), declared.Name, declared.Statistics)
	}
	s.chargeUpTo(outcome.ID, pause)
	s.paths.reach(outcome.ID, pause, outcome.Values)
	if outcome.Kind == pluginapi.Paused {
		p.state = paused
		s.batch.Cost += s.Overhead.Halt + s.Overhead.Trip
	}
	return nil
}

func (s *Sampler) finish(id uint64, distance float64) {
	switch p := &s.paths.all[id]; {
	case math.IsNaN(distance):
		s.fail(id, "the model's result has a NaN")
	case math.IsInf(distance, -1) && s.Likelihood:
		s.fail(id, "the model gave an infinite likelihood")
	case distance < 0 && !s.Likelihood:
		s.fail(id, fmt.Sprintf("the model gave the negative distance %g", distance))
	default:
		p.state, p.distance = finished, distance
		s.chargeUpTo(id, len(s.Layout.Pauses))
	}
}

// longestMessage bounds what a model that fails often can fill the store with.
const longestMessage = 4000

func (s *Sampler) fail(id uint64, message string) {
	p := &s.paths.all[id]
	p.state, p.summariesEnd = failed, 0
	s.chargeUpTo(id, len(s.Layout.Pauses))
	s.batch.PlainFailed += 1 / p.survival
	s.batch.PlainFailedVariance += max(1/p.survival-1, 0) / p.survival
	if len(message) > longestMessage {
		message = strings.ToValidUTF8(message[:longestMessage/2]+" … "+message[len(message)-longestMessage/2:], "")
	}
	if p.branch > 0 {
		message = fmt.Sprintf("in a copy from the pause %q: %s", s.Layout.Pauses[p.splitAt].Name, message)
	}
	s.batch.Failures = append(s.batch.Failures, core.Failure{
		Draw: p.draw, Seed: s.Streams.Seed(p.draw, 0), Parameters: slices.Clone(s.parameters(id)), Message: message,
	})
}

func (s *Sampler) parameters(id uint64) []float64 { return s.paths.row(id)[:len(s.Layout.Parameters)] }
