package mixture

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// space maps the parameters that vary to coordinates: first the continuous ones, each on its unbounded scale, then
// the integers, and then the index of each choice.
type space struct {
	prior *prior.Prior
	// columns has each coordinate's position in the prior.
	columns []int
	// continuous counts the continuous coordinates, and ordered those that are continuous or integer.
	continuous, ordered int
	scales              []prior.Scale
	choices             [][]float64
	// constants has a value for each parameter, which matters for those that do not vary.
	constants []float64
	// late lists the parameters that are decoded after the others: those that are derived, and those whose bounds move
	// with earlier ones. moving has the coordinate of each of the second kind.
	late   []int
	moving map[int]int
}

func newSpace(p *prior.Prior) space {
	s := space{prior: p, moving: map[int]int{}}
	var integers, choices []int
	for column, d := range p.Marginals {
		low, _ := d.Bounds()
		s.constants = append(s.constants, low)
		switch values := prior.Choices(d); {
		case p.IsDerived(column):
			s.late = append(s.late, column)
		case prior.IsConstant(d):
		case values != nil:
			choices, s.choices = append(choices, column), append(s.choices, values)
		case d.Discrete():
			integers = append(integers, column)
		default:
			if p.HasMovingBounds(column) {
				s.moving[column], s.late = len(s.columns), append(s.late, column)
			}
			s.columns, s.scales = append(s.columns, column), append(s.scales, prior.ScaleOf(d))
		}
	}
	s.continuous, s.ordered = len(s.columns), len(s.columns)+len(integers)
	s.columns = slices.Concat(s.columns, integers, choices)
	return s
}

// Dimensions returns the number of parameters that vary.
func Dimensions(p *prior.Prior) int { return len(newSpace(p).columns) }

// buffer keeps the coordinates of a small model off the heap.
type buffer [16]float64

func (s *space) scratch(buf *buffer) []float64 {
	if len(s.columns) <= len(buf) {
		return buf[:len(s.columns)]
	}
	return make([]float64, len(s.columns))
}

// encode fills x with the coordinates of parameters, and returns the log prior density in those coordinates. That
// is −Inf outside the prior, and at a bound, which is reached only by rounding.
func (s *space) encode(parameters, x []float64) (logPrior float64) {
	logPrior = s.prior.LogDensity(parameters)
	for j, column := range s.columns {
		x[j] = parameters[column]
		if j < s.continuous {
			scale := s.scales[j]
			if _, moves := s.moving[column]; moves {
				scale = s.prior.ScaleAt(column, parameters)
			}
			z, logSlope := scale.To(x[j])
			x[j], logPrior = z, logPrior-logSlope
		} else if j >= s.ordered {
			x[j] = float64(slices.Index(s.choices[j-s.ordered], x[j]))
		}
	}
	if math.IsNaN(logPrior - logPrior) { // it is not finite
		return math.Inf(-1)
	}
	return logPrior
}

// decode is the inverse of encode.
func (s *space) decode(x, parameters []float64) {
	copy(parameters, s.constants)
	for j, column := range s.columns {
		parameters[column] = x[j]
		if j < s.continuous {
			parameters[column] = s.scales[j].From(x[j])
		} else if j >= s.ordered {
			parameters[column] = s.choices[j-s.ordered][int(x[j])]
		}
	}
	for _, column := range s.late {
		if j, moves := s.moving[column]; moves {
			parameters[column] = s.prior.ScaleAt(column, parameters).From(x[j])
		} else {
			parameters[column] = s.prior.Value(column, parameters)
		}
	}
}
