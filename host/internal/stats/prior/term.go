package prior

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Derived is the family, and the one key, of a parameter that is a formula of earlier ones.
const Derived = "formula"

// term is a factor of the prior that is not one independent parameter's. It has one of three forms.
type term struct {
	columns []int
	// inputs are the earlier parameters that its formulas read.
	inputs []int
	// each gives the distribution that all the columns have, independently.
	each func(parameters []float64) (Distribution, error)
	// joint gives the columns' joint distribution.
	joint func(parameters []float64) (joint, error)
	// derive gives the value of the one column.
	derive formula.Formula
}

// joint is the distribution of several parameters, whose values are in x.
type joint interface {
	sample(rng *rand.Rand, x []float64)
	logDensity(x []float64) float64
}

// addTerm adds the term that begins at a column.
func (p *Prior) addTerm(first int) error {
	spec, t := p.Specs[first], &term{columns: []int{first}}
	scope := formula.InOrder(p.Names[:first])
	scope.Uses = func(column int) { t.inputs = append(t.inputs, column) }
	if open := strings.LastIndex(p.Names[first], "["); open > 0 && spec.Joint == "" {
		scope.Element, _ = strconv.Atoi(strings.TrimSuffix(p.Names[first][open+1:], "]"))
		scope.Size = formula.Size(p.Names[first][:open], p.Names)
	}
	formulas, err := compile(spec.Formulas, scope, p.Names[first:])
	if err != nil {
		return err
	}
	switch n := len(p.terms); {
	case spec.Family == Derived:
		t.derive = formulas[Derived]
	case spec.Joint != "":
		return p.addJoint(t, formulas)
	case n > 0 && p.terms[n-1] == p.termOf[first-1] && reflect.DeepEqual(spec, p.Specs[first-1]) &&
		slices.Equal(t.inputs, p.terms[n-1].inputs):
		// The elements of a vector often share their distribution, which is then made once for all.
		p.terms[n-1].columns, p.termOf[first] = append(p.terms[n-1].columns, first), p.terms[n-1]
		return nil
	default:
		t.each = func(parameters []float64) (Distribution, error) { return New(resolve(spec, formulas, parameters)) }
	}
	p.add(t)
	return nil
}

func (p *Prior) add(t *term) {
	p.terms = append(p.terms, t)
	for _, column := range t.columns {
		p.termOf[column] = t
	}
}

// compile compiles each key's formula. later names the parameters that come too late to be used, for a better message.
func compile(sources map[string]string, scope formula.Scope, later []string) (map[string]formula.Formula, error) {
	formulas := map[string]formula.Formula{}
	for _, key := range slices.Sorted(maps.Keys(sources)) {
		f, err := formula.Compile(sources[key], scope)
		if unknown, ok := errors.AsType[*formula.UnknownError](err); ok &&
			(slices.Contains(later, unknown.Name) || formula.Size(unknown.Name, later) > 0) {
			err = fmt.Errorf("a formula can use only the parameters above it; move %s up", unknown.Name)
		}
		formulas[key] = f
		if err != nil {
			return nil, refuse(key, "%q: %v", text.Clip(sources[key], 100), err)
		}
	}
	return formulas, nil
}

// resolve returns a spec with its formulas' values in their places. A key such as "weights.2" is an element of a list.
func resolve(spec core.DistributionSpec, formulas map[string]formula.Formula,
	parameters []float64) core.DistributionSpec {
	numbers := make(map[string]float64, len(spec.Numbers)+len(formulas))
	maps.Copy(numbers, spec.Numbers)
	spec.Numbers, spec.Values, spec.Weights = numbers, slices.Clone(spec.Values), slices.Clone(spec.Weights)
	for key, f := range formulas {
		list, position, inList := strings.Cut(key, ".")
		if !inList {
			numbers[key] = f(parameters)
		} else if i, _ := strconv.Atoi(position); list == "weights" || list == "cov" {
			spec.Weights[i] = f(parameters)
		} else {
			spec.Values[i] = f(parameters)
		}
	}
	return spec
}

func (t *term) sample(rng *rand.Rand, parameters []float64) *SpecError {
	var err error
	switch first := t.columns[0]; {
	case t.derive != nil:
		if parameters[first] = t.derive(parameters); !isFinite(parameters[first]) {
			err = refuse(Derived, "it gives %g", parameters[first])
		}
	case t.each != nil:
		var d Distribution
		d, err = t.each(parameters)
		for i := 0; i < len(t.columns) && err == nil; i++ {
			parameters[t.columns[i]] = d.Sample(rng)
		}
	default:
		var d joint
		if d, err = t.joint(parameters); err == nil {
			x := make([]float64, len(t.columns))
			d.sample(rng, x)
			for i, column := range t.columns {
				parameters[column] = x[i]
			}
		}
	}
	if wrong, ok := errors.AsType[*SpecError](err); ok {
		return &SpecError{t.columns[0], wrong.Key, wrong.Message}
	}
	return nil
}

func (t *term) logDensity(parameters []float64) (sum float64) {
	switch {
	case t.derive != nil:
		if isFinite(parameters[t.columns[0]]) {
			return 0
		}
	case t.each != nil:
		if d, err := t.each(parameters); err == nil {
			for _, column := range t.columns {
				sum += d.LogDensity(parameters[column])
			}
			return sum
		}
	default:
		if d, err := t.joint(parameters); err == nil {
			x := make([]float64, len(t.columns))
			for i, column := range t.columns {
				x[i] = parameters[column]
			}
			return d.logDensity(x)
		}
	}
	return math.Inf(-1)
}
