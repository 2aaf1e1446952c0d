package config

import (
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// reservedNames are taken by the columns of posterior.csv and of rules.
var reservedNames = []string{"draw", "distance", "weight", "log_weight", core.LogRatioName}

// priorReader expands the keys of [prior] into parameters.
type priorReader struct {
	Section
	core.PriorSpec
	// keyOf has each parameter's key.
	keyOf []string
}

func (p *Pipeline) readPrior() {
	r := &priorReader{Section: p.section("prior")}
	if len(r.keys()) == 0 {
		r.fail("", `there is no parameter; write [prior] and under it, say, R0 = { dist = "uniform", min = 1, max = 3 }`)
	}
	if len(r.keys()) > maxParameters {
		r.fail("", "there are %d parameters, and the limit is %d; put constants into model.config", len(r.keys()),
			maxParameters)
	}
	runs := earlierRuns{pipeline: p, reader: r}
	for _, key := range r.keys() {
		if key == "" || slices.Contains(reservedNames, key) || strings.ContainsFunc(key, unicode.IsControl) {
			r.fail(key, "a parameter cannot be called %q; rename it (the results use %s)", key,
				strings.Join(reservedNames, ", "))
		}
		if _, isList := r.node.child(key).value.([]*node); isList && key == "constraints" {
			r.fail(key, "the key %q belongs %s", key, keyLocations[key])
		}
		switch family := familyOf(r.Section, key, slices.Concat(prior.Families, jointFamilies)); family {
		case prior.Posterior:
			runs.add(key)
		case prior.Dirichlet, prior.MVNormal:
			r.add(key, true, readJoint(r.section(key), key, family)...)
		default:
			specs, isVector := readElements(r.Section, key, family, r.Names)
			r.add(key, isVector, specs...)
		}
	}
	runs.fit()
	var err error
	if p.Prior, err = prior.Build(r.PriorSpec); err != nil {
		if wrong, ok := errors.AsType[*prior.SpecError](err); ok {
			checkSpec(r.Section, r.keyOf[wrong.Column], err)
		}
		r.fail("", "%v", err)
	}
	p.priorKeys = r.keyOf
	constraints := list(p.Section, "constraints", "texts in quotes", as[string])
	if len(constraints) > maxConstraints {
		p.fail("constraints", "there are %s constraints, and the limit is %s; narrow the prior in place of some",
			text.Grouped(len(constraints)), text.Grouped(maxConstraints))
	}
	for _, source := range constraints {
		if err := p.Prior.Constrain(source); err != nil {
			p.fail("constraints", "constraint %q: %v", text.Clip(source, 100), err)
		}
	}
	if _, err := p.Prior.Propose(nil); err != nil {
		p.fail("constraints", "the constraints leave next to nothing of the prior: %v; "+
			"loosen them, or narrow the prior towards them", err)
	}
}

// add appends the parameters of one key.
func (r *priorReader) add(key string, isVector bool, specs ...core.DistributionSpec) {
	if n := len(r.Names) + len(specs); n > maxParameters {
		r.fail(key, "with its elements there are %d parameters, and the limit is %d", n, maxParameters)
	}
	for i, spec := range specs {
		name := key
		if isVector {
			name = formula.Element(key, i)
		}
		if isVector && r.has(name) {
			r.fail(name, "%s is an element of the vector %s already; rename one", name, key)
		}
		r.Names, r.Specs, r.keyOf = append(r.Names, name), append(r.Specs, spec), append(r.keyOf, key)
	}
}

var jointFamilies = []string{prior.Dirichlet, prior.MVNormal, prior.Posterior}

// familyOf returns the distribution that a key names, or "" for a constant.
func familyOf(parent Section, key string, families []string) string {
	n := parent.node.child(key)
	if _, isConstant := asFinite(n.value); isConstant {
		return ""
	} else if _, isTable := n.value.(*tableNode); !isTable {
		parent.fail(key, `%s must be a number or a table such as { dist = "uniform", min = 0, max = 1 }, not %s`, key,
			show(n))
	}
	s := parent.section(key)
	if !s.has("dist") && s.has(prior.Derived) {
		return prior.Derived
	} else if !s.has("dist") {
		known := []string{"dist", "size", prior.Derived, "alpha", "cov", "run"}
		for _, family := range prior.Families {
			known = append(known, prior.Keys(family)...)
		}
		slices.Sort(known)
		s.allow(slices.Compact(known)...)
		s.fail("", "the key dist is missing; choose from %s", strings.Join(families, ", "))
	}
	return s.option("dist", "", families...)
}

func checkSpec(parent Section, name string, err error) {
	if wrong, ok := errors.AsType[*prior.SpecError](err); ok {
		parent.section(name).fail(wrong.Key, "%s", wrong.Message)
	}
}
