package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
)

const maxPairs = 8

// pairs shows scatter plots of the most correlated pairs of parameters.
func (s *builder) pairs() section {
	varying := s.prior.Varying()
	varying = varying[:min(len(varying), maxMarginals)]
	if len(varying) < 2 || s.Sample.Len() == 0 {
		return section{}
	}
	rows, rng := posterior.Resample(s.Sample.Weight, 2000), fixedRandom()
	columns := map[int][]float64{}
	for _, j := range varying {
		for _, i := range rows {
			x := s.Sample.Parameters[j][i]
			if s.prior.Specs[j].Family == "integer" {
				x += 0.6 * (rng.Float64() - 0.5) // jitter, so that the dots do not hide each other
			}
			columns[j] = append(columns[j], x)
		}
	}
	type pair struct {
		x, y        int
		correlation float64
	}
	var all []pair
	for k, x := range varying {
		for _, y := range varying[k+1:] {
			all = append(all, pair{x, y, correlation(columns[x], columns[y])})
		}
	}
	part := section{Title: "Parameters together", Text: []string{
		"Each dot is a draw from the posterior. " +
			"A slanted or bent cloud means that the data fix a combination of two parameters better than either alone.",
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
		c.dots(everyFifth(columns[p.x]), everyFifth(columns[p.y]), faint, 1.6, "")
		part.Figures = append(part.Figures, c.render(s.prior.Names[p.y]+" against "+s.prior.Names[p.x], 220))
	}
	return part
}

// correlation is Pearson's, or 0 if either variable is constant.
func correlation(xs, ys []float64) float64 {
	if r := stat.Correlation(xs, ys, nil); !math.IsNaN(r) {
		return r
	}
	return 0
}

func everyFifth(values []float64) (some []float64) {
	for five := range slices.Chunk(values, 5) {
		some = append(some, five[0])
	}
	return some
}
