package pluginapi

import "slices"

// Series collects the summaries that one simulation makes in parts, for a [Simulator] with MayEmit. [Model] has one
// built in. Its zero value has no parts.
type Series struct {
	values   []float64
	partSize int
	// reached counts the marks that have been dealt with.
	reached int
}

// Add appends a copy of a part.
func (s *Series) Add(part []float64) {
	if len(s.values) == 0 {
		s.partSize = len(part)
	} else if len(part) > 0 && len(part) != s.partSize {
		s.partSize = 0
	}
	s.values = append(s.values, part...)
}

// Next returns the next [Passed] or [Paused] outcome that the orders ask for, if the parts have reached its mark.
func (s *Series) Next(orders *Orders) (outcome Outcome, ok bool) {
	for !ok && s.reached < len(orders.Marks) && orders.Marks[s.reached] <= len(s.values) {
		outcome = Outcome{Kind: Passed, Pause: s.reached, Values: s.values[:orders.Marks[s.reached]], PartSize: s.partSize}
		if slices.Contains(orders.Halt, s.reached) {
			outcome.Kind = Paused
		}
		s.reached, ok = s.reached+1, outcome.Kind == Paused || orders.ReportPassed
	}
	return outcome, ok
}

// End puts the parts before the summaries of a simulation's last outcome.
func (s *Series) End(outcome *Outcome) {
	if len(s.values) > 0 && outcome.Kind == Summaries {
		s.Add(outcome.Values)
		outcome.Values, outcome.PartSize = s.values, s.partSize
	}
}
