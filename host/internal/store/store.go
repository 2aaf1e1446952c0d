// Package store keeps a run in one SQLite file, from which all its results can be
// made again. It is the only part of the host that knows SQL.
package store

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// fileName is the store's name in a run's folder.
const fileName = "run.db"

const (
	// format is the version of the schema and of the encodings within it.
	format = 2
	// applicationID is "lazy" in ASCII.
	applicationID = 0x6c617a79
)

// schema makes the tables. The one called "ahead" has the pending batches: those that finished before an earlier one.
const schema = `
CREATE TABLE IF NOT EXISTS steps (
	name   TEXT PRIMARY KEY,
	record TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS rounds (
	step   TEXT NOT NULL REFERENCES steps ON DELETE CASCADE,
	first  INTEGER NOT NULL,
	record TEXT NOT NULL,
	PRIMARY KEY (step, first)
);
CREATE TABLE IF NOT EXISTS batches (
	step  TEXT NOT NULL REFERENCES steps ON DELETE CASCADE,
	first INTEGER NOT NULL,
	data  BLOB NOT NULL,
	PRIMARY KEY (step, first)
);
CREATE TABLE IF NOT EXISTS ahead (
	step  TEXT NOT NULL REFERENCES steps ON DELETE CASCADE,
	first INTEGER NOT NULL,
	data  BLOB NOT NULL,
	PRIMARY KEY (step, first)
);
CREATE TABLE IF NOT EXISTS reused (
	step TEXT PRIMARY KEY REFERENCES steps ON DELETE CASCADE,
	data BLOB NOT NULL
);`

// Store is an open run.
type Store struct {
	db   *sql.DB
	path string
	// lock is nil for a reader.
	lock *lock

	changes changes
	// reusedOf names the step whose reused simulations have last been written.
	reusedOf string
	// pending is what the store has of one step's pending batches, once the changes are committed.
	pending map[int64]*core.Batch
}

// InMemory returns a store that is gone when it is closed.
func InMemory() (*Store, error) {
	s := &Store{path: "the store in memory"}
	return s, s.connect(":memory:", url.Values{}, true)
}

// Create opens the run in a folder for writing, and makes it if it is new.
// There can be one writer at a time.
func Create(folder string) (*Store, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, fault.Input("the run's folder cannot be made: %w; choose another with --out", err)
	}
	lock, err := acquire(folder)
	if err != nil {
		return nil, err
	}
	return open(folder, lock)
}

// Open opens a run for reading, which does not disturb a writer.
func Open(folder string) (*Store, error) {
	if _, err := os.Stat(filepath.Join(folder, fileName)); err != nil {
		return nil, fault.Input(
			"%s is not a run's folder, as it has no %s; name the folder that run wrote, such as runs/NAME", folder, fileName)
	}
	return open(folder, nil)
}

func open(folder string, lock *lock) (*Store, error) {
	s := &Store{path: filepath.Join(folder, fileName), lock: lock}
	absolute, err := filepath.Abs(s.path)
	if err != nil {
		return nil, err
	}
	options := url.Values{}
	if !folderHasLocks(folder) {
		options.Set("nolock", "1")
		if lock == nil {
			options.Set("mode", "ro") // or it would take a writer's journal for that of a crash, and undo it
		}
	}
	return s, s.connect((&url.URL{Scheme: "file", Path: absolute}).String(), options, lock != nil)
}

func (s *Store) connect(address string, options url.Values, writer bool) (err error) {
	// The rollback journal is kept, since a write-ahead log fails on network file systems.
	options["_pragma"] = []string{"busy_timeout(60000)", "foreign_keys(1)", "page_size(32768)"}
	if s.db, err = sql.Open("sqlite", address+"?"+options.Encode()); err != nil {
		return err
	}
	s.db.SetMaxOpenConns(1)
	if err := s.prepare(writer); err != nil {
		return errors.Join(err, s.Close())
	}
	return nil
}

func (s *Store) prepare(writer bool) error {
	var id, version, tables int
	err := s.db.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema WHERE type = 'table')
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &version, &tables)
	switch {
	case err != nil:
		return s.damaged(err)
	case tables == 0 && !writer:
		return fault.Input("%s has no draws yet; run its pipeline first", s.path)
	case tables > 0 && id != applicationID:
		return fault.Input("%s is not a lazyabcd run; choose another folder with --out", s.path)
	case version > format:
		return fault.Input("%s has format %d, from a newer lazyabcd; this one reads up to %d, so please upgrade", s.path,
			version, format)
	case writer && tables < strings.Count(schema, "CREATE"):
		return s.write(func(tx *sql.Tx) error {
			_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d;", schema, applicationID))
			return err
		})
	}
	return nil
}

// damaged words an error in reading. One that is the file system's says nothing of the file.
func (s *Store) damaged(cause error) error {
	if known, ok := errors.AsType[*sqlite.Error](cause); ok {
		switch known.Code() & 0xff {
		case sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_READONLY:
			return fmt.Errorf("%s cannot be read just now (%w), as the disk does not answer, has no working locks, or is "+
				"being written to. Try again, or move the folder to another disk", s.path, cause)
		}
	}
	return fault.Input(
		"%s cannot be read (%w); it is left as it is. Restore it from a backup, or run into another folder with --out",
		s.path, cause)
}

// write makes a change in one transaction. It also marks the file with this format, which older releases then refuse.
func (s *Store) write(change func(*sql.Tx) error) error {
	tx, err := s.db.Begin()
	if err == nil {
		_, err = tx.Exec(fmt.Sprint("PRAGMA user_version = ", format))
		if err = cmp.Or(err, change(tx)); err == nil {
			err = tx.Commit()
		} else {
			_ = tx.Rollback() // the first error is the one that matters
		}
	}
	if err != nil {
		return fmt.Errorf(
			"writing %s: %w. If the disk is full, make room; the same command goes on from the last draws that were written",
			s.path, err)
	}
	return nil
}

// Close lets another run have the folder.
func (s *Store) Close() error {
	if s.lock != nil {
		defer s.lock.release()
	}
	return s.db.Close()
}
