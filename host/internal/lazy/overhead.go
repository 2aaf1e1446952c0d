package lazy

// Overhead is what the engine and the protocol cost, in nominal seconds. The
// figures are fixed, not measured in each run, so that tuning is repeatable.
type Overhead struct {
	// Draw is paid for each draw, Start for each that is simulated, Halt for each
	// halt at a pause, and Copy for each simulation that splitting adds.
	Draw, Start, Halt, Copy float64
	// Trip is a simulation's share of one call to the plugin, while some halt.
	Trip float64
}

// roundTrip is the cost of one call to a plugin.
const roundTrip = 150e-6

// NewOverhead returns the overhead with a plugin that can hold capacity paused simulations,
// when batches have at most so many draws, with or without a learned proposal. 0 is no limit.
func NewOverhead(capacity, draws int, learned bool) Overhead {
	o := Overhead{Draw: 0.2e-6, Start: 0.35e-6, Halt: 0.35e-6, Copy: 0.6e-6}
	if capacity > 0 {
		o.Trip = roundTrip / float64(capacity)
		o.Copy += o.Trip
	}
	if draws > 0 {
		o.Trip = max(o.Trip, roundTrip/float64(draws))
	}
	if learned {
		o.Draw += 1.5e-6
	}
	return o
}
