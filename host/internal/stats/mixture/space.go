package mixture

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// space gives the parameters that vary their coordinates: first the continuous
// ones, each on its unbounded scale, then the integers, and then the position of each choice.
type space struct {
	prior *prior.Prior
	// columns has each coordinate's position in the prior.
	columns []int
	// So many coordinates are continuous, and so many continuous or integer.
	continuous, ordered int
	scales              []prior.Scale
	choices             [][]float64
	// constants has a value for each parameter, which matters for those that do not vary.
	constants []float64
}

func newSpace(p *prior.Prior) space {
	s := space{prior: p}
	var integers, choices []int
	for column, d := range p.Marginals {
		low, _ := d.Bounds()
		s.constants = append(s.constants, low)
		switch values := prior.Choices(d); {
		case prior.IsConstant(d):
		case values != nil:
			choices, s.choices = append(choices, column), append(s.choices, values)
		case d.Discrete():
			integers = append(integers, column)
		default:
			s.columns, s.scales = append(s.columns, column), append(s.scales, prior.ScaleOf(d))
		}
	}
	s.continuous, s.ordered = len(s.columns), len(s.columns)+len(integers)
	s.columns = slices.Concat(s.columns, integers, choices)
	return s
}

// Dimensions returns the number of parameters that vary.
func Dimensions(p *prior.Prior) int { return len(newSpace(p).columns) }

// point is room for the coordinates of the usual few parameters, to keep them off the heap.
type point [16]float64

func (s *space) scratch(room *point) []float64 {
	if len(s.columns) <= len(room) {
		return room[:len(s.columns)]
	}
	return make([]float64, len(s.columns))
}

// locate fills x, and returns the log of the prior's density in these coordinates.
// That is −Inf outside the prior, and at a bound, which is reached only by rounding.
func (s *space) locate(parameters, x []float64) (logPrior float64) {
	logPrior = s.prior.LogDensity(parameters)
	for j, column := range s.columns {
		if x[j] = parameters[column]; j < s.continuous {
			z, logSlope := s.scales[j].To(x[j])
			x[j], logPrior = z, logPrior-logSlope
		} else if j >= s.ordered {
			x[j] = float64(slices.Index(s.choices[j-s.ordered], x[j]))
		}
	}
	if math.IsNaN(logPrior - logPrior) {
		return math.Inf(-1)
	}
	return logPrior
}

// place undoes locate.
func (s *space) place(x, parameters []float64) {
	copy(parameters, s.constants)
	for j, column := range s.columns {
		if parameters[column] = x[j]; j < s.continuous {
			parameters[column] = s.scales[j].From(x[j])
		} else if j >= s.ordered {
			parameters[column] = s.choices[j-s.ordered][int(x[j])]
		}
	}
}
