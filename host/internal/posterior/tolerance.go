package posterior

import (
	"math"
	"slices"
)

// Kernel turns a distance d into the factor L of a weight.
type Kernel string

// The kernels. All but Likelihood are 1 at distance 0.
const (
	// Uniform is the zero value.
	Uniform      Kernel = ""
	Epanechnikov Kernel = "epanechnikov"
	Gaussian     Kernel = "gaussian"
	// Likelihood is exp(−d/ε), where d is minus the log of a model's estimate of
	// the likelihood (the paper's appendix A). An ε above 1 tempers it.
	Likelihood Kernel = "likelihood"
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
	Epsilon float64 `json:"epsilon"`
	Accept  int     `json:"accept,omitempty"`
	Kernel  Kernel  `json:"kernel,omitempty"`
}

// At returns the same kernel at a fixed width.
func (t Tolerance) At(epsilon float64) Tolerance {
	return Tolerance{Epsilon: epsilon, Kernel: t.Kernel}
}

// Log returns log L at a distance.
func (t Tolerance) Log(distance float64) float64 {
	switch {
	case t.Kernel == Uniform && distance <= t.Epsilon, distance == 0:
		return 0
	case t.Kernel == Likelihood:
		return -distance / t.Epsilon
	case t.Kernel == Gaussian:
		return -(distance / t.Epsilon) * (distance / t.Epsilon) / 2
	case distance < t.Epsilon:
		return math.Log1p(-(distance / t.Epsilon) * (distance / t.Epsilon))
	}
	return math.Inf(-1)
}

// negligible is the log of the ratio to the largest L beyond which a draw is left out of a sample.
const negligible = 50

// Reach returns the largest distance that counts, given the least that there is.
func (t Tolerance) Reach(least float64) float64 {
	switch t.Kernel {
	case Gaussian:
		return min(math.Hypot(least, math.Sqrt(2*negligible)*t.Epsilon), math.MaxFloat64)
	case Likelihood:
		return min(least+negligible*t.Epsilon, math.MaxFloat64)
	}
	return t.Epsilon
}

// Hits returns how many acceptances some finite distances are worth: (ΣL)²/ΣL².
// Each stands for so many as counts says, or for one if that is nil.
func (t Tolerance) Hits(distances, counts []float64) float64 {
	if len(distances) == 0 {
		return 0
	}
	var sum, squares float64
	for i, peak := 0, t.Log(slices.Min(distances)); i < len(distances) && !math.IsInf(peak, -1); i++ {
		value, count := math.Exp(t.Log(distances[i])-peak), 1.0
		if counts != nil {
			count = counts[i]
		}
		sum, squares = sum+count*value, squares+count*value*value
	}
	if sum == 0 {
		return 0
	}
	return sum * sum / squares
}

// Widened returns about the tightest tolerance, not below this one, at which some
// distances are worth so many Hits. If none is, it returns one that spans them.
func (t Tolerance) Widened(distances, counts []float64, hits float64) Tolerance {
	enough := func(epsilon float64) bool { return t.At(epsilon).Hits(distances, counts) >= hits }
	if len(distances) == 0 || enough(t.Epsilon) {
		return t.At(t.Epsilon)
	}
	sorted := slices.Sorted(slices.Values(distances))
	low, high := t.Epsilon, sorted[len(sorted)-1]
	if t.Kernel == Likelihood {
		high = min(high-sorted[0], math.MaxFloat64)
	}
	if t.Kernel == Uniform {
		i, _ := slices.BinarySearchFunc(sorted, true, func(distance float64, _ bool) int {
			if enough(distance) {
				return 1
			}
			return -1
		})
		return t.At(max(low, sorted[min(i, len(sorted)-1)]))
	}
	for low = max(low, high*1e-300, 1e-300); high > 1.01*low; {
		if middle := math.Sqrt(low) * math.Sqrt(high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return t.At(max(high, low))
}
