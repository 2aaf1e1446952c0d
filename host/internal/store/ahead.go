package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/draw"
)

// Pack encodes a batch that has not been taken into its step yet, and so may still be cut:
// the runs of its fates with their checksum, and then the batch as it is stored.
func Pack(b *draw.Batch) []byte {
	var runs encoder
	for first, end := 0, 0; first < len(b.Fates); first = end {
		for end < len(b.Fates) && b.Fates[end] == b.Fates[first] {
			end++
		}
		runs.counts(int64(b.Fates[first]-draw.Failed), int64(end-first))
	}
	data := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(len(runs))), crc32.Checksum(runs, castagnoli))
	return append(append(data, runs...), encodeBatch(b)...)
}

// Unpack undoes Pack.
func Unpack(first int64, data []byte, layout draw.Layout) (*draw.Batch, error) {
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
		fate := draw.Fate(runs.count()) + draw.Failed
		for range runs.count() {
			b.Fates = append(b.Fates, fate)
		}
	}
	return b, err
}

// Ahead returns a step's finished batches that wait for earlier draws, by their first.
func (s *Store) Ahead(step *Step) (map[int64]*draw.Batch, error) {
	rows, err := s.db.Query(`SELECT first, data FROM ahead WHERE step = ?`, step.Name)
	if err != nil {
		return nil, s.damaged(err)
	}
	defer rows.Close()
	batches := map[int64]*draw.Batch{}
	for rows.Next() {
		var (
			first int64
			data  []byte
		)
		if err = rows.Scan(&first, &data); err == nil {
			batches[first], err = Unpack(first, data, step.Layout)
		}
		if err != nil {
			return nil, s.damaged(err)
		}
	}
	if err := rows.Err(); err != nil {
		return nil, s.damaged(err)
	}
	return batches, nil
}

// SetAhead notes which batches wait now, given those that the store has. It updates stored.
func (c *Changes) SetAhead(now, stored map[int64]*draw.Batch) {
	for first, batch := range stored {
		if now[first] != batch {
			c.passed = append(c.passed, first)
			c.ahead = slices.DeleteFunc(c.ahead, func(b encodedBatch) bool { return b.first == first })
			delete(stored, first)
		}
	}
	for first, batch := range now {
		if stored[first] == nil {
			c.ahead, stored[first] = append(c.ahead, encodedBatch{first, Pack(batch)}), batch
		}
	}
}
