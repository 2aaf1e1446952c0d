package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

func plusNoise(sd float64) func([]float64, *rand.Rand) []float64 {
	return func(theta []float64, rng *rand.Rand) (y []float64) {
		for _, x := range theta {
			y = append(y, x+sd*rng.NormFloat64())
		}
		return y
	}
}

// publishedTasks are written from the definitions in the package sbibm 1.1.0.
var publishedTasks = []*task{
	{name: "gaussian_linear", published: [2]float64{0.55, 0.52},
		prior: repeated(10, marginal{"normal", 0, math.Sqrt(0.1)}), simulate: plusNoise(math.Sqrt(0.1))},
	{name: "gaussian_linear_uniform", published: [2]float64{0.63, 0.53}, prior: repeated(10, marginal{"uniform", -1, 1}),
		simulate: plusNoise(math.Sqrt(0.1))},
	{name: "gaussian_mixture", published: [2]float64{0.57, 0.51}, prior: repeated(2, marginal{"uniform", -10, 10}),
		simulate: func(theta []float64, rng *rand.Rand) []float64 {
			return plusNoise([]float64{1, 0.1}[rng.IntN(2)])(theta, rng)
		}},
	{name: "two_moons", published: [2]float64{0.58, 0.52}, prior: repeated(2, marginal{"uniform", -1, 1}),
		simulate: twoMoons},
	{name: "slcp", published: [2]float64{0.88, 0.65}, prior: repeated(5, marginal{"uniform", -3, 3}), simulate: slcp},
	{name: "bernoulli_glm", published: [2]float64{0.63, 0.55}, prior: repeated(10, marginal{"normal", 0, 1}),
		toReference: glmWeights, simulate: func(theta []float64, rng *rand.Rand) []float64 {
			var summaries mat.VecDense
			summaries.MulVec(glmDesign().T(), mat.NewVecDense(100, spikes(theta, rng)))
			return summaries.RawVector().Data
		}},
	{name: "bernoulli_glm_raw", published: [2]float64{0.87, 0.66}, prior: repeated(10, marginal{"normal", 0, 1}),
		toReference: glmWeights, simulate: spikes},
	{name: "sir", published: [2]float64{0.52, 0.51},
		prior: []marginal{{"lognormal", math.Log(0.4), 0.5}, {"lognormal", math.Log(0.125), 0.2}}, simulate: sampledSIR},
	{name: "lotka_volterra", published: [2]float64{0.62, 0.58}, simulate: lotkaVolterra, prior: []marginal{
		{"lognormal", -0.125, 0.5}, {"lognormal", -3, 0.5}, {"lognormal", -0.125, 0.5}, {"lognormal", -3, 0.5},
	}},
}

// twoMoons is the model of Greenberg, Nonnenmacher and Macke (2019), whose posterior is two thin crescents.
func twoMoons(theta []float64, rng *rand.Rand) []float64 {
	a, b := theta[0], theta[1]
	sin, cos := math.Sincos(math.Pi * (rng.Float64() - 0.5))
	radius := 0.1 + 0.01*rng.NormFloat64()
	return []float64{radius*cos + 0.25 - math.Abs(a+b)/math.Sqrt2, radius*sin + (b-a)/math.Sqrt2}
}

// slcp is four points from a bivariate normal, whose sds are squares of parameters.
func slcp(theta []float64, rng *rand.Rand) (y []float64) {
	s1, s2 := theta[2]*theta[2], theta[3]*theta[3]
	first := math.Sqrt(s1*s1 + 1e-6)
	along := math.Tanh(theta[4]) * s1 * s2 / first
	for range 4 {
		u, v := rng.NormFloat64(), rng.NormFloat64()
		y = append(y, theta[0]+first*u, theta[1]+along*u+math.Sqrt(s2*s2+1e-6-along*along)*v)
	}
	return y
}

// glmWeights turns independent standard normals into the GLM's correlated prior. The precision of the
// filter is FᵀF, where F is the second difference with √(i/9) added to its diagonal.
func glmWeights(z []float64) []float64 {
	w := make([]float64, 11) // with two zeros before the filter
	for i := range 9 {
		w[i+2] = (z[i+1] + 2*w[i+1] - w[i]) / (1 + math.Sqrt(float64(i)/9))
	}
	w[1] = math.Sqrt2 * z[0]
	return w[1:]
}

func spikes(z []float64, rng *rand.Rand) []float64 {
	y, weights := make([]float64, 100), glmWeights(z)
	for i := range y {
		if rng.Float64()*(1+math.Exp(-floats.Dot(glmDesign().RawRowView(i), weights))) < 1 {
			y[i] = 1
		}
	}
	return y
}

// rungeKutta advances two variables by so many steps.
func rungeKutta(x, y, step float64, steps int, slopes func(x, y float64) (float64, float64)) (float64, float64) {
	for range steps {
		x1, y1 := slopes(x, y)
		x2, y2 := slopes(x+step/2*x1, y+step/2*y1)
		x3, y3 := slopes(x+step/2*x2, y+step/2*y2)
		x4, y4 := slopes(x+step*x3, y+step*y3)
		x, y = x+step/6*(x1+2*x2+2*x3+x4), y+step/6*(y1+2*y2+2*y3+y4)
	}
	return x, y
}

// sampledSIR counts the infected among 1,000 people every 17 days.
func sampledSIR(theta []float64, rng *rand.Rand) (y []float64) {
	for s, i := 1-1e-6, 1e-6; len(y) < 10; {
		y = append(y, distuv.Binomial{N: 1000, P: min(max(i, 0), 1), Src: rng}.Rand())
		s, i = rungeKutta(s, i, 0.1, 170, func(s, i float64) (float64, float64) {
			return -theta[0] * s * i, (theta[0]*s - theta[1]) * i
		})
	}
	return y
}

// lotkaVolterra gives the prey and then the predators at ten times, with lognormal noise. It integrates their logs.
func lotkaVolterra(theta []float64, rng *rand.Rand) []float64 {
	y, prey, predators := make([]float64, 20), math.Log(30), 0.0
	for k := range 10 {
		for species, level := range []float64{prey, predators} {
			y[10*species+k] = min(max(math.Exp(level), 1e-10), 1e4) * math.Exp(0.1*rng.NormFloat64())
		}
		prey, predators = rungeKutta(prey, predators, 0.02, 105, func(x, y float64) (float64, float64) {
			return theta[0] - theta[1]*math.Exp(y), theta[3]*math.Exp(x) - theta[2]
		})
	}
	return y
}
