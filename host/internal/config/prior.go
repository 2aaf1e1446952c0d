package config

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// reservedNames are taken by the columns of posterior.csv and of rules.
var reservedNames = []string{"draw", "distance", "weight", "log_weight", core.LogRatioName}

func readPrior(top Section) *prior.Prior {
	s := top.section("prior")
	if len(s.keys()) == 0 {
		s.fail("", `there is no parameter; write [prior] and under it, say, R0 = { dist = "uniform", min = 1, max = 3 }`)
	}
	if len(s.keys()) > maxParameters {
		s.fail("", "there are %d parameters, and the limit is %d; put constants into model.config", len(s.keys()), maxParameters)
	}
	p := &prior.Prior{}
	for _, name := range s.keys() {
		if name == "" || slices.Contains(reservedNames, name) || strings.ContainsFunc(name, unicode.IsControl) {
			s.fail(name, "a parameter cannot be called %q; rename it (the results use %s)", name, strings.Join(reservedNames, ", "))
		}
		if _, isList := s.node.child(name).value.([]*node); isList && name == "constraints" {
			s.fail(name, "the key %q belongs %s", name, keyLocations[name])
		}
		checkSpec(s, name, p.Add(name, readSpec(s, name)))
	}
	for _, source := range list(top, "constraints", "texts in quotes", as[string]) {
		if err := p.Constrain(source); err != nil {
			top.fail("constraints", "constraint %q: %v", text.Clip(source, 100), err)
		}
	}
	if _, err := p.Propose(nil); err != nil {
		top.fail("constraints", "the constraints leave next to nothing of the prior: %v; loosen them, or narrow the prior towards them", err)
	}
	return p
}

func readSpec(parent Section, name string) core.DistributionSpec {
	n := parent.node.child(name)
	if constant, ok := asFinite(n.value); ok {
		return core.DistributionSpec{Family: "choice", Values: []float64{constant}}
	}
	if _, ok := n.value.(*tableNode); !ok {
		parent.fail(name, `%s must be a number or a table such as { dist = "uniform", min = 0, max = 1 }, not %s`, name, show(n))
	}
	s := parent.section(name)
	if !s.has("dist") {
		known := []string{"dist"}
		for _, family := range prior.Families {
			known = append(known, prior.Keys(family)...)
		}
		slices.Sort(known)
		s.allow(slices.Compact(known)...)
		s.fail("", "the key dist is missing; choose from %s", strings.Join(prior.Families, ", "))
	}
	spec := core.DistributionSpec{Family: s.option("dist", "", prior.Families...), Numbers: map[string]float64{}}
	s.allow(append(prior.Keys(spec.Family), "dist")...)
	spec.Values, spec.Weights = s.numbers("values"), s.numbers("weights")
	for _, key := range s.keys() {
		if key != "dist" && key != "values" && key != "weights" {
			spec.Numbers[key] = scalar(s, key, noDefault, "a number", asNumber)
		}
	}
	return spec
}

func checkSpec(parent Section, name string, err error) {
	if wrong, ok := errors.AsType[*prior.SpecError](err); ok {
		parent.section(name).fail(wrong.Key, "%s", wrong.Message)
	}
}
