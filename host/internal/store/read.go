package store

import (
	"encoding/json"
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
)

// Records returns the steps in the order in which they began.
func (s *Store) Records() ([]core.Record, error) {
	steps, err := readRecords[stepRecord](s, `SELECT record FROM steps ORDER BY rowid`)
	records := each(steps, stepRecord.load)
	for i := 0; i < len(steps) && err == nil; i++ {
		if steps[i].Reused {
			err = s.readReused(&records[i])
		}
	}
	return records, err
}

// Rounds returns a step's rounds in order.
func (s *Store) Rounds(step string) ([]lazy.Round, error) {
	stored, err := readRecords[roundRecord](s, `SELECT record FROM rounds WHERE step = ? ORDER BY first`, step)
	rounds := make([]lazy.Round, len(stored))
	for i := range stored {
		if rounds[i], err = stored[i].load(); err != nil {
			return nil, s.damaged(err)
		}
	}
	return rounds, err
}

func readRecords[T any](s *Store, query string, arguments ...any) (records []T, err error) {
	rows, err := s.db.Query(query, arguments...)
	if err != nil {
		return nil, s.damaged(err)
	}
	defer rows.Close()
	for rows.Next() {
		var (
			encoded []byte
			record  T
		)
		if err := rows.Scan(&encoded); err != nil {
			return nil, s.damaged(err)
		}
		if err := json.Unmarshal(encoded, &record); err != nil {
			return nil, s.damaged(err)
		}
		records = append(records, record)
	}
	if err := rows.Err(); err != nil {
		return nil, s.damaged(err)
	}
	return records, nil
}

// Replay hands a step's batches to take in draw order, from the one that begins at first
// until end is reached. It reads one at a time, so that a reader never holds up the writer for long.
func (s *Store) Replay(step *core.Record, first, end int64, take func(*core.Batch)) error {
	query, err := s.db.Prepare(`SELECT data FROM batches WHERE step = ? AND first = ?`)
	if err != nil {
		return s.damaged(err)
	}
	defer query.Close()
	for next := first; next < end; {
		var (
			data  []byte
			batch *core.Batch
		)
		err := query.QueryRow(step.Name, next).Scan(&data)
		if err == nil {
			batch, err = decodeBatch(next, data, step.Layout)
		}
		if err != nil {
			return s.damaged(fmt.Errorf("step %q, draw %d: %w", step.Name, next, err))
		}
		next = batch.End()
		take(batch)
	}
	return nil
}
