package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// decoder reads what an encoder wrote. Once the data have run short, it gives zeros.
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

// length reads a count of things that take at least a byte each, so that damage cannot cause a huge allocation.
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

// newDecoder takes data that end with their checksum.
func newDecoder(data []byte) (*decoder, error) {
	end := len(data) - crc32.Size
	if end < 0 || crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, errors.New("the checksum is wrong")
	}
	return &decoder{data: data[:end]}, nil
}

func decodeBatch(first int64, data []byte, layout core.Layout) (*core.Batch, error) {
	d, err := newDecoder(data)
	if err != nil {
		return nil, err
	}
	width := len(layout.Parameters)
	b, version := &core.Batch{First: first}, int64(1)
	// A batch has no marks if it was made before its model, or lazyabcd, could make a series.
	whole, pauses := layout, len(layout.Declared().Pauses)
	if data[0] == 0 { // format 1 begins with the number of draws
		_, version, pauses, b.Stride = d.count(), d.count(), int(d.count()), int(d.count())
	}
	if pauses != len(layout.Pauses) {
		layout = layout.Declared()
	}
	b.Draws, b.Completed, b.Failed, b.Barred, b.Copies = d.count(), d.count(), d.count(), d.count(), d.count()
	for range layout.Pauses {
		b.StoppedAt = append(b.StoppedAt, d.count())
	}
	b.Cost, b.PlainCost, b.PlainFailed, b.PlainFailedVariance = d.number(), d.number(), d.number(), d.number()
	b.Completions = d.completions(first, width)
	for range d.length() {
		f := core.Failure{Draw: first + d.count(), Seed: uint64(d.count())}
		n := d.length()
		f.Message, d.data = string(d.data[:n]), d.data[n:]
		f.Parameters = d.fill(make([]float64, width))
		b.Failures = append(b.Failures, f)
	}
	for range d.length() {
		b.Traces = append(b.Traces, d.trace(first, layout, version))
	}
	if version == 1 {
		d.format1Simulations(b, layout)
	} else {
		b.Whole, b.WholeCost, b.PartCost = d.count(), d.number(), d.number()
		d.simulations(b, layout)
	}
	if d.short || len(d.data) > 0 || b.Draws < 1 || pauses != len(layout.Pauses) {
		return nil, errors.New("the batch does not fit its step")
	}
	if pauses < len(whole.Pauses) {
		addMarks(b, whole)
	}
	return b, nil
}

// addMarks gives a batch the columns of marks that none of its simulations reached.
func addMarks(b *core.Batch, layout core.Layout) {
	blank := blankRow(layout)
	b.StoppedAt = append(b.StoppedAt, make([]int64, len(layout.Pauses)-len(b.StoppedAt))...)
	for i := range b.Simulations {
		s := &b.Simulations[i]
		s.Row = slices.Concat(s.Row, blank[len(s.Row):])
	}
	for i := range b.Traces {
		t := &b.Traces[i]
		t.Row, t.CostAt = slices.Concat(t.Row, blank[len(t.Row):]),
			slices.Concat(t.CostAt, blank[:len(layout.Pauses)-len(t.CostAt)])
	}
}

func (d *decoder) trace(first int64, layout core.Layout, version int64) core.Trace {
	t, replicates := core.Trace{Draw: first + d.count()}, int(d.count())
	t.Row, t.CostAt = d.fill(make([]float64, layout.Width())), d.fill(make([]float64, len(layout.Pauses)))
	t.Cost, t.Distance, t.Summary, t.Survival = d.number(), d.number(), d.number(), d.number()
	if version == 1 { // it has one replicate, with its pause in place of their number
		if r := (core.Replicate{Pause: replicates, Distance: d.number(), Survival: d.number()}); r.Pause != core.Start {
			t.Replicates = []core.Replicate{r}
		}
		return t
	}
	for range min(replicates, len(layout.Pauses)) {
		t.Replicates = append(t.Replicates, core.Replicate{
			Pause: int(d.count()), StateBytes: int(d.count()), Distance: d.number(), Survival: d.number(),
		})
	}
	return t
}

func (d *decoder) completions(first int64, width int) core.Completions {
	n := d.length()
	completions := core.Completions{
		Width: width, Rows: make([]core.Completion, 0, n), Parameters: make([]float64, 0, n*width),
	}
	completion, parameters := core.Completion{Draw: first - 1, Survival: 1}, make([]float64, width)
	for range n {
		header := d.count()
		if step := header >> flagBits; step > 0 {
			completion.Draw += step
			d.fill(parameters)
		}
		if header&newRatio != 0 {
			completion.LogRatio = d.number()
		}
		if header&newSurvival != 0 {
			completion.Survival = d.number()
		}
		completion.Distance = d.number()
		completions.Append(completion, parameters)
	}
	return completions
}

func (d *decoder) simulations(b *core.Batch, layout core.Layout) {
	known, blank := layout.LogRatio()+1, blankRow(layout)
	b.Simulations = make([]core.Simulation, d.length())
	rows := slices.Repeat(blank, len(b.Simulations))
	for i := range b.Simulations {
		s, header := &b.Simulations[i], d.count()
		s.Status, s.Unselected = core.Status(header>>1)+core.Failed, header&1 != 0
		s.Copy, s.SplitAt, s.Seed, s.Row = int(d.count()), int(d.count()), uint64(d.count()), rows[i*len(blank):][:len(blank)]
		if n := d.length(); n > 0 || s.Status == core.Completed {
			s.Summaries = d.fill(make([]float64, n))
		}
		if s.Status == core.Completed {
			d.completion(s, b)
		} else {
			s.Draw, s.Survival = b.First+d.count(), d.number()
			d.fill(s.Row[:known])
		}
		d.fill(s.Row[known:min(known+d.length(), len(blank))])
	}
}

// completion reads which of a batch's completions is a simulation's, and copies from it.
func (d *decoder) completion(s *core.Simulation, b *core.Batch) {
	if s.Completion = int(d.count()); s.Completion < 0 || s.Completion >= b.Completions.Len() {
		d.short = true
		return
	}
	c := b.Completions.Rows[s.Completion]
	s.Draw, s.Survival = c.Draw, c.Survival
	s.Row[copy(s.Row, b.Completions.ParametersOf(s.Completion))] = c.LogRatio
}

func blankRow(layout core.Layout) []float64 {
	return slices.Repeat([]float64{math.NaN()}, layout.Width())
}
