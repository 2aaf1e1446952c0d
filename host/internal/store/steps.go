package store

import (
	"database/sql"
	"encoding/json"
	"fmt"

	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/draw"
	"github.com/lazyabcd/lazyabcd/host/internal/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/stopping"
)

// The values of Step.Status.
const (
	Running     = "running"
	Finished    = "finished"
	Interrupted = "interrupted"
	Failed      = "failed"
)

// Step is all that is kept of a step but its rounds and draws.
type Step struct {
	Name   string `json:"name"`
	Method string `json:"method"`
	// Settings must be the same for a step to be resumed.
	Settings map[string]string `json:"settings"`
	// Files has the checksums of the model's files, which must be the same too.
	Files map[string]string `json:"files,omitempty"`
	// Programs has those of its programs on PATH, of which a change is only warned.
	Programs  map[string]string   `json:"programs,omitempty"`
	Size      draw.Size           `json:"size"`
	Layout    draw.Layout         `json:"layout"`
	Tolerance posterior.Tolerance `json:"tolerance"`
	// Open says that the step has no tolerance, and goes as low as it can.
	Open   bool             `json:"open,omitempty"`
	Prior  prior.Definition `json:"prior"`
	Metric distance.Metric  `json:"metric"`
	// Unscaled says that the metric's scale, and so each distance, waits for the end of a pilot.
	Unscaled bool `json:"unscaled,omitempty"`
	// ScaleInDoubt says that the pilot's proposal left out much of the prior.
	ScaleInDoubt bool     `json:"scale_in_doubt,omitempty"`
	Adjust       bool     `json:"adjust,omitempty"`
	SummaryNames []string `json:"summaries,omitempty"`
	Origin       Origin   `json:"origin"`
	// ScaleError is the relative error that all weights share.
	ScaleError float64 `json:"scale_error"`
	// Warnings are those that follow from the settings alone.
	Warnings []string `json:"warnings"`

	Status string `json:"status"`
	// GaveUp says why the tolerance was judged to be out of reach.
	GaveUp string `json:"gave_up,omitempty"`
	Draws  int64  `json:"draws"`
	// ESS is 0 if the tolerance is chosen afterwards.
	ESS float64 `json:"ess"`
	// CPU and WallSeconds add up over all the times that the step ran.
	CPU         CPU     `json:"cpu_seconds"`
	WallSeconds float64 `json:"wall_seconds"`
}

// Origin is how a step was last run.
type Origin struct {
	Version string `json:"version"`
	// Path is the pipeline's as it was typed, Pipeline its text, and Set the overrides.
	Path     string   `json:"path"`
	Pipeline string   `json:"pipeline"`
	Set      []string `json:"set,omitempty"`
	// Note is the model's.
	Note string `json:"note,omitempty"`
}

// Command returns the words of one of lazyabcd's commands on the same pipeline.
func (o Origin) Command(verb string) []string {
	words := []string{"lazyabcd", verb, o.Path}
	for _, assignment := range o.Set {
		words = append(words, "--set", assignment)
	}
	return words
}

// Round is all that was fixed before some draws.
type Round struct {
	stopping.Round
	// Plan is nil in importance sampling.
	Plan *smc.Plan `json:"plan,omitempty"`
	// Starts, in the last round of MCMC, has a state for each chain.
	Starts []mcmc.State `json:"starts,omitempty"`
}

// CPU is in seconds. Model is all plugin processes; Engine is the host but for Tuning.
type CPU struct {
	Model  float64 `json:"model"`
	Engine float64 `json:"engine"`
	Tuning float64 `json:"tuning"`
}

// Total returns all the CPU time.
func (c CPU) Total() float64 { return c.Model + c.Engine + c.Tuning }

// Steps returns the stored steps in the order in which they began.
func (s *Store) Steps() ([]Step, error) {
	return readRecords[Step](s, `SELECT record FROM steps ORDER BY rowid`)
}

// Rounds returns a step's rounds in order.
func (s *Store) Rounds(step string) ([]Round, error) {
	return readRecords[Round](s, `SELECT record FROM rounds WHERE step = ? ORDER BY first`, step)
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
func (s *Store) Replay(step *Step, first, end int64, take func(*draw.Batch)) error {
	query, err := s.db.Prepare(`SELECT data FROM batches WHERE step = ? AND first = ?`)
	if err != nil {
		return s.damaged(err)
	}
	defer query.Close()
	for next := first; next < end; {
		var (
			data  []byte
			batch *draw.Batch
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

// Changes are new rounds and batches that wait for a commit.
type Changes struct {
	rounds  []Round
	batches []encodedBatch
	bytes   int
	// ahead has the batches that now wait, and passed the first draws of those that no longer do.
	ahead  []encodedBatch
	passed []int64
}

type encodedBatch struct {
	first int64
	data  []byte
}

// AddRound notes a new round.
func (c *Changes) AddRound(round Round) { c.rounds = append(c.rounds, round) }

// AddBatch notes the next batch, or one that replaces a stored one.
func (c *Changes) AddBatch(batch *draw.Batch) {
	data := encodeBatch(batch)
	c.batches, c.bytes = append(c.batches, encodedBatch{batch.First, data}), c.bytes+len(data)
}

// Bytes returns about how much is waiting.
func (c *Changes) Bytes() int { return c.bytes }

// Any says whether there are any.
func (c *Changes) Any() bool { return len(c.rounds)+len(c.batches)+len(c.ahead) > 0 }

// Commit writes a step's record and its changes, all or nothing, and empties the changes.
func (s *Store) Commit(step Step, changes *Changes) error {
	err := s.write(func(tx *sql.Tx) error {
		const upsert = `INSERT INTO steps (record, name) VALUES (?, ?) ON CONFLICT DO UPDATE SET record = excluded.record`
		if err := writeRecord(tx, upsert, step, step.Name); err != nil {
			return err
		}
		for _, round := range changes.rounds {
			if err := writeRecord(tx, `INSERT INTO rounds (record, step, first) VALUES (?, ?, ?)`, round, step.Name, round.First); err != nil {
				return err
			}
		}
		for _, batch := range changes.batches {
			if _, err := tx.Exec(`INSERT OR REPLACE INTO batches VALUES (?, ?, ?)`, step.Name, batch.first, batch.data); err != nil {
				return err
			}
		}
		for _, first := range changes.passed {
			if _, err := tx.Exec(`DELETE FROM ahead WHERE step = ? AND first = ?`, step.Name, first); err != nil {
				return err
			}
		}
		for _, batch := range changes.ahead {
			if _, err := tx.Exec(`INSERT OR REPLACE INTO ahead VALUES (?, ?, ?)`, step.Name, batch.first, batch.data); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		*changes = Changes{}
	}
	return err
}

func writeRecord(tx *sql.Tx, statement string, record any, keys ...any) error {
	encoded, err := json.Marshal(record)
	if err != nil {
		return err
	}
	_, err = tx.Exec(statement, append([]any{string(encoded)}, keys...)...)
	return err
}

// Delete removes a step with all its draws.
func (s *Store) Delete(step string) error {
	return s.write(func(tx *sql.Tx) error {
		_, err := tx.Exec(`DELETE FROM steps WHERE name = ?`, step)
		return err
	})
}
