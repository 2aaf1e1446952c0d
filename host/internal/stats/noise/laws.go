package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// law is a family of errors. Its functions take the model's output, and the values of its keys in order.
type law struct {
	keys []string
	// least and most bound the output. needs says so in words.
	least, most float64
	needs       string
	// checkData says what an observed value must be, if it is not.
	checkData  func(y float64) string
	logDensity func(y, output float64, keys values) float64
	sample     func(rng *rand.Rand, output float64, keys values) float64
}

// clamp brings an output within the law's bounds.
func (l *law) clamp(output float64) float64 { return min(max(output, l.least), l.most) }

// values has room for the keys of any law.
type values [2]float64

// Families lists the laws.
var Families = []string{"normal", "lognormal", "student", "poisson", "negbinomial", "binomial"}

// Keys lists the keys that a law needs.
func Keys(family string) []string { return laws[family].keys }

func anyNumber(float64) string { return "" }

func checkCount(y float64) string {
	if y < 0 || y != math.Trunc(y) {
		return "a whole number of 0 or more"
	}
	return ""
}

func logGamma(x float64) float64 {
	log, _ := math.Lgamma(x)
	return log
}

// timesLog returns a·log(b), which is 0 if a is.
func timesLog(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a * math.Log(b)
}

func poisson(rng *rand.Rand, mean float64) float64 {
	if mean <= 0 {
		return 0
	} else if mean > 1e12 {
		return math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
	}
	return distuv.Poisson{Lambda: mean, Src: rng}.Rand()
}

const largest = math.MaxFloat64

var laws = map[string]*law{
	"normal": {
		keys: []string{"sd"}, least: -largest, most: largest, needs: "a finite number", checkData: anyNumber,
		logDensity: func(y, output float64, k values) float64 { return distuv.Normal{Mu: output, Sigma: k[0]}.LogProb(y) },
		sample:     func(rng *rand.Rand, output float64, k values) float64 { return output + k[0]*rng.NormFloat64() },
	},
	"lognormal": {
		keys: []string{"sdlog"}, most: largest, needs: "a median of 0 or more",
		checkData: func(y float64) string {
			if y <= 0 {
				return "above 0"
			}
			return ""
		},
		logDensity: func(y, output float64, k values) float64 {
			return distuv.Normal{Sigma: k[0]}.LogProb(math.Log(y/output)) - math.Log(y)
		},
		sample: func(rng *rand.Rand, output float64, k values) float64 {
			return output * math.Exp(k[0]*rng.NormFloat64())
		},
	},
	"student": {
		keys: []string{"sd", "df"}, least: -largest, most: largest, needs: "a finite number", checkData: anyNumber,
		logDensity: func(y, output float64, k values) float64 {
			return distuv.StudentsT{Mu: output, Sigma: k[0], Nu: k[1]}.LogProb(y)
		},
		sample: func(rng *rand.Rand, output float64, k values) float64 {
			return distuv.StudentsT{Mu: output, Sigma: k[0], Nu: k[1], Src: rng}.Rand()
		},
	},
	"poisson": {
		most: largest, needs: "a mean of 0 or more", checkData: checkCount,
		logDensity: func(y, mean float64, _ values) float64 { return timesLog(y, mean) - mean - logGamma(y+1) },
		sample:     func(rng *rand.Rand, mean float64, _ values) float64 { return poisson(rng, mean) },
	},
	"negbinomial": {
		keys: []string{"size"}, most: largest, needs: "a mean of 0 or more", checkData: checkCount,
		logDensity: func(y, mean float64, k values) float64 { return LogNegativeBinomial(y, mean, k[0]) },
		sample: func(rng *rand.Rand, mean float64, k values) float64 {
			return poisson(rng, mean*distuv.Gamma{Alpha: k[0], Beta: k[0], Src: rng}.Rand())
		},
	},
	"binomial": {
		keys: []string{"trials"}, most: 1, needs: "a chance from 0 to 1", checkData: checkCount,
		logDensity: func(y, chance float64, k values) float64 {
			if y > k[0] {
				return math.Inf(-1)
			}
			return logGamma(k[0]+1) - logGamma(y+1) - logGamma(k[0]-y+1) + timesLog(y, chance) + timesLog(k[0]-y, 1-chance)
		},
		sample: func(rng *rand.Rand, chance float64, k values) float64 {
			if k[0] == 0 || chance == 0 || chance == 1 {
				return k[0] * chance
			}
			return distuv.Binomial{N: k[0], P: chance, Src: rng}.Rand()
		},
	},
}

// LogNegativeBinomial returns the log probability of a count whose variance is mean + mean²/size.
func LogNegativeBinomial(y, mean, size float64) float64 {
	size = min(size, 1e9) // beyond which the difference of log gammas is all rounding
	return logGamma(y+size) - logGamma(size) - logGamma(y+1) + timesLog(y, mean/(mean+size)) - size*math.Log1p(mean/size)
}

// checkKey says what a key's value must be, if it is not.
func checkKey(key string, value float64) string {
	if key == "trials" {
		return checkCount(value)
	} else if !(value > 0) || math.IsInf(value, 1) {
		return "above 0 and finite"
	}
	return ""
}
