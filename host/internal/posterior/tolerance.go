package posterior

import (
	"math"
	"slices"
	"sort"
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
	sorted := slices.Compact(slices.Sorted(slices.Values(distances)))
	least, next, largest := sorted[0], sorted[min(1, len(sorted)-1)], sorted[len(sorted)-1]
	low, high := t.Epsilon, t.Admitting(largest).Epsilon
	switch t.Kernel {
	case Uniform:
		return t.At(max(low, sorted[sort.Search(len(sorted)-1, func(i int) bool { return enough(sorted[i]) })]))
	case Likelihood:
		high = min(largest-least, math.MaxFloat64)
	case Gaussian:
		// Once only the least distance counts, a tighter kernel changes nothing.
		if low = max(low, math.Sqrt((next-least)*(next+least)/(2*negligible))); next == least {
			low = max(low, high)
		}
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
