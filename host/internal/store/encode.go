package store

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// A stored batch has a zero byte and its format, its number of pauses and its stride, all of which format 1 lacks.
// Then come its counts, completions, failures, traces, the costs of whole and partial simulations, the simulations,
// and a checksum. Counts are varints, and numbers little-endian float64s.
//
// A completion begins with a header: the step from the previous completion's draw,
// and these flags for the values that differ from that completion's.
const (
	newRatio = 1 << iota
	newSurvival
	flagBits = iota
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type encoder []byte

func (e *encoder) counts(values ...int64) {
	for _, value := range values {
		*e = binary.AppendUvarint(*e, uint64(value))
	}
}

func (e *encoder) numbers(values ...float64) {
	for _, value := range values {
		*e = binary.LittleEndian.AppendUint64(*e, math.Float64bits(value))
	}
}

// withChecksum returns the finished data, as newDecoder takes them.
func (e *encoder) withChecksum() []byte {
	return binary.LittleEndian.AppendUint32(*e, crc32.Checksum(*e, castagnoli))
}

func encodeBatch(b *core.Batch) []byte {
	e := make(encoder, 0, 256+10*b.Completions.Len()+8*int(b.Completed)*b.Completions.Width)
	e.counts(0, format, int64(len(b.StoppedAt)), int64(b.Stride), b.Draws, b.Completed, b.Failed, b.Barred, b.Copies)
	e.counts(b.StoppedAt...)
	e.numbers(b.Cost, b.PlainCost, b.PlainFailed, b.PlainFailedVariance)

	e.counts(int64(b.Completions.Len()))
	previous := core.Completion{Draw: b.First - 1, Survival: 1}
	for i, completion := range b.Completions.Rows {
		header := (completion.Draw - previous.Draw) << flagBits
		if completion.LogRatio != previous.LogRatio {
			header |= newRatio
		}
		if completion.Survival != previous.Survival {
			header |= newSurvival
		}
		e.counts(header)
		if completion.Draw != previous.Draw {
			e.numbers(b.Completions.ParametersOf(i)...)
		}
		if header&newRatio != 0 {
			e.numbers(completion.LogRatio)
		}
		if header&newSurvival != 0 {
			e.numbers(completion.Survival)
		}
		e.numbers(completion.Distance)
		previous = completion
	}

	e.counts(int64(len(b.Failures)))
	for _, f := range b.Failures {
		e.counts(f.Draw-b.First, int64(f.Seed), int64(len(f.Message)))
		e = append(e, f.Message...)
		e.numbers(f.Parameters...)
	}

	e.counts(int64(len(b.Traces)))
	for _, t := range b.Traces {
		e.counts(t.Draw-b.First, int64(len(t.Replicates)))
		e.numbers(t.Row...)
		e.numbers(t.CostAt...)
		e.numbers(t.Cost, t.Distance, t.Summary, t.Survival)
		for _, r := range t.Replicates {
			e.counts(int64(r.Pause), int64(r.StateBytes))
			e.numbers(r.Distance, r.Survival)
		}
	}

	e.counts(b.Whole)
	e.numbers(b.WholeCost, b.PartCost)
	e.counts(int64(len(b.Simulations)))
	for i := range b.Simulations {
		e.simulation(&b.Simulations[i], b)
	}
	return e.withChecksum()
}

// simulation leaves out what the simulation's completion has, and the statistics that it never reached.
func (e *encoder) simulation(s *core.Simulation, b *core.Batch) {
	header, known := int64(s.Status-core.Failed)<<1, b.Completions.Width+1
	if s.Unselected {
		header |= 1
	}
	e.counts(header, int64(s.Copy), int64(s.SplitAt), int64(s.Seed), int64(len(s.Summaries)))
	e.numbers(s.Summaries...)
	if s.Status == core.Completed {
		e.counts(int64(s.Completion))
	} else {
		e.counts(s.Draw - b.First)
		e.numbers(s.Survival)
		e.numbers(s.Row[:known]...)
	}
	statistics := s.Row[known:]
	for len(statistics) > 0 && math.IsNaN(statistics[len(statistics)-1]) {
		statistics = statistics[:len(statistics)-1]
	}
	e.counts(int64(len(statistics)))
	e.numbers(statistics...)
}
