package core

import "math"

// Kernel turns a distance d into the factor L of a weight.
type Kernel string

// The kernels. The first three are 1 at distance 0.
const (
	// Uniform is the zero value.
	Uniform      Kernel = ""
	Epanechnikov Kernel = "epanechnikov"
	Gaussian     Kernel = "gaussian"
	// Likelihood is exp(−d/ε), where d is minus the log of a model's estimate of
	// the likelihood (the paper's appendix A). An ε above 1 tempers it.
	Likelihood Kernel = "likelihood"
	// Learned marks a sample from a likelihood that was learned from simulations. It has no distances and no tolerance.
	Learned Kernel = "learned"
)

// String returns the name that users know.
func (k Kernel) String() string {
	if k == Uniform {
		return "uniform"
	}
	return string(k)
}

// Bounded says whether L is 0 beyond ε.
func (k Kernel) Bounded() bool { return k == Uniform || k == Epanechnikov }

// Tolerance is a kernel of the width Epsilon, unless Accept is set: then the width
// is the least distance that so many draws are within.
type Tolerance struct {
	Epsilon float64
	Accept  int
	Kernel  Kernel
}

// At returns the same kernel at a fixed width.
func (t Tolerance) At(epsilon float64) Tolerance {
	return Tolerance{Epsilon: epsilon, Kernel: t.Kernel}
}

// Admitting returns about the tightest tolerance at which a distance counts as accepted.
func (t Tolerance) Admitting(distance float64) Tolerance {
	if t.Kernel == Epanechnikov { // which is 0 at its edge
		distance = min(1.001*distance, math.MaxFloat64)
	}
	return t.At(distance)
}

// leastLog is the log L below which a float has no digits left for the rest of a weight. L then counts as 0.
const leastLog = -1e12

// Log returns log L at a distance.
func (t Tolerance) Log(distance float64) float64 {
	log, ratio := math.Inf(-1), distance/t.Epsilon
	switch {
	case t.Kernel == Uniform && distance <= t.Epsilon, distance == 0:
		return 0
	case t.Kernel == Likelihood:
		log = -ratio
	case t.Kernel == Gaussian:
		log = -ratio * ratio / 2
	case t.Kernel == Epanechnikov && ratio < 1:
		log = math.Log1p(-ratio * ratio)
	}
	if log < leastLog {
		return math.Inf(-1)
	}
	return log
}

// Negligible is the log of the ratio to the largest weight beyond which a draw is left out of a sample.
const Negligible = 50

// Reach returns the largest distance whose L is not negligible, given the least that there is.
func (t Tolerance) Reach(least float64) float64 { return t.Below(least, Negligible) }

// Below returns a distance beyond which log L is lower than at the least distance by drop or more.
func (t Tolerance) Below(least, drop float64) float64 {
	switch t.Kernel {
	case Gaussian:
		return min(math.Hypot(least, math.Sqrt(2*drop)*t.Epsilon), math.MaxFloat64)
	case Likelihood:
		return min(least+drop*t.Epsilon, math.MaxFloat64)
	}
	return t.Epsilon
}
