package store

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// encodeReused is for the simulations that a step takes from elsewhere. They are kept
// with it, so that its result can be made again when their sources have gone.
func encodeReused(examples []core.Example) []byte {
	var e encoder
	for _, example := range examples {
		e.numbers(example.Parameters...)
		e.counts(int64(len(example.Summaries)))
		e.numbers(example.Summaries...)
	}
	return binary.LittleEndian.AppendUint32(e, crc32.Checksum(e, castagnoli))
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
		step.Reused = append(step.Reused, example)
	}
	return nil
}
