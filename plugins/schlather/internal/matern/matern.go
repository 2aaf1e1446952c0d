// Package matern is the Whittle-Matérn correlation, ρ(x) = 2^(1−ν)/Γ(ν)·x^ν·K_ν(x)
// for x = distance/range. It imports nothing of the project.
//
// K comes from Temme (1975) at an order μ within a half of zero: his series for
// x ≤ 2, and above that the continued fraction of Steed's kind. From there the
// order is raised in ρ itself, which cannot overflow as K does.
package matern

import "math"

// Correlation is ρ for one smoothness.
type Correlation struct {
	mu    float64
	raise int
	// Γ(1+μ), Γ(1−μ), and Temme's Γ₁ and Γ₂ times μπ/sin μπ.
	gammaPlus, gammaMinus, gamma1, gamma2 float64
	twoToMinusMu                          float64
}

// MaxSmooth bounds the work of raising the order. The field is all but Gaussian-smooth long before.
const MaxSmooth = 200

// New returns the correlation of a smoothness ν from 0 to MaxSmooth.
func New(smooth float64) Correlation {
	whole := math.Round(smooth)
	mu := smooth - whole
	c := Correlation{
		mu: mu, raise: int(whole), gammaPlus: math.Gamma(1 + mu), gammaMinus: math.Gamma(1 - mu),
		twoToMinusMu: math.Exp2(-mu),
	}
	c.gamma1, c.gamma2 = (1/c.gammaMinus-1/c.gammaPlus)/(2*mu), (1/c.gammaMinus+1/c.gammaPlus)/2
	if square := mu * mu; square < 0.01 {
		// The difference would cancel; these are the even terms of the series of 1/Γ (Abramowitz and Stegun 6.1.34).
		c.gamma1 = 0
		for _, term := range [...]float64{-0.0000201348547807, -0.0002152416741149, 0.0072189432466630, -0.0421977345555443,
			-0.0420026350340952, 0.5772156649015329} {
			c.gamma1 = c.gamma1*square - term
		}
	}
	reflection := c.gammaPlus * c.gammaMinus
	c.gamma1, c.gamma2 = reflection*c.gamma1, reflection*c.gamma2
	return c
}

// At returns ρ(x).
func (c *Correlation) At(x float64) float64 {
	switch {
	case x == 0:
		return 1
	case x > 1400:
		return 0
	}
	power := math.Exp(c.mu * math.Log(x))
	var k, xkNext float64 // K_μ and x·K_{μ+1}
	if x <= 2 {
		k, xkNext = c.series(x, power*c.twoToMinusMu)
	} else {
		k, xkNext = c.fraction(x)
	}
	scale := power * c.twoToMinusMu / c.gammaPlus
	if c.raise == 0 {
		return min(2*c.mu*scale*k, 1)
	}
	// ρ_{ν+1} = ρ_ν + x²·ρ_{ν−1}/(4ν(ν−1)), whose first step is written without the pole at μ = 0.
	rho, step := scale*xkNext, x*x*scale*k/(2*(c.mu+1))
	for order := c.mu + 2; order < c.mu+float64(c.raise)+0.5; order++ {
		rho, step = rho+step, x*x*rho/(4*order*(order-1))
	}
	return min(rho, 1)
}

const precision = 1e-16

// series returns K_μ(x) and x·K_{μ+1}(x) by Temme's series. halfPower is (x/2)^μ.
func (c *Correlation) series(x, halfPower float64) (k, xkNext float64) {
	logInverse := -math.Log(x / 2)
	sinhOverMu := logInverse
	if sigma := c.mu * logInverse; sigma != 0 {
		sinhOverMu = math.Sinh(sigma) / c.mu
	}
	f := c.gamma1*(halfPower+1/halfPower)/2 + c.gamma2*sinhOverMu
	p, q := c.gammaPlus/halfPower/2, c.gammaMinus*halfPower/2
	k, xkNext = f, p
	for i, weight := 1.0, 1.0; ; i++ {
		inverse := 1 / ((i*i - c.mu*c.mu) * i)
		f, p, q = (i*f+p+q)*i*inverse, p*(i+c.mu)*i*inverse, q*(i-c.mu)*i*inverse
		weight *= x * x / 4 * (i*i - c.mu*c.mu) * inverse
		k, xkNext = k+weight*f, xkNext+weight*(p-i*f)
		if !(math.Abs(weight*f) > precision*k) {
			return k, 2 * xkNext
		}
	}
}

// fraction runs Temme's recurrence for U(μ+½+n, 2μ+1, 2x) backwards, from far enough for full precision.
func (c *Correlation) fraction(x float64) (k, xkNext float64) {
	// The terms follow w_{n−1} = (2(n+x)·w_n − (n+1)·w_{n+1})·n/a_n, for a_n = (n−½)² − μ², and
	// K_μ = √(π/2x)·e^−x·w₀/Σw. Only the last step divides by a₁, which is zero at μ = ±½.
	var next, sum float64
	term := 1e-200
	for n := math.Ceil(8 + 170/x); n > 1; n-- {
		sum += term
		term, next = (2*(n+x)*term-(n+1)*next)*(n/((n-0.5)*(n-0.5)-c.mu*c.mu)), term
	}
	first, scaled := 0.25-c.mu*c.mu, 2*(1+x)*term-2*next // a₁ and a₁·w₀
	k = math.Sqrt(math.Pi/(2*x)) * math.Exp(-x) * (scaled / (scaled + first*(sum+term)))
	return k, k * (c.mu + x + 0.5 - first*term/scaled)
}
