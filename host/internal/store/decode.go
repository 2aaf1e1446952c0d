package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// decoder gives zeros once it has run short.
type decoder struct {
	data  []byte
	short bool
}

func (d *decoder) count() int64 {
	value, n := binary.Uvarint(d.data)
	if n <= 0 {
		d.short = true
		return 0
	}
	d.data = d.data[n:]
	return int64(value)
}

// length is a count of things that take at least a byte each.
func (d *decoder) length() int {
	n := d.count()
	if n < 0 || n > int64(len(d.data)) {
		d.short = true
		return 0
	}
	return int(n)
}

func (d *decoder) number() float64 {
	if len(d.data) < 8 {
		d.short = true
		return 0
	}
	bits := binary.LittleEndian.Uint64(d.data)
	d.data = d.data[8:]
	return math.Float64frombits(bits)
}

func (d *decoder) fill(values []float64) []float64 {
	for i := range values {
		values[i] = d.number()
	}
	return values
}

func decodeBatch(first int64, data []byte, layout draw.Layout) (*draw.Batch, error) {
	end := len(data) - crc32.Size
	if end < 0 || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("the checksum is wrong")
	}
	d, width := &decoder{data: data[:end]}, len(layout.Parameters)
	b := &draw.Batch{First: first}
	b.Draws, b.Completed, b.Failed, b.Barred, b.Copies = d.count(), d.count(), d.count(), d.count(), d.count()
	for range layout.Pauses {
		b.StoppedAt = append(b.StoppedAt, d.count())
	}
	b.Cost, b.PlainCost, b.PlainFailed, b.PlainFailedVariance = d.number(), d.number(), d.number(), d.number()
	b.Endings = d.endings(first, width)
	for range d.length() {
		f := draw.Failure{Draw: first + d.count(), Seed: uint64(d.count())}
		n := d.length()
		f.Message, d.data = string(d.data[:n]), d.data[n:]
		f.Parameters = d.fill(make([]float64, width))
		b.Failures = append(b.Failures, f)
	}
	for range d.length() {
		t := draw.Trace{Draw: first + d.count(), Twin: draw.Twin{Pause: int(d.count())}}
		t.Row, t.CostAt = d.fill(make([]float64, layout.Width())), d.fill(make([]float64, len(layout.Pauses)))
		for _, field := range []*float64{&t.Cost, &t.Distance, &t.Summary, &t.Survival, &t.Twin.Distance, &t.Twin.Survival} {
			*field = d.number()
		}
		b.Traces = append(b.Traces, t)
	}
	if len(d.data) > 0 {
		for range d.length() {
			ending := d.count()
			d.short = d.short || ending >= int64(b.Endings.Len())
			b.Summaries.Endings = append(b.Summaries.Endings, int32(ending))
		}
		b.Summaries.Values = d.fill(make([]float64, d.length()))
		for range d.length() {
			b.Moves = append(b.Moves, first+d.count())
		}
	}
	if d.short || len(d.data) > 0 || b.Draws < 1 {
		return nil, errors.New("the batch does not fit its step")
	}
	return b, nil
}

func (d *decoder) endings(first int64, width int) draw.Endings {
	n := d.length()
	endings := draw.Endings{Width: width, Rows: make([]draw.Ending, 0, n), Parameters: make([]float64, 0, n*width)}
	ending, parameters := draw.Ending{Draw: first - 1, Survival: 1}, make([]float64, width)
	for range n {
		header := d.count()
		if step := header >> flagBits; step > 0 {
			ending.Draw += step
			d.fill(parameters)
		}
		if header&newRatio != 0 {
			ending.LogRatio = d.number()
		}
		if header&newSurvival != 0 {
			ending.Survival = d.number()
		}
		ending.Distance = d.number()
		endings.Append(ending, parameters)
	}
	return endings
}
