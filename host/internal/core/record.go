package core

// Record is all that is known of a step apart from its rounds and draws. The
// store keeps what is needed to make its result again without the pipeline.
type Record struct {
	Problem
	Step
	History
}

// History is the part of a record that changes as the step runs.
type History struct {
	Status string
	// Chosen is the method that ran, if the step left that open.
	Chosen string
	Draws  int64
	// Simulations is as in Counts.Simulations.
	Simulations float64
	// Settled says that the method sees no use in more draws.
	Settled bool
	// ESS is what Size.ESS is compared with. It is 0 if the tolerance is chosen afterwards.
	ESS float64
	// GaveUp says why the tolerance was judged to be out of reach.
	GaveUp string
	// CPU and WallSeconds add up over all the times that the step ran.
	CPU         CPU
	WallSeconds float64

	// Unscaled says that the metric's scale, and so each distance, waits for the end of a pilot.
	// ScaleInDoubt says that the pilot's proposal left out much of the prior.
	Unscaled, ScaleInDoubt bool
	// ScaleError is the relative standard error of that scale's geometric mean.
	ScaleError float64
	// ConstantError is the relative error of an estimated normalising constant that all weights share.
	ConstantError float64
	// Costs, unless it is nil, takes the place of the model's own: it has a formula for each stage, by the pause that
	// begins it.
	// The first TimedDraws were stored with the model's own.
	Costs      map[string]string
	TimedDraws int64
	// Thinned says that some simulations are stored without their summaries.
	Thinned bool
	// Revisions lists, in order, the priors and metrics that the step had before its present ones.
	Revisions []Revision
	// Revised says that the user has changed the data, the distance or the kernel since the step began.
	Revised bool
}

// Revision is the prior and the metric under which the draws before End, and after the last revision, were stored.
type Revision struct {
	End    int64
	Prior  PriorSpec
	Metric Metric
}

// The values of History.Status.
const (
	StepRunning     = "running"
	StepFinished    = "finished"
	StepInterrupted = "interrupted"
	StepFailed      = "failed"
)

// The values of Record.EndedBy.
const (
	ByDraws       = "draws"
	ByESS         = "ess"
	ByBudget      = "budget"
	BySimulations = "simulations"
	Settled       = "settled"
	Unreachable   = "unreachable"
)

// EndedBy names the limit that the step has reached, if any.
func (r *Record) EndedBy() string {
	switch size := r.Size; {
	case size.Draws > 0 && r.Draws >= size.Draws:
		return ByDraws
	case size.Simulations > 0 && r.Simulations > float64(size.Simulations-1)+1e-6: // one more might be too many
		return BySimulations
	case size.ESS > 0 && r.ESS >= size.ESS:
		return ByESS
	case size.Budget > 0 && r.WallSeconds >= size.Budget.Seconds():
		return ByBudget
	case r.Settled:
		return Settled
	case r.GaveUp != "":
		return Unreachable
	}
	return ""
}

// CPU is in seconds. Model counts all plugin processes, and Engine the host apart from Tuning.
type CPU struct {
	Model  float64 `json:"model"`
	Engine float64 `json:"engine"`
	Tuning float64 `json:"tuning"`
}

// Plus returns the sum of two times.
func (c CPU) Plus(more CPU) CPU {
	return CPU{c.Model + more.Model, c.Engine + more.Engine, c.Tuning + more.Tuning}
}

// Progress is a running step's state in brief.
type Progress struct {
	Step           string
	Draws, Stopped int64
	// Generation is 0 for a method that has none. Epsilon is that generation's tolerance.
	Generation int
	Epsilon    float64
	// Accepted is −1, and ESS means nothing, if the tolerance is chosen afterwards.
	Accepted int
	ESS      float64
	// Estimate is the answer so far in a few words, if the method has one.
	Estimate string
	// Done is the share of the nearest limit.
	Done float64
	// Waiting says what is holding the step up, if anything has been for a while.
	Waiting string
}
