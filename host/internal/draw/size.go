package draw

import "time"

// Size ends a step at whichever limit comes first. Zero is no limit.
type Size struct {
	Draws  int64         `json:"draws,omitempty"`
	ESS    float64       `json:"ess,omitempty"`
	Budget time.Duration `json:"budget_ns,omitempty"`
}
