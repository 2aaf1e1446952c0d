package prior

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// Density stands in for the prior on some of the independent parameters.
type Density interface {
	// Columns lists those parameters, by their positions in the prior.
	Columns() []int
	Sample(rng *rand.Rand, parameters []float64)
	LogDensity(parameters []float64) float64
}

// Given is a Density of independent parameters, by their positions in the prior.
// It is nil where the prior's own distribution stays.
type Given []Distribution

// Columns implements Density.
func (g Given) Columns() (columns []int) {
	for i, d := range g {
		if d != nil {
			columns = append(columns, i)
		}
	}
	return columns
}

// Sample implements Density.
func (g Given) Sample(rng *rand.Rand, parameters []float64) {
	for i, d := range g {
		if d != nil {
			parameters[i] = d.Sample(rng)
		}
	}
}

// LogDensity implements Density.
func (g Given) LogDensity(parameters []float64) (sum float64) {
	for i, d := range g {
		if d != nil {
			sum += d.LogDensity(parameters[i])
		}
	}
	return sum
}

// Truncated is a density truncated to where the prior is positive, and normalised.
// It is safe for concurrent use.
type Truncated struct {
	prior *Prior
	// density, unless it is nil, draws the replaced parameters. kept has the priors of the other independent ones.
	density  Density
	replaced []int
	kept     Given
	// logScale is log(the density's share that is allowed / the marginals' share that is).
	logScale float64
	// RelativeError is the standard error of that scale. It is common to all
	// weights, so it bears on the evidence only.
	RelativeError float64
}

// ErrNoRoom says that hardly any draw satisfies the prior's bounds and constraints.
var ErrNoRoom = errors.New("fewer than 1 in 10,000 draws are allowed")

// Propose returns the proposal that draws from density, or from the prior itself if that is nil.
func (p *Prior) Propose(density Density) (*Truncated, error) {
	if density == nil {
		own := &Truncated{prior: p, kept: p.independent}
		_, _, err := own.allowedShare(0.3) // the share cancels in u, but a tiny one is an error
		return own, err
	}
	proposal := &Truncated{prior: p, density: density, replaced: density.Columns(), kept: slices.Clone(p.independent)}
	for _, i := range proposal.replaced {
		proposal.kept[i] = nil
	}
	priorShare, priorError, err := p.Mass()
	if err != nil {
		return nil, err
	}
	share, shareError, err := proposal.allowedShare(sharePrecision)
	proposal.logScale, proposal.RelativeError = math.Log(share/priorShare), math.Hypot(priorError, shareError)
	return proposal, err
}

// ProposeGiven returns the proposal that draws some parameters from other distributions than their priors.
func (p *Prior) ProposeGiven(specs map[string]core.DistributionSpec) (_ *Truncated, err error) {
	if len(specs) == 0 {
		return p.Propose(nil)
	}
	given := make(Given, len(p.Names))
	for name, spec := range specs {
		if given[slices.Index(p.Names, name)], err = New(spec); err != nil {
			return nil, err
		}
	}
	return p.Propose(given)
}

// sharePrecision is the relative error to which shares are estimated.
const sharePrecision = 1e-3

// Mass estimates the share of the marginals that the constraints allow.
func (p *Prior) Mass() (share, relativeError float64, err error) {
	return (&Truncated{prior: p, kept: p.independent}).allowedShare(sharePrecision)
}

// Nth returns the parameters that the streams give the draw with an index.
func (p *Truncated) Nth(streams stream.Streams, index int64) []float64 {
	source, parameters := streams.Parameters(index), make([]float64, len(p.kept))
	p.Draw(rand.New(&source), parameters)
	return parameters
}

// Draw fills parameters and returns log u, the log of prior density over proposal density.
func (p *Truncated) Draw(rng *rand.Rand, parameters []float64) (logRatio float64) {
	logPrior, allowed := p.try(rng, parameters)
	for !allowed {
		logPrior, allowed = p.try(rng, parameters)
	}
	if p.density == nil {
		return 0
	}
	return logPrior - p.density.LogDensity(parameters) + p.logScale
}

// LogRatio returns log u at some parameters within the prior, or −Inf if the proposal never draws them.
func (p *Truncated) LogRatio(parameters []float64) float64 {
	if p.density == nil {
		return 0
	}
	logRatio := p.logScale - p.density.LogDensity(parameters)
	for _, i := range p.replaced {
		logRatio += p.prior.Marginals[i].LogDensity(parameters[i])
	}
	if !isFinite(logRatio) {
		return math.Inf(-1)
	}
	return logRatio
}

// try draws once. logPrior covers the replaced parameters only, as the others cancel in u.
func (p *Truncated) try(rng *rand.Rand, parameters []float64) (logPrior float64, allowed bool) {
	p.kept.Sample(rng, parameters)
	if p.density != nil {
		p.density.Sample(rng, parameters)
	}
	for _, i := range p.replaced {
		logPrior += p.prior.Marginals[i].LogDensity(parameters[i])
	}
	// A given density may be infinite at an edge that a draw reaches by rounding.
	if given, isGiven := p.density.(Given); !isFinite(logPrior) || isGiven && !isFinite(given.LogDensity(parameters)) {
		return 0, false
	}
	return logPrior, p.prior.complete(rng, parameters) == nil && p.prior.Allows(parameters)
}

// allowedShare estimates the chance that a try is allowed, to about the given
// relative error. Its draws are the same in every run.
func (p *Truncated) allowedShare(precision float64) (share, relativeError float64, err error) {
	if p.density == nil && len(p.prior.Constraints) == 0 {
		return 1, 0, nil
	}
	label := "prior's share"
	if p.density != nil {
		label = "proposal's share"
	}
	source := stream.New(0, label).Parameters(0)
	rng, parameters := rand.New(&source), make([]float64, len(p.kept))
	const chunk, patience, mostTries = 10_000, 200_000, 4_000_000
	for tries, allowed := 0.0, 0.0; ; {
		for range chunk {
			if _, ok := p.try(rng, parameters); ok {
				allowed++
			}
		}
		tries += chunk
		share = allowed / tries
		relativeError = math.Sqrt((1 - share) / allowed)
		if share < 1e-4 && tries >= patience {
			return 0, 0, ErrNoRoom
		}
		if relativeError <= precision || tries >= mostTries {
			return share, relativeError, nil
		}
	}
}
