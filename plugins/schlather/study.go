package schlather

import (
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/cpu"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/process"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/triples"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/vector"
)

// study is all that simulations share. Sites are in the order in which they are simulated.
type study struct {
	config
	kernel vector.Kernel
	sites  []site
	// all is 0, 1, 2 and so on, for each site.
	all    []int
	region *process.Region
	// plan is nil if the output is maxima, which need no triples.
	plan *triples.Plan
	// length is that of a site's row of years. missing lists each site's absent years and the padding.
	length  int
	missing [][]int
	// byRank gives each site's z for the number of years that are below.
	byRank [][]float32
	// observed has the data's summaries, and observedBy those of the first n sites, for each n.
	observed   []float64
	observedBy [][]float64

	// Scratch.
	minima, gathered []float32
	counts           []int32
}

func newStudy(setup pluginapi.Setup) (s *study, err error) {
	s = &study{}
	if s.config, err = readConfig(setup); err != nil {
		return nil, err
	}
	if s.kernel, err = cpu.Choose(vector.Kernels(), func(k vector.Kernel) string { return k.Name }); err != nil {
		return nil, err
	}
	if s.sites, err = readSites(s.Sites); err != nil {
		return nil, serial.Refuse("sites", "%v", err)
	}
	var z [][]float64
	if s.Output != "maxima" {
		s.sites = farthestFirst(s.sites)
		if setup.ObservedFile != "" {
			if z, err = readMaxima(setup.ObservedFile, s.sites, s.Margins); err != nil {
				return nil, &pluginapi.SetupError{Key: "observed.file", Message: err.Error()}
			}
			s.Years = len(z[0])
		}
	}
	var x, y []float64
	for i, site := range s.sites {
		s.all, x, y = append(s.all, i), append(x, site.x), append(y, site.y)
	}
	s.region, s.length = process.NewRegion(x, y), process.Padded(s.Years)
	if s.Output == "maxima" {
		return s, nil
	}
	s.plan = triples.NewPlan(len(s.sites), s.region.Distance, s.findMissing(z), s.Clusters, s.kernel)
	if s.plan.Clusters == 0 {
		return nil, &pluginapi.SetupError{
			Key: "observed.file", Message: fmt.Sprintf("%s: no three sites have %d years in common", setup.ObservedFile,
				triples.LeastYears),
		}
	}
	s.minima, s.counts = make([]float32, triples.Count(len(s.sites))), make([]int32, s.length)
	s.observe(z, setup.ObservedSummaries)
	return s, nil
}

// findMissing returns a row for each site, with 1 for each year that it has.
func (s *study) findMissing(z [][]float64) (present []float32) {
	present, s.missing = make([]float32, len(s.sites)*s.length), make([][]int, len(s.sites))
	for site := range s.sites {
		for year := range s.length {
			if year < s.Years && (z == nil || z[site][year] > 0) {
				present[site*s.length+year] = 1
			} else {
				s.missing[site] = append(s.missing[site], year)
			}
		}
		n, byRank := s.length-len(s.missing[site]), make([]float32, s.length+1)
		for below := range n {
			byRank[below] = float32(inverseOfRank(float64(below+1), n))
		}
		s.byRank = append(s.byRank, byRank)
	}
	return present
}

// observe summarises the data as a simulation does. Without raw data, the first sites are compared with the whole.
func (s *study) observe(z [][]float64, summaries []float64) {
	s.observed = make([]float64, s.plan.Clusters)
	copy(s.observed, summaries)
	s.observedBy = slices.Repeat([][]float64{s.observed}, len(s.sites)+1)
	rows, totals := make([]float32, len(z)*s.length), s.plan.Reset(nil)
	for site, inverses := range z {
		for year, value := range inverses {
			rows[site*s.length+year] = float32(value)
		}
		s.addTriples(totals, rows[:(site+1)*s.length], s.all[:site+1])
		s.observed = totals.Means(nil)
		s.observedBy[site+1] = s.observed
	}
}

// addTriples adds those that end in the last of members. z has a row for each member.
func (s *study) addTriples(totals triples.Totals, z []float32, members []int) {
	s.plan.Measure(s.minima, z, members)
	s.plan.Add(totals, s.minima, members)
}

// invert turns a site's simulated maxima into z, as its observed ones were, with the same years missing.
func (s *study) invert(site int, row []float32) {
	for _, year := range s.missing[site] {
		row[year] = float32(math.Inf(1))
	}
	if s.Margins == "frechet" {
		for year, maximum := range row {
			row[year] = 1 / maximum
		}
		return
	}
	s.kernel.Below(s.counts, row, s.Years)
	for year, below := range s.counts {
		row[year] = s.byRank[site][below]
	}
}
