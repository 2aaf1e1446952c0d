package core

// Verdict says how far an answer can be trusted.
type Verdict string

// The verdicts, from best to worst.
const (
	OK         Verdict = "ok"
	Caution    Verdict = "caution"
	Unreliable Verdict = "unreliable"
)

// Worse returns the worse of two verdicts.
func (v Verdict) Worse(other Verdict) Verdict {
	if v == Unreliable || other == OK {
		return v
	}
	return other
}

// Headline puts a verdict into a sentence.
func (v Verdict) Headline() string {
	switch v {
	case OK:
		return "No check has found a reason to doubt this answer."
	case Caution:
		return "Use this answer with care."
	}
	return "Do not rely on this answer."
}

// Check is one finding. Unless it is OK, its message says what is wrong and what to change.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	Message string  `json:"message"`
}

// InformationCheck is the name of the one that says which parameters are much like their priors.
const InformationCheck = "information"

// Residuals are standardised errors of some summaries, which are about standard normal if the model is right.
type Residuals struct {
	// Summaries has their positions among those that are not left out.
	Summaries []int
	// Observed has the data's, averaged over the posterior. Simulated has a row for each of some simulations.
	Observed  []float64
	Simulated [][]float64
}
