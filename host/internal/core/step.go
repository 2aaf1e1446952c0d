package core

import "time"

// Step is one [[step]] of a pipeline.
type Step struct {
	Name, Method string
	Size         Size
	Tolerance    Tolerance
	// Open says that the step names no tolerance, and goes as low as its size allows.
	Open bool
	// Listed has the tolerances to pass through on the way to the step's own, if the user gives them.
	Listed []float64
	// Chains is the number of Markov chains, or 0.
	Chains int
	// Samples is the size of the sample from a learned likelihood, or 0 if the step cannot learn one.
	Samples int
	// Reused has the simulations made elsewhere that the likelihood is also learned from.
	Reused []Example
	// OwnScale asks for a scale from the step's pilot, though the pipeline gives none.
	OwnScale bool
	// AdaptiveScale asks SMC to estimate the scale again for each generation.
	AdaptiveScale bool
	// MostFailures, unless it is 0, takes the place of the model's MaxFailures.
	MostFailures float64
	Adjust       bool
	Proposal     Proposal
	Stopping     Stopping
	// Settings has all that bears on the step's draws, by dotted key, to compare with a stored step.
	Settings map[string]string
	// Warnings are those that follow from the settings alone.
	Warnings []string
}

// ObservedKey is the key in Step.Settings that describes the data. Its value is empty if there are none.
const ObservedKey = "observed"

// These keys in Step.Settings list the summaries to ignore, and describe the noise.
const (
	IgnoreKey = "observed.ignore"
	NoiseKey  = "observed.noise"
)

// AddTolerance is the cure for a step that needs a tolerance and has none.
const AddTolerance = "add epsilon, or accept = 200 to keep the closest 200 draws"

// AddNoise is the cure for a deterministic model.
const AddNoise = `under [observed], add a line such as noise = { dist = "normal", sd = 0.1 }, ` +
	"with the size of your own data's errors for sd"

// Size ends a step at whichever limit comes first. Zero is no limit.
type Size struct {
	Draws  int64
	ESS    float64
	Budget time.Duration
	// Simulations is as in Counts.Simulations.
	Simulations int64
}

// Proposal is a step's [step.proposal] table. Its zero value is the prior.
type Proposal struct {
	// Given has distributions to draw from in place of the prior's, by parameter.
	Given map[string]DistributionSpec
	// From names an earlier step. The proposal is then a kernel density estimate of the
	// Quantile of its draws that came closest.
	From     string
	Quantile float64
	LogScale bool
}

// The values of Stopping.Tuning, and then those of Stopping.Regression.
const (
	Auto         = "auto"
	Off          = "off"
	Manual       = "manual"
	Conservative = "conservative"
	Standard     = "standard"
	Discrete     = "discrete"

	BoxCox   = "box-cox"
	Binomial = "binomial"
)

// Stopping is a step's [step.stopping] table.
type Stopping struct {
	Tuning string
	// Rule, in the form of rule.json, is used as it is, in place of tuning. RuleFile
	// describes the file that it came from, if any, by its checksum.
	Rule     []byte
	RuleFile string

	// Costs is as in History, if the user gives it.
	Costs map[string]string

	// Pilot is a number of draws, or 0 to choose it.
	Pilot int64
	// Pauses and Statistics limit what a rule may use. They are nil for no limit.
	Pauses, Statistics []string
	Floor              float64
	Pool               bool
	// Epsilon1 is the tolerance to tune for. If it is nil, that is the tightest
	// with Hits acceptances, but not below the step's own.
	Epsilon1 *float64
	Hits     int

	// Split applies to automatic tuning; Regression and Trials to standard tuning.
	Split      bool
	Regression string
	Trials     int
}
