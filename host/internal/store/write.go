package store

import (
	"cmp"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
)

// changes wait for a commit. Each map is by first draw.
type changes struct {
	rounds, batches map[int64][]byte
	// pending has nil for a batch that is no longer pending.
	pending map[int64][]byte
	// rollBackTo, if set, is the first of the stored draws that are to be deleted.
	rollBackTo *int64
	bytes      int
}

func (c *changes) add(to *map[int64][]byte, first int64, data []byte) {
	if *to == nil {
		*to = map[int64][]byte{}
	}
	(*to)[first], c.bytes = data, c.bytes+len(data)
}

// AddRound notes a new round of the step that is next committed.
func (s *Store) AddRound(round lazy.Round) error {
	record, err := storedRound(round)
	encoded, encodeErr := json.Marshal(record)
	s.changes.add(&s.changes.rounds, round.First, encoded)
	return cmp.Or(err, encodeErr)
}

// AddBatch notes the next batch of that step.
func (s *Store) AddBatch(batch *core.Batch) {
	s.changes.add(&s.changes.batches, batch.First, encodeBatch(batch))
}

// RollBack notes that the batches from a draw on are to go, and the rounds that begin after it.
func (s *Store) RollBack(first int64) {
	maps.DeleteFunc(s.changes.batches, func(at int64, _ []byte) bool { return at >= first })
	maps.DeleteFunc(s.changes.rounds, func(at int64, _ []byte) bool { return at > first })
	s.changes.rollBackTo = &first
}

// Uncommitted returns about how many bytes wait for Commit.
func (s *Store) Uncommitted() int { return s.changes.bytes }

// Commit writes a step's record and the changes, all or nothing.
func (s *Store) Commit(step core.Record) error {
	record, err := json.Marshal(storedStep(step))
	if err != nil {
		return err
	}
	err = s.write(func(tx *sql.Tx) (err error) {
		execute := func(statement string, arguments ...any) {
			if err == nil {
				_, err = tx.Exec(statement, append([]any{step.Name}, arguments...)...)
			}
		}
		execute(`INSERT INTO steps VALUES (?, ?) ON CONFLICT DO UPDATE SET record = excluded.record`, string(record))
		if len(step.Reused) > 0 && s.reusedOf != step.Name {
			execute(`INSERT OR REPLACE INTO reused VALUES (?, ?)`, encodeReused(step.Reused))
		}
		if first := s.changes.rollBackTo; first != nil {
			execute(`DELETE FROM batches WHERE step = ? AND first >= ?`, *first)
			execute(`DELETE FROM rounds WHERE step = ? AND first > ?`, *first)
		}
		for first, round := range s.changes.rounds {
			execute(`INSERT INTO rounds VALUES (?, ?, ?)`, first, string(round))
		}
		for _, first := range slices.Sorted(maps.Keys(s.changes.batches)) { // in order, for quick reading
			execute(`INSERT INTO batches VALUES (?, ?, ?)`, first, s.changes.batches[first])
		}
		for first, batch := range s.changes.pending {
			execute(`DELETE FROM ahead WHERE step = ? AND first = ?`, first)
			if batch != nil {
				execute(`INSERT INTO ahead VALUES (?, ?, ?)`, first, batch)
			}
		}
		return err
	})
	if err == nil {
		s.changes, s.reusedOf = changes{}, step.Name
	}
	return err
}

// Delete removes a step with all its draws.
func (s *Store) Delete(step string) error {
	return s.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`DELETE FROM steps WHERE name = ?`, step)
		return err
	})
}
