package store

import (
	"encoding/binary"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// encodeReused encodes the simulations that a step takes from elsewhere. They are kept
// with it, so that its result can be made again when their sources have gone.
func encodeReused(examples []core.Example) []byte {
	var e encoder
	for _, example := range examples {
		e.numbers(example.Parameters...)
		e.counts(int64(len(example.Summaries)))
		e.numbers(example.Summaries...)
		e.numbers(example.Survival)
		e.counts(int64(example.Stride))
		e.flags(append([]bool{example.Ignorable}, example.Inherited...))
	}
	return e.withChecksum()
}

func (s *Store) readReused(step *core.Record) error {
	var data []byte
	if err := s.db.QueryRow(`SELECT data FROM reused WHERE step = ?`, step.Name).Scan(&data); err != nil {
		return s.damaged(err)
	}
	d, err := newDecoder(data)
	if err != nil {
		return s.damaged(err)
	}
	for len(d.data) > 0 && !d.short {
		example := core.Example{Parameters: d.fill(make([]float64, len(step.Layout.Parameters)))}
		if n := d.length(); n > 0 {
			example.Summaries = d.fill(make([]float64, n))
		}
		example.Survival, example.Stride = d.number(), int(d.count())
		if flags := d.flags(); len(flags) > 1 {
			example.Ignorable, example.Inherited = flags[0], flags[1:]
		} else {
			example.Ignorable = slices.Contains(flags, true)
		}
		step.Reused = append(step.Reused, example)
	}
	return nil
}

func (e *encoder) flags(flags []bool) {
	e.counts(int64(len(flags)))
	*e, _ = binary.Append(*e, binary.LittleEndian, flags) // these can always be encoded
}

func (d *decoder) flags() []bool {
	flags := make([]bool, d.length())
	for i := range flags {
		flags[i] = d.count() != 0
	}
	return flags
}
