package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// readIndependent reads a key that must be one distribution, with numbers for all its own keys.
func readIndependent(parent Section, key string) core.DistributionSpec {
	specs, isVector := readElements(parent, key, familyOf(parent, key, prior.Families), nil)
	if isVector || specs[0].Formulas != nil {
		parent.fail(key, "%s must be one distribution here, with a number for each key", key)
	}
	return specs[0]
}

// readElements returns a spec for each element of a key. It is a vector if it has a size, a list for one of its own
// keys, or a formula of one of the vectors among some earlier names.
func readElements(parent Section, key, family string, earlier []string) (specs []core.DistributionSpec, isVector bool) {
	if constant, isConstant := asFinite(parent.node.child(key).value); isConstant {
		return []core.DistributionSpec{{Family: "choice", Values: []float64{constant}}}, false
	}
	s, own := parent.section(key), prior.Keys(family)
	if family == prior.Derived {
		own = []string{prior.Derived}
		s.allow(prior.Derived, "size")
		s.text(prior.Derived, "")
	} else {
		s.allow(append(own, "dist", "size")...)
	}
	own = slices.DeleteFunc(own, func(name string) bool { return name == "values" || name == "weights" || !s.has(name) })
	size := vectorSize(s, own, earlier)
	for i := range max(size, 1) {
		spec := core.DistributionSpec{Family: family, Numbers: map[string]float64{}, Values: s.numbers("values")}
		spec.Weights = readList(s, "weights", s.node.items("weights"), &spec)
		for _, name := range own {
			n := s.node.child(name)
			if elements, isList := n.value.([]*node); isList {
				n = elements[i]
			}
			// A bound that cuts nothing is left out, as JSON cannot hold it.
			number, isNumber := readValue(s, name, name, n, &spec)
			if cutsNothing := name == "min" && math.IsInf(number, -1) || name == "max" && math.IsInf(number, 1); isNumber &&
				(!cutsNothing || prior.Requires(family, name)) {
				spec.Numbers[name] = number
			}
		}
		specs = append(specs, spec)
	}
	return specs, size > 0
}

// vectorSize returns the number of elements that a distribution's keys ask for, or 0.
func vectorSize(s Section, keys, earlier []string) int {
	size := int(s.count("size", maxParameters))
	for _, key := range keys {
		own := 0
		switch value := s.node.child(key).value.(type) {
		case []*node:
			if own = len(value); own == 0 {
				s.fail(key, "%s is an empty list; fill it", key)
			}
		case string:
			_, err := formula.Compile(value, formula.InOrder(earlier))
			if vector, ok := errors.AsType[*formula.VectorError](err); ok {
				own = vector.Size
			}
		}
		size = cmp.Or(size, own)
		if own > 0 && own != size {
			s.fail(key, "%s has %s, but the vector has %d; give one for each, or one number for all", key,
				text.Count(own, "element", "elements"), size)
		}
	}
	return size
}

// readValue returns a number, or else puts a formula into a spec under some label.
func readValue(s Section, key, label string, n *node, spec *core.DistributionSpec) (number float64, isNumber bool) {
	if number, isNumber = asNumber(n.value); isNumber {
		return number, true
	}
	source, isText := n.value.(string)
	if hint := unquoteHint(n, asNumber); !isText || hint != "" {
		s.fail(key, "%s must be a number or a formula, not %s%s", key, show(n), hint)
	}
	if spec.Formulas == nil {
		spec.Formulas = map[string]string{}
	}
	spec.Formulas[label] = source
	return 0, false
}

// readList returns a list's numbers, with 0 for each formula.
func readList(s Section, key string, elements []*node, spec *core.DistributionSpec) []float64 {
	if !s.has(key) {
		return nil
	}
	numbers := make([]float64, len(elements))
	for i, n := range elements {
		numbers[i], _ = readValue(s, key, fmt.Sprint(key, ".", i), n, spec)
	}
	return numbers
}

// readJoint returns a spec for each element of a Dirichlet or multivariate normal vector.
func readJoint(s Section, label, family string) []core.DistributionSpec {
	keys := map[string][]string{prior.Dirichlet: {"alpha"}, prior.MVNormal: {"mean", "cov"}}[family]
	s.allow(append(keys, "dist", "size")...)
	for _, key := range keys {
		if !s.has(key) {
			s.fail("dist", "%s needs the key %s", family, key)
		}
	}
	first, elements, size := core.DistributionSpec{Family: family, Joint: label}, s.node.items(keys[0]),
		int(s.count("size", maxParameters))
	size = cmp.Or(size, len(s.node.items("cov")), len(elements))
	if len(elements) == 1 {
		elements = slices.Repeat(elements, size)
	}
	switch {
	case size > maxParameters:
		s.fail(keys[0], "there are %d elements, and the limit is %d", size, maxParameters)
	case size < 2:
		s.fail(keys[0], "%s is for a vector, so %s must be a list of at least two", family, keys[0])
	case len(elements) != size:
		s.fail(keys[0], "%s has %s, but the vector has %d; give one for each", keys[0],
			text.Count(len(elements), "element", "elements"), size)
	}
	var cells []*node
	for _, row := range s.node.items("cov") {
		own, _ := row.value.([]*node)
		cells = append(cells, own...)
		if len(own) != size || len(s.node.items("cov")) != size {
			s.fail("cov", "cov must be a list of %d rows of %[1]d, as [[1, 0.5], [0.5, 2]] is for two", size)
		}
	}
	first.Values, first.Weights = readList(s, keys[0], elements, &first), readList(s, "cov", cells, &first)
	return append([]core.DistributionSpec{first},
		slices.Repeat([]core.DistributionSpec{{Family: family, Joint: label}}, size-1)...)
}
