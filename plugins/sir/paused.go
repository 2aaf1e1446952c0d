package sir

import (
	"fmt"
	"slices"
)

// pausedByID holds each paused epidemic at the index of its id. The host keeps its ids small, and a map would
// cost as much as the thousand transitions before the first pause.
type pausedByID []epidemic

func (s *pausedByID) put(e *epidemic) {
	if missing := int(e.id) + 1 - len(*s); missing > 0 {
		*s = slices.Grow(*s, missing)[:e.id+1]
	}
	(*s)[e.id] = *e
}

// get returns a paused epidemic. A slot is empty if its nextPause is 0, which it never is after a pause.
func (s pausedByID) get(id uint64) (*epidemic, error) {
	if id >= uint64(len(s)) || s[id].nextPause == 0 {
		return nil, fmt.Errorf("simulation %d is not paused", id)
	}
	return &s[id], nil
}

func (s pausedByID) remove(ids ...uint64) {
	for _, id := range ids {
		if id < uint64(len(s)) {
			s[id].nextPause = 0
		}
	}
}
