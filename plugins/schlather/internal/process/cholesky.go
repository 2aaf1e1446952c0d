package process

import (
	"math"

	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/matern"
)

// Cholesky is the factor of the sites' correlations, built a row at a time.
type Cholesky struct {
	region       *Region
	correlation  matern.Correlation
	scale        float64
	correlations []float64
	rows         int
	// entries holds the rows one after the other, with the inverse of each diagonal entry in its place.
	entries []float64
}

// Reset begins the factor for a range and a smoothness.
func (c *Cholesky) Reset(region *Region, scale, smooth float64) {
	*c = Cholesky{
		region: region, correlation: matern.New(smooth), scale: scale, correlations: c.correlations[:0],
		entries: c.entries[:0],
	}
}

// CopyFrom makes c a copy of other that shares no memory with it.
func (c *Cholesky) CopyFrom(other *Cholesky) {
	correlations, entries := c.correlations[:0], c.entries[:0]
	correlations, entries = append(correlations, other.correlations...), append(entries, other.entries...)
	*c = *other
	c.correlations, c.entries = correlations, entries
}

// Correlations counts those computed so far.
func (c *Cholesky) Correlations() int { return len(c.correlations) }

// NextRow appends the next site's weights on the normal numbers to row. A nugget
// above zero is added to the diagonal, and keeps the pivot from falling below it.
// Without one, it fails where the matrix is numerically singular.
func (c *Cholesky) NextRow(row []float32, nugget float64) (weights []float32, ok bool) {
	j, start, pivot := c.rows, len(c.entries), 1+nugget
	for i, position := range c.region.pairs[j*(j-1)/2:][:j] {
		if position == len(c.correlations) {
			c.correlations = append(c.correlations, c.correlation.At(c.region.distances[position]/c.scale))
		}
		sum, earlier := c.correlations[position], c.entries[i*(i+1)/2:][:i+1]
		for k, entry := range c.entries[start:] {
			sum -= entry * earlier[k]
		}
		sum *= earlier[i]
		pivot -= sum * sum
		c.entries, row = append(c.entries, sum), append(row, float32(sum))
	}
	if pivot = max(pivot, nugget); !(pivot > 0) {
		return row, false
	}
	c.rows++
	c.entries = append(c.entries, 1/math.Sqrt(pivot))
	return append(row, float32(math.Sqrt(pivot))), true
}
