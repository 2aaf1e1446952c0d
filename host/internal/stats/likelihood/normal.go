package likelihood

import "math"

// terms are a cell's log density under a distribution of some location and scale, and its derivatives: by the location,
// in units of the scale, and by the log of the scale.
type terms struct {
	// log is the log density of a point, in units of the scale, or the log probability of an interval.
	log                 float64
	byLocation, byScale float64
	// curvature is minus the second derivative by the location.
	curvature float64
}

const logRoot2Pi = 0.9189385332046727

// normalTerms are those of a standard normal, for the interval from low to high, or the point if they are equal.
func normalTerms(low, high float64) terms {
	switch z, width := (low+high)/2, high-low; {
	case width == 0:
		return terms{-z*z/2 - logRoot2Pi, z, z*z - 1, 1}
	case width*(math.Abs(z)+2) < 1.5: // two terms of a series give its probability to 0.2%
		w := width * width / 12
		factor := 1 + w*(z*z-1)/2
		return terms{math.Log(width*factor) - z*z/2 - logRoot2Pi, z - w*z/factor, z*z - 1 - w*(2*z*z-1)/factor, 1 - w}
	}
	sign := 1.0
	if low+high < 0 { // the upper tail has the more exact erfc
		sign, low, high = -1, -high, -low
	}
	// Far in the tail erfc nears underflow, so the probability is taken as φ(low)/low (Mills's ratio).
	if low > 25 {
		return terms{-low*low/2 - math.Log(low) - logRoot2Pi, sign * low, low * low, 1}
	}
	mass, atLow, atHigh := math.Erfc(low/math.Sqrt2)/2, exp(-low*low/2-logRoot2Pi), 0.0
	if high < 30 {
		mass, atHigh = mass-math.Erfc(high/math.Sqrt2)/2, exp(-high*high/2-logRoot2Pi)
	} else {
		high = 0
	}
	byLocation, byScale := (atLow-atHigh)/mass, (low*atLow-high*atHigh)/mass
	return terms{math.Log(mass), sign * byLocation, byScale, byLocation*byLocation - byScale}
}

// wideScale is the scale of a regression's outliers, in units of its usual errors.
const wideScale = 3.5

// contaminatedTerms returns the terms of a cell under a regression's errors, a contaminated normal with the given share
// of outliers, and the probability that the cell is an outlier. The curvature is that of the EM algorithm, which is
// never negative.
func contaminatedTerms(c cell, mean, logScale, outliers float64) (t terms, isOutlier float64) {
	inverse := exp(-logScale)
	low, high := (c.low-mean)*inverse, (c.high-mean)*inverse
	usual, wide := normalTerms(low, high), normalTerms(low/wideScale, high/wideScale)
	if c.isPoint() {
		usual.log, wide.log = usual.log-logScale, wide.log-logScale-math.Log(wideScale)
	}
	odds := outliers * exp(min(wide.log-usual.log, 600))
	isOutlier = odds / (odds + 1 - outliers)
	t.log = usual.log + math.Log(odds+1-outliers)
	if isOutlier > 0.5 {
		t.log = wide.log + math.Log(outliers/isOutlier)
	}
	// Beyond 3 sd of the outlier component, a value's influence declines, as under a power-law tail.
	damping := 9 / max(wide.byLocation*wide.byLocation, 9)
	t.byLocation = (1-isOutlier)*usual.byLocation + isOutlier*damping*wide.byLocation/wideScale
	t.byScale = (1-isOutlier)*usual.byScale + isOutlier*min(wide.byScale, 8)
	t.curvature = (1-isOutlier)*usual.curvature + isOutlier*damping*wide.curvature/(wideScale*wideScale)
	if z := math.Abs(wide.byLocation); z > 3 { // the matching power-law tail of the density
		t.log += z*z/2 - 4.5 - 9*math.Log(z/3)
	}
	return t, isOutlier
}
