package schlather

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/process"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/triples"
)

// simulation is one data set in the making.
type simulation struct {
	*study
	history
	cholesky process.Cholesky
	storms   *process.Storms
	// weights are the latest site's or, in the paper's layout, those of all sites.
	weights []float32
	// bands says that the factorisation has failed, so that the paper's layout uses turning bands.
	bands bool
	// z has a row for each site so far.
	z      []float32
	totals triples.Totals
	// inSubset counts the triples that the pause subset has paid for.
	inSubset int
	// work is what has been done since the last outcome.
	work work
}

// history is enough to make a simulation again, and so serves as its snapshot:
// the storms themselves would take longer to send than to repeat.
type history struct {
	Range, Smooth float64
	// Seeds has the seed that each stage so far began with, or 0 if it kept the last.
	Seeds []uint64
}

// nugget keeps the factor real where the correlations are numerically singular, near a range and smoothness of 10.
const nugget = 1e-10

func (s *simulation) reset(scale, smooth float64) {
	s.history = history{scale, smooth, s.Seeds[:0]}
	s.cholesky.Reset(s.region, scale, smooth)
	s.storms.Reset(s.kernel, s.Years)
	s.z, s.bands, s.work = s.z[:0], false, work{}
	if s.plan != nil {
		s.totals = s.plan.Reset(s.totals)
	}
}

// copyFrom makes s go on from where other is.
func (s *simulation) copyFrom(other *simulation) {
	s.history = history{other.Range, other.Smooth, append(s.Seeds[:0], other.Seeds...)}
	s.cholesky.CopyFrom(&other.cholesky)
	if s.storms != other.storms {
		s.storms.CopyFrom(other.storms)
	}
	s.weights, s.z, s.totals = append(s.weights[:0], other.weights...), append(s.z[:0], other.z...),
		append(s.totals[:0], other.totals...)
	s.bands, s.inSubset, s.work = other.bands, other.inSubset, work{}
}

// beginStage returns the stage's position, which is that of the pause that ends it.
func (s *simulation) beginStage(seed uint64) int {
	s.Seeds = append(s.Seeds, seed)
	if seed != 0 {
		s.storms.Seed(seed)
	}
	return len(s.Seeds) - 1
}

func (s *simulation) sitesDone() int { return len(s.z) / s.length }

func (s *simulation) nextRow(nugget float64) (ok bool) {
	before := s.cholesky.Correlations()
	s.weights, ok = s.cholesky.NextRow(s.weights, nugget)
	s.work.correlations += s.cholesky.Correlations() - before
	return ok
}

// addSite returns the next site's row of z, which as yet holds its maxima.
func (s *simulation) addSite(weights []float32) []float32 {
	s.z = slices.Grow(s.z, s.length)[:len(s.z)+s.length]
	row := s.z[len(s.z)-s.length:]
	s.storms.Site(row, weights)
	s.work.sites++
	s.work.normals += s.storms.Normals
	s.work.products += s.storms.Products
	s.work.extras += s.storms.Extras
	s.storms.Normals, s.storms.Products, s.storms.Extras = 0, 0, 0
	return row
}

// extend finishes sites, with their triples, until there are n.
func (s *simulation) extend(n int) {
	s.storms.Prefetch(n)
	for site := s.sitesDone(); site < n; site++ {
		s.weights = s.weights[:0]
		s.nextRow(nugget)
		if row := s.addSite(s.weights); s.plan != nil {
			s.invert(site, row)
			s.addTriples(s.totals, s.z, s.all[:site+1])
			s.work.triples += site * (site - 1) / 2
		}
	}
}

// factorise is step 1 of the paper's algorithm 4, and the attempt at the direct method.
func (s *simulation) factorise() {
	s.weights = s.weights[:0]
	for site := 0; site < len(s.sites) && !s.bands; site++ {
		s.bands = !s.nextRow(0)
	}
}

// simulateAll is step 2, by turning bands if the direct method has failed.
func (s *simulation) simulateAll() {
	seed := cmp.Or(s.Seeds[pauseSubset], s.Seeds[pauseFactorised])
	s.storms.Reset(s.kernel, s.Years)
	s.storms.Seed(seed)
	if s.bands {
		s.weights = s.region.TurningBands(s.weights[:0], s.Range, s.Smooth, rand.New(rand.NewPCG(seed, ^seed)))
	}
	for site, rest := 0, s.weights; site < len(s.sites); site++ {
		width := site + 1
		if s.bands {
			width = 2 * process.Bands
		}
		if row := s.addSite(rest[:width]); s.plan != nil {
			s.invert(site, row)
		}
		rest = rest[width:]
	}
}

// measure sets totals to those of the triples among some sites, which are in order.
func (s *simulation) measure(members []int) {
	s.totals, s.gathered = s.plan.Reset(s.totals), s.gathered[:0]
	for n, site := range members {
		s.gathered = append(s.gathered, s.z[site*s.length:][:s.length]...)
		s.addTriples(s.totals, s.gathered, members[:n+1])
	}
}
