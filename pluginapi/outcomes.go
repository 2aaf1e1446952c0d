package pluginapi

import (
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/wire"
)

// Kind says how far a simulation got, and what an outcome's values are.
type Kind int32

// A simulation gives any number of Passed outcomes for a request, and then one other.
const (
	Passed        = Kind(wire.Kind_KIND_PASSED)         // went through a pause; its statistics
	Paused        = Kind(wire.Kind_KIND_PAUSED)         // halted at a pause; its statistics
	Summaries     = Kind(wire.Kind_KIND_SUMMARIES)      // finished; the summaries
	Distance      = Kind(wire.Kind_KIND_DISTANCE)       // finished; the distance to the data
	LogLikelihood = Kind(wire.Kind_KIND_LOG_LIKELIHOOD) // finished; the log of an unbiased estimate
	Failed        = Kind(wire.Kind_KIND_FAILED)         // no values, but a message
)

// Outcome is one event of one simulation.
type Outcome struct {
	ID   uint64
	Kind Kind
	// Pause is a position in Description.Pauses, for Passed and Paused.
	Pause int
	// Cost is the seconds spent on the simulation since its previous outcome.
	Cost    float64
	Values  []float64
	Message string
	// PartSize is how many summaries each part of a series has had so far, or 0 if they differ or there is none.
	PartSize int
}

// Outcomes is the answer to a request, packed as it is sent. Simulations may
// come in any order.
type Outcomes struct{ table *wire.Outcomes }

// NewOutcomes returns an empty answer with room for about n outcomes.
func NewOutcomes(n int) *Outcomes {
	return &Outcomes{&wire.Outcomes{
		Ids:    make([]uint64, 0, n),
		Kinds:  make([]wire.Kind, 0, n),
		Pauses: make([]uint32, 0, n),
		Costs:  make([]float64, 0, n),
		Sizes:  make([]uint32, 0, n),
		Values: make([]float64, 0, n),
	}}
}

// Add appends a copy of an outcome.
func (o *Outcomes) Add(outcome Outcome) { o.add(&outcome) }

func (o *Outcomes) add(outcome *Outcome) {
	t := o.table
	t.Ids = append(t.Ids, outcome.ID)
	t.Kinds = append(t.Kinds, wire.Kind(outcome.Kind))
	t.Pauses = append(t.Pauses, uint32(outcome.Pause))
	t.Costs = append(t.Costs, outcome.Cost)
	t.Sizes = append(t.Sizes, uint32(len(outcome.Values)))
	t.Values = append(t.Values, outcome.Values...)
	if outcome.PartSize > 0 && t.PartSizes == nil {
		t.PartSizes = make([]uint32, len(t.Ids)-1, cap(t.Ids))
	}
	if t.PartSizes != nil {
		t.PartSizes = append(t.PartSizes, uint32(outcome.PartSize))
	}
	if outcome.Kind == Failed {
		t.Messages = append(t.Messages, validText(outcome.Message))
	}
}

// All yields the outcomes in the order in which they were added.
func (o *Outcomes) All() iter.Seq[Outcome] {
	return func(yield func(Outcome) bool) {
		t := o.table
		values, messages := t.Values, t.Messages
		for i, id := range t.Ids {
			size, kind, partSize, message := t.Sizes[i], Kind(t.Kinds[i]), 0, ""
			if len(t.PartSizes) > 0 {
				partSize = int(t.PartSizes[i])
			}
			if kind == Failed {
				message, messages = messages[0], messages[1:]
			}
			if !yield(Outcome{id, kind, int(t.Pauses[i]), t.Costs[i], values[:size:size], message, partSize}) {
				return
			}
			values = values[size:]
		}
	}
}

// checkedOutcomes makes sure that the columns from another process fit together.
func checkedOutcomes(t *wire.Outcomes) (*Outcomes, error) {
	lengths := []int{len(t.Ids), len(t.Kinds), len(t.Pauses), len(t.Costs), len(t.Sizes)}
	if slices.Min(lengths) != slices.Max(lengths) {
		return nil, fmt.Errorf("the outcomes' ids, kinds, pauses, costs and sizes have the lengths %v; they must be equal",
			lengths)
	}
	if n := len(t.PartSizes); n > 0 && n != len(t.Ids) {
		return nil, fmt.Errorf("there are %d outcomes, but %d part sizes", len(t.Ids), n)
	}
	values, failures := 0, 0
	for i, size := range t.Sizes {
		values += int(size)
		if t.Kinds[i] == wire.Kind_KIND_FAILED {
			failures++
		}
	}
	if values != len(t.Values) {
		return nil, fmt.Errorf("the outcomes' sizes add up to %d, but there are %d values", values, len(t.Values))
	}
	if failures != len(t.Messages) {
		return nil, errors.New("the outcomes must have one message for each failure")
	}
	return &Outcomes{t}, nil
}
