package main

import (
	"cmp"
	"image/color"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// line is one tool's C2ST at each number of simulations.
type line struct {
	name string
	y    []float64
}

// colours are Okabe and Ito's, which the colour-blind can tell apart.
var colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {230, 159, 0, 255}, {0, 158, 115, 255},
	{204, 121, 167, 255}, {90, 90, 90, 255}}

// plotAccuracy writes accuracy.svg, if -figures names a folder. The first line is ours.
func (l *lab) plotAccuracy(sizes []int, lines []line) {
	if l.figures == "" {
		return
	}
	plot.DefaultFont.Variant, plotter.DefaultFont.Variant = "Sans", "Sans"
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "Simulations", "Error (C2ST; 0.5 is perfect)"
	var ticks plot.ConstantTicks
	for _, size := range sizes {
		ticks = append(ticks, plot.Tick{Value: float64(size), Label: text.Grouped(size)})
	}
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	last := len(sizes) - 1
	var ends plotter.XYLabels
	for k, each := range lines {
		points := make(plotter.XYs, len(sizes))
		for i, size := range sizes {
			points[i] = plotter.XY{X: float64(size), Y: each.y[i]}
		}
		stroke, dots, err := plotter.NewLinePoints(points)
		check(err)
		stroke.Color, dots.Color, dots.Shape = colours[k], colours[k], draw.CircleGlyph{}
		stroke.Width = 1.5
		if k == 0 {
			stroke.Width = 3
		}
		p.Add(stroke, dots)
		ends.XYs, ends.Labels = append(ends.XYs, plotter.XY{X: 1.07 * points[last].X, Y: points[last].Y}),
			append(ends.Labels, each.name)
	}
	spreadOut(ends.XYs, 0.03)
	labels := must(plotter.NewLabels(ends))
	for k := range labels.TextStyle {
		labels.TextStyle[k].Color, labels.TextStyle[k].YAlign = colours[k], draw.YCenter
	}
	p.Add(labels)
	p.X.Min, p.Y.Min, p.Y.Max = 0.9*p.X.Min, 0.5, 1
	saveSVG(p, filepath.Join(l.figures, "accuracy.svg"))
}

// saveSVG allows for a reader who lacks the plot's font: it names others, and leaves a margin for wider letters.
func saveSVG(p *plot.Plot, path string) {
	svg := vgsvg.New(7*vg.Inch, 3.5*vg.Inch)
	canvas := draw.New(svg)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, 8, -28, 8, -14))
	var encoded strings.Builder
	must(svg.WriteTo(&encoded))
	withFonts := strings.ReplaceAll(encoded.String(), "Liberation Sans", "Liberation Sans,Arial,sans-serif")
	check(os.WriteFile(path, []byte(withFonts), 0o666))
}

// spreadOut lowers some labels until they are a gap apart.
func spreadOut(places plotter.XYs, gap float64) {
	order := make([]*plotter.XY, len(places))
	for i := range places {
		order[i] = &places[i]
	}
	slices.SortFunc(order, func(a, b *plotter.XY) int { return cmp.Compare(b.Y, a.Y) })
	for i := 1; i < len(order); i++ {
		order[i].Y = min(order[i].Y, order[i-1].Y-gap)
	}
}
