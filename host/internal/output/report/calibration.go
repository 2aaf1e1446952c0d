package report

import (
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
)

// WriteCalibration writes the page of a pipeline's calibration into a folder.
func WriteCalibration(folder, pipeline string, c *core.Calibration) error {
	ranks := section{Title: "Where the truth lies within each posterior", Text: []string{
		"A rank is the share of a posterior that lies below the true value. " +
			"The bars should be level, and mostly within the dashed lines. " +
			"High bars at both ends mean posteriors that are too narrow, a hump means too wide, and a slope means bias.",
	}}
	recovery := section{Title: "Estimates against the truth", Text: []string{
		"Each dot is a data set. The nearer the dots are to the diagonal, the more such data say of the parameter.",
	}}
	for i, r := range c.Parameters.Values {
		name, n := c.Parameters.Names[i], float64(len(r.Ranks))
		bars := newChart("rank of "+name, "data sets")
		bars.histogram(floats.Span(make([]float64, 11), 0, 1), r.RankCounts(), "")
		for _, side := range []float64{-2, 2} {
			limit := max(0.1*n+side*math.Sqrt(0.09*n), 0)
			bars.line([]float64{0, 1}, []float64{limit, limit}, grey, "").Dashes = dashes
		}
		bars.fromZero()
		dots, ends := newChart("true "+name, "posterior mean"), []float64{slices.Min(r.Truths), slices.Max(r.Truths)}
		dots.line(ends, ends, grey, "").Dashes = dashes
		dots.dots(r.Truths, r.Means, faint, 2, "")
		ranks.Figures = append(ranks.Figures, bars.finish("ranks of "+name))
		recovery.Figures = append(recovery.Figures, dots.render("recovery of "+name, 220))
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	return writePage(folder, files.CalibrationFile, struct {
		*core.Calibration
		Pipeline string
		Sections []section
	}{c, pipeline, present(ranks, recovery)})
}
