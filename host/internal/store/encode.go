package store

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// A batch is its counts, endings, failures and traces, its summaries and moves if
// it has either, and then a checksum.
// Counts are varints, and numbers little-endian float64s. A stopped draw is only
// counted. An ending has a header: the step from the previous ending's draw, and
// two flags for the values that differ from that ending's.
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

func encodeBatch(b *draw.Batch) []byte {
	e := make(encoder, 0, 256+10*b.Endings.Len()+8*int(b.Completed)*b.Endings.Width)
	e.counts(b.Draws, b.Completed, b.Failed, b.Barred, b.Copies)
	e.counts(b.StoppedAt...)
	e.numbers(b.Cost, b.PlainCost, b.PlainFailed, b.PlainFailedVariance)

	e.counts(int64(b.Endings.Len()))
	previous := draw.Ending{Draw: b.First - 1, Survival: 1}
	for i, ending := range b.Endings.Rows {
		header := (ending.Draw - previous.Draw) << flagBits
		if ending.LogRatio != previous.LogRatio {
			header |= newRatio
		}
		if ending.Survival != previous.Survival {
			header |= newSurvival
		}
		e.counts(header)
		if ending.Draw != previous.Draw {
			e.numbers(b.Endings.ParametersOf(i)...)
		}
		if header&newRatio != 0 {
			e.numbers(ending.LogRatio)
		}
		if header&newSurvival != 0 {
			e.numbers(ending.Survival)
		}
		e.numbers(ending.Distance)
		previous = ending
	}

	e.counts(int64(len(b.Failures)))
	for _, f := range b.Failures {
		e.counts(f.Draw-b.First, int64(f.Seed), int64(len(f.Message)))
		e = append(e, f.Message...)
		e.numbers(f.Parameters...)
	}

	e.counts(int64(len(b.Traces)))
	for _, t := range b.Traces {
		e.counts(t.Draw-b.First, int64(t.Twin.Pause))
		e.numbers(t.Row...)
		e.numbers(t.CostAt...)
		e.numbers(t.Cost, t.Distance, t.Summary, t.Survival, t.Twin.Distance, t.Twin.Survival)
	}

	if len(b.Summaries.Endings)+len(b.Moves) > 0 {
		e.counts(int64(len(b.Summaries.Endings)))
		for _, ending := range b.Summaries.Endings {
			e.counts(int64(ending))
		}
		e.counts(int64(len(b.Summaries.Values)))
		e.numbers(b.Summaries.Values...)
		e.counts(int64(len(b.Moves)))
		for _, index := range b.Moves {
			e.counts(index - b.First)
		}
	}
	return binary.LittleEndian.AppendUint32(e, crc32.Checksum(e, castagnoli))
}
