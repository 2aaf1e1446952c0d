// Package catalog is the one list of the methods.
package catalog

import (
	"cmp"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method"
	"github.com/lazyabcd/lazyabcd/host/internal/method/auto"
	"github.com/lazyabcd/lazyabcd/host/internal/method/importance"
	"github.com/lazyabcd/lazyabcd/host/internal/method/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/method/smc"
	"github.com/lazyabcd/lazyabcd/host/internal/method/surrogate"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

// Entry describes a method.
type Entry struct {
	// Name is the value of the key method, and Title the name in words.
	Name, Title string
	New         func(method.Setup) (method.Method, error)
	// Reweights says that stored draws stay valid under another tolerance, distance or narrower prior.
	// Refits says that they do under any prior and data, and need no weights.
	Reweights, Refits bool
	// FewestDraws, unless it is nil, returns how many draws the method needs to do better than plain ABC.
	FewestDraws func(*prior.Prior) int64
}

// Methods lists all the methods, the default first.
var Methods = []Entry{
	{Name: importance.Name, Title: "importance sampling", New: importance.New, Reweights: true},
	{Name: smc.Name, Title: "sequential Monte Carlo", New: smc.New, FewestDraws: smc.FewestDraws},
	{Name: mcmc.Name, Title: "Markov chain Monte Carlo", New: mcmc.New, FewestDraws: smc.FewestDraws},
	{Name: surrogate.Name, Title: "a learned likelihood", New: surrogate.New, Refits: true},
	{Name: auto.Name, Title: "a pilot", New: auto.New},
}

// CanLearn says whether a learned likelihood could serve a problem, with so many simulations.
func CanLearn(p *prior.Prior, problem *core.Problem, simulations int64) bool {
	return surrogate.Check(p, problem, &core.Step{Size: core.Size{Simulations: simulations}}) == nil
}

// Names lists the methods' names.
func Names() (names []string) {
	for _, entry := range Methods {
		names = append(names, entry.Name)
	}
	return names
}

// Find returns the method that a step has run, or is to run. The step may come from a store.
func Find(step *core.Record) (Entry, error) {
	name := cmp.Or(step.Chosen, step.Method)
	if i := slices.Index(Names(), name); i >= 0 {
		return Methods[i], nil
	}
	return Entry{}, fault.Input("the method %q is from a newer lazyabcd; please upgrade", name)
}
