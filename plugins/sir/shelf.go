package sir

import (
	"fmt"
	"slices"
)

// shelf holds the paused epidemics by id. The host keeps its ids small, and a
// map would cost as much as the thousand transitions before the first pause.
type shelf []epidemic

func (s *shelf) put(e *epidemic) {
	if missing := int(e.id) + 1 - len(*s); missing > 0 {
		*s = slices.Grow(*s, missing)[:e.id+1]
	}
	(*s)[e.id] = *e
}

// look goes by nextPause, which is above 0 in every epidemic that has paused.
func (s shelf) look(id uint64) (*epidemic, error) {
	if id >= uint64(len(s)) || s[id].nextPause == 0 {
		return nil, fmt.Errorf("simulation %d is not paused", id)
	}
	return &s[id], nil
}

func (s shelf) remove(ids ...uint64) {
	for _, id := range ids {
		if id < uint64(len(s)) {
			s[id].nextPause = 0
		}
	}
}
