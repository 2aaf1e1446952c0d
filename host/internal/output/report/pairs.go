package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const maxPairs = 8

func (s *builder) pairs() section {
	if len(s.varying) < 2 || s.Sample.Len() == 0 {
		return section{}
	}
	rows, rng := slices.Compact(posterior.Resample(s.Sample.Weight, 400)), fixedRandom()
	columns := map[int][]float64{}
	for _, j := range s.varying {
		for _, i := range rows {
			x := s.Sample.Parameters[j][i]
			if s.prior.Specs[j].Family == "integer" {
				x += 0.6 * (rng.Float64() - 0.5)
			}
			columns[j] = append(columns[j], x)
		}
	}
	type pair struct {
		x, y        int
		correlation float64
	}
	var all []pair
	for k, x := range s.varying {
		for _, y := range s.varying[k+1:] {
			all = append(all, pair{x, y, weightedCorrelation(s.Sample, x, y)})
		}
	}
	part := section{Title: "Parameters together", Text: []string{
		"Each dot is a draw from the posterior. A slanted or bent cloud means that the data fix a combination of two parameters better than either alone.",
	}}
	if len(all) > maxPairs {
		part.Text = append(part.Text, fmt.Sprintf("These are the %d most correlated of %d pairs.", maxPairs, len(all)))
		slices.SortStableFunc(all, func(a, b pair) int {
			return cmp.Compare(math.Abs(b.correlation), math.Abs(a.correlation))
		})
	}
	for _, p := range all[:min(len(all), maxPairs)] {
		c := newChart(s.prior.Names[p.x], s.prior.Names[p.y])
		_, _, c.logX = s.posteriorRange(p.x)
		_, _, c.logY = s.posteriorRange(p.y)
		c.Title.Text = fmt.Sprintf("correlation %.2f", p.correlation)
		c.dots(columns[p.x], columns[p.y], faint, 1.6, "")
		part.Figures = append(part.Figures, c.render(s.prior.Names[p.y]+" against "+s.prior.Names[p.x], 220))
	}
	return part
}

func weightedCorrelation(sample *core.Sample, x, y int) float64 {
	// stat takes weights as counts and divides by their sum less 1, so make that sum large.
	weights := floats.ScaleTo(make([]float64, len(sample.Weight)), 1e9, sample.Weight)
	correlation := stat.Correlation(sample.Parameters[x], sample.Parameters[y], weights)
	if math.IsNaN(correlation) {
		return 0
	}
	return correlation
}
