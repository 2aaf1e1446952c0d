package tune

import (
	"cmp"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
)

// Prober simulates draws again up to the pause that has parts, and holds them there
// until it is next used. read returns each draw's reading for each subset of the parts.
type Prober func(pause int, draws []int64) (read core.Reader, err error)

// selectionTraces is small because there are hundreds of subsets to fit, but is enough to rank them.
const selectionTraces = 1500

// selectParts is the backward selection of section 6.2. It starts from all parts,
// drops the one without which the estimated efficiency is highest, and so on. It
// returns the best subset on the way, and the gain at each size.
func (t *Tuner) selectParts(pause int, drawn, planned int64) (best []int, bySubset []stopping.Subset, err error) {
	ts := t.subsample(min(selectionTraces, cmp.Or(t.Capacity, selectionTraces)), drawn, planned)
	if ts == nil {
		return nil, nil, nil
	}
	pilot, rows := ts.traces, ts.reaching(pause)
	if len(rows) < minTraces {
		return nil, nil, nil
	}
	read, err := t.Probe(pause, drawsOf(pilot, rows))
	if err != nil {
		return nil, nil, err
	}
	// Discrete decisions at other pauses change what a subset is worth, so they stay in.
	all := t.candidates(ts, t.pauses())
	others := t.choose(ts, slices.DeleteFunc(all, func(s stage) bool { return s.alpha == nil || s.pause == pause }))
	members, most := make([]int, len(t.Layout.Pauses[pause].Parts)), 0.0
	for i := range members {
		members[i] = i
	}
	for len(members) > 1 {
		subsets := make([][]int, len(members))
		for k := range subsets {
			subsets[k] = slices.Delete(slices.Clone(members), k, k+1)
		}
		readings, err := read(subsets)
		if err != nil {
			return nil, nil, err
		}
		gain := 0.0
		for k, subset := range subsets {
			ts.traces = t.reread(pilot, pause, rows, readings, k)
			for _, candidate := range t.candidates(ts, []int{pause}) {
				if d, ok := t.extend(ts, others, candidate); ok && d.gain > gain {
					gain, members = d.gain, subset
				}
			}
		}
		if gain == 0 { // too few parts are left to give a statistic
			break
		}
		bySubset = append(bySubset, stopping.Subset{Parts: len(members), Gain: gain})
		if gain > most {
			best, most = members, gain
		}
	}
	return best, bySubset, nil
}

// useParts replaces the statistics at a pause with those that the model computes from a subset of its parts.
func (t *Tuner) useParts(ts *trainingSet, pause int, subset []int) error {
	all := ts.reaching(pause)
	var readings [][]core.Reading
	for rows := range slices.Chunk(all, cmp.Or(t.Capacity, selectionTraces)) {
		read, err := t.Probe(pause, drawsOf(ts.traces, rows))
		if err != nil {
			return err
		}
		more, err := read([][]int{subset})
		if err != nil {
			return err
		}
		readings = append(readings, more...)
	}
	ts.traces = t.reread(ts.traces, pause, all, readings, 0)
	return nil
}

func drawsOf(traces []core.Trace, rows []int) []int64 {
	draws := make([]int64, len(rows))
	for k, i := range rows {
		draws[k] = traces[i].Draw
	}
	return draws
}

// reread returns a copy of traces with the readings of one subset. Work that moves
// before the pause is taken to be saved after it.
func (t *Tuner) reread(traces []core.Trace, pause int, rows []int, readings [][]core.Reading, subset int) []core.Trace {
	traces, first := slices.Clone(traces), t.Layout.First(pause)
	for k, i := range rows {
		trace, reading := &traces[i], readings[k][subset]
		trace.Row, trace.CostAt = slices.Clone(trace.Row), slices.Clone(trace.CostAt)
		copy(trace.Row[first:t.Layout.First(pause+1)], reading.Statistics)
		if !math.IsNaN(reading.ExtraCost) {
			trace.CostAt[pause] = min(max(trace.CostAt[pause]+reading.ExtraCost, 0), trace.Cost)
		}
	}
	return traces
}
