package core

// PriorSpec is a prior as a pipeline gives it: each parameter's distribution given the earlier ones, and
// conditions that must hold. A vector is a parameter for each element, with a name such as b[0].
type PriorSpec struct {
	Names      []string
	Specs      []DistributionSpec
	Conditions []string
}

// DistributionSpec is one parameter's distribution as a pipeline gives it.
type DistributionSpec struct {
	Family string
	// Numbers has the family's keys, such as mean and sd, and min and max if they are given.
	Numbers map[string]float64
	// Values and Weights are a choice's, or else a joint distribution's alpha or mean, and its covariance by rows.
	Values, Weights []float64
	// Formulas has the keys that depend on earlier parameters. A list's elements have keys such as "weights.0".
	Formulas map[string]string
	// Joint is a label that the parameters of one joint distribution share. The first of them has its keys.
	Joint string
	// Components are those of the mixture that stands for an earlier run's posterior.
	Components []Component
}

// Component is a multivariate normal distribution of some coordinates, times an independent categorical one for each
// of some choices.
type Component struct {
	Share  float64
	Centre []float64
	// Root is the Cholesky factor of the covariance, by rows, up to the diagonal.
	Root    [][]float64
	Choices [][]float64
}
