package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/expr-lang/expr/ast"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// UnknownError is a name that is not in a formula's scope.
type UnknownError struct {
	Name  string
	known []string
}

func (e *UnknownError) Error() string {
	return fmt.Sprintf("%q is not known here; %s", e.Name, text.Suggest(e.Name, e.known))
}

// VectorError is the bare name of a vector, where a number or a vector of another size is needed.
type VectorError struct {
	Name string
	Size int
}

func (e *VectorError) Error() string {
	return fmt.Sprintf("%s is a vector of %d, which does not fit here; write one element, such as %[1]s[0], or sum(%[1]s)",
		e.Name, e.Size)
}

// Element returns the name of a vector's element.
func Element(vector string, i int) string { return vector + "[" + strconv.Itoa(i) + "]" }

// Size returns how many elements of a vector are among some names.
func Size(vector string, names []string) (n int) {
	for slices.Contains(names, Element(vector, n)) {
		n++
	}
	return n
}

func (s Scope) variable(name string) (Formula, error) {
	i := slices.Index(s.Names, name)
	if i < 0 {
		if size := Size(name, s.Names); size == 0 {
			return nil, &UnknownError{name, s.Names}
		} else if size != s.Size {
			return nil, &VectorError{name, size}
		}
		i = slices.Index(s.Names, Element(name, s.Element))
	}
	column := s.Columns[i]
	if s.Uses != nil {
		s.Uses(column)
	}
	return func(row []float64) float64 { return row[column] }, nil
}

// reduce compiles the sum or the mean of an expression of vectors.
func (s Scope) reduce(function string, arguments []ast.Node) (Formula, error) {
	// With no size, the first vector in the expression gives an error, which tells how many elements there are.
	var vector *VectorError
	s.Size = 0
	if len(arguments) == 1 {
		if _, err := s.compile(arguments[0]); !errors.As(err, &vector) && err != nil {
			return nil, err
		}
	}
	if vector == nil {
		return nil, fmt.Errorf("%s takes one vector", function)
	}
	elements, factor := make([]Formula, vector.Size), 1.0
	if function == "mean" {
		factor /= float64(vector.Size)
	}
	for s.Element, s.Size = 0, vector.Size; s.Element < s.Size; s.Element++ {
		var err error
		if elements[s.Element], err = s.compile(arguments[0]); err != nil {
			return nil, errors.New(err.Error()) // not a VectorError, or an enclosing call would take its size
		}
	}
	return func(row []float64) (sum float64) {
		for _, element := range elements {
			sum += element(row)
		}
		return factor * sum
	}, nil
}
