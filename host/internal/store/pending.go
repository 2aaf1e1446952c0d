package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"maps"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// encodePending is for a batch that finished before an earlier one. It may yet be cut short, so it needs
// the status of each draw: those come first, run-length encoded and with their length and checksum.
func encodePending(b *core.Batch) []byte {
	var runs encoder
	for first, end := 0, 0; first < len(b.Statuses); first = end {
		for end < len(b.Statuses) && b.Statuses[end] == b.Statuses[first] {
			end++
		}
		runs.counts(int64(b.Statuses[first]-core.Failed), int64(end-first))
	}
	data := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(len(runs))),
		crc32.Checksum(runs, castagnoli))
	return append(append(data, runs...), encodeBatch(b)...)
}

func decodePending(first int64, data []byte, layout core.Layout) (*core.Batch, error) {
	const header = 8
	if len(data) < header || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-header) {
		return nil, errors.New("the batch is cut short")
	}
	runs := &decoder{data: data[header:][:binary.LittleEndian.Uint32(data)]}
	if crc32.Checksum(runs.data, castagnoli) != binary.LittleEndian.Uint32(data[4:]) {
		return nil, errors.New("the checksum is wrong")
	}
	b, err := decodeBatch(first, data[header+len(runs.data):], layout)
	for err == nil && len(runs.data) > 0 && !runs.short {
		status := core.Status(runs.count()) + core.Failed
		for range runs.count() {
			b.Statuses = append(b.Statuses, status)
		}
	}
	return b, err
}

// Pending returns a step's finished batches that wait for earlier ones, by first draw.
func (s *Store) Pending(step *core.Record) (map[int64]*core.Batch, error) {
	rows, err := s.db.Query(`SELECT first, data FROM ahead WHERE step = ?`, step.Name)
	if err != nil {
		return nil, s.damaged(err)
	}
	defer rows.Close()
	batches := map[int64]*core.Batch{}
	for rows.Next() {
		var (
			first int64
			data  []byte
		)
		if err = rows.Scan(&first, &data); err == nil {
			batches[first], err = decodePending(first, data, step.Layout)
		}
		if err != nil {
			return nil, s.damaged(err)
		}
	}
	if err := rows.Err(); err != nil {
		return nil, s.damaged(err)
	}
	s.pending = maps.Clone(batches)
	return batches, nil
}

// SetPending notes which batches wait now, of the step that Pending was last called for.
func (s *Store) SetPending(batches map[int64]*core.Batch) {
	for first := range s.pending {
		if batches[first] == nil {
			s.changes.add(&s.changes.pending, first, nil)
		}
	}
	for first, batch := range batches {
		if s.pending[first] != batch {
			s.changes.add(&s.changes.pending, first, encodePending(batch))
		}
	}
	s.pending = maps.Clone(batches)
}
