package prior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// estimate stands in for the marginal of a parameter that is not independent.
type estimate struct {
	low, high float64
	discrete  bool
	// choices is nil unless the parameter is a choice.
	choices []float64
	// draws are sorted.
	draws []float64
}

func (e estimate) Sample(rng *rand.Rand) float64 { return e.draws[rng.IntN(len(e.draws))] }
func (e estimate) Bounds() (low, high float64)   { return e.low, e.high }
func (e estimate) Discrete() bool                { return e.discrete }

// LogDensity counts the draws at x or, for a continuous parameter, measures the interval of those nearest in rank.
func (e estimate) LogDensity(x float64) float64 {
	n, at := len(e.draws), sort.SearchFloat64s(e.draws, x)
	if e.discrete {
		return math.Log(float64(sort.SearchFloat64s(e.draws, math.Nextafter(x, math.Inf(1)))-at) / float64(n))
	} else if at == 0 || at == n {
		return math.Inf(-1)
	}
	reach := min(max(min(at, n-at), 10), n/20)
	first, last := max(at-reach, 0), min(at+reach, n-1)
	return math.Log(float64(last-first) / float64(n) / max(e.draws[last]-e.draws[first], 1e-300))
}

// normalScore goes on beyond the draws with the slope that it has over their outer 2.5%.
func (e estimate) normalScore(x float64) float64 {
	n := len(e.draws)
	score := func(rank int) float64 { return distuv.UnitNormal.Quantile((float64(rank) + 0.5) / float64(n+1)) }
	inner, outer := n/40, 0
	if x > e.draws[n-1] {
		inner, outer = n-1-n/40, n-1
	} else if x >= e.draws[0] {
		return score(sort.SearchFloat64s(e.draws, x))
	}
	return min(max(score(outer)+(x-e.draws[outer])*(score(outer)-score(inner))/(e.draws[outer]-e.draws[inner]), -8), 8)
}

// estimateMarginals sets Marginals from draws. It returns an error if a formula fails at any of them.
func (p *Prior) estimateMarginals() error {
	const draws = 4000
	p.Marginals = slices.Clone(p.independent)
	if p.terms == nil {
		return nil
	}
	rng, row, columns := rand.New(rand.NewPCG(1, 1)), make([]float64, len(p.Names)), make([][]float64, len(p.Names))
	for range draws {
		p.independent.Sample(rng, row)
		if wrong := p.complete(rng, row); wrong != nil {
			return p.explain(wrong, row)
		}
		for j, x := range row {
			columns[j] = append(columns[j], x)
		}
	}
	for j, values := range columns {
		if p.Marginals[j] == nil {
			slices.Sort(values)
			p.Marginals[j] = p.support(j, values)
		}
	}
	return nil
}

// explain adds to an error the values of the formulas' inputs.
func (p *Prior) explain(wrong *SpecError, parameters []float64) error {
	var (
		names  []string
		values []float64
	)
	for _, input := range slices.Compact(slices.Sorted(slices.Values(p.Inputs(wrong.Column)))) {
		names, values = append(names, p.Names[input]), append(values, parameters[input])
	}
	if names != nil && !strings.Contains(wrong.Message, " needs ") { // a missing key has nothing to do with the values
		wrong.Message = fmt.Sprintf(
			"at %s, which the prior allows, %s. Narrow the prior, as with min = 0, or change the formula",
			text.Rounded(names, values), wrong.Message)
	}
	return wrong
}

// support returns the estimate of a marginal, given sorted draws from it.
func (p *Prior) support(column int, draws []float64) Distribution {
	spec, e := p.Specs[column], estimate{draws: draws}
	e.low, e.high = bounds(spec)
	switch spec.Family {
	case Derived:
		if !slices.ContainsFunc(p.Inputs(column), func(input int) bool { return !IsConstant(p.Marginals[input]) }) {
			return Constant(draws[0])
		}
		e.discrete = !slices.ContainsFunc(draws, func(x float64) bool { return x != math.Trunc(x) })
	case "lognormal", "loguniform", "gamma", "exponential":
		e.low = max(e.low, 0)
	case "beta", Dirichlet:
		e.low, e.high = max(e.low, 0), min(e.high, 1)
	case "integer":
		e.discrete = true
	case "choice":
		e.discrete, e.choices = true, spec.Values
	case Posterior:
		e.discrete, e.choices = spec.Values != nil || spec.Numbers[wholeKey] == 1, spec.Values
	}
	if e.choices != nil {
		e.low, e.high = slices.Min(e.choices), slices.Max(e.choices)
	}
	return e
}
