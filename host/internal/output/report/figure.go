package report

import (
	"bytes"
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// The colours can be told apart in grey and by the colour-blind.
var (
	blue     = color.NRGBA{0x1b, 0x6c, 0xa8, 0xff}
	paleBlue = color.NRGBA{0xb9, 0xd5, 0xea, 0xff}
	midBlue  = color.NRGBA{0x7d, 0xb0, 0xd6, 0xff}
	faint    = color.NRGBA{0x1b, 0x6c, 0xa8, 0x66}
	orange   = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	grey     = color.NRGBA{0x5a, 0x65, 0x70, 0xff}
	green    = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
)

// figure is a rendered chart. Its Name serves as the accessible label and in the file name.
type figure struct {
	Name string
	Wide bool
	svg  []byte
}

// Inline returns the SVG for embedding in HTML. That is safe because gonum/plot has escaped all text.
func (f *figure) Inline() template.HTML {
	_, markup, _ := bytes.Cut(f.svg, []byte("<svg"))
	return "<svg" + template.HTML(markup)
}

// chart is a plot that has not been rendered yet. It leaves out points that an axis cannot show.
type chart struct {
	*plot.Plot
	logX, logY bool
	drawn      bool
	width      vg.Length
	// legend is drawn above the plot, where it can cover nothing.
	legend []legendEntry
}

type legendEntry struct {
	name      string
	thumbnail plot.Thumbnailer
}

// A figure is usualWidth points wide, or wideWidth if it has a row to itself.
const usualWidth, wideWidth = 260, 560

const usualHeight vg.Length = 185

func newChart(x, y string) *chart {
	c := &chart{Plot: plot.New(), width: usualWidth}
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	for i, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.Text, axis.Label.TextStyle.Font, axis.Label.Padding = label([]string{x, y}[i], 100), sans(11), 3
		axis.Tick.Label.Font, axis.Tick.Label.Color, axis.Tick.Length = sans(10), grey, 4
		axis.Color, axis.Tick.Color, axis.Padding, axis.Tick.Marker = grey, grey, 3, roundTicks{}
	}
	c.Title.TextStyle.Font, c.Title.TextStyle.Color, c.Legend.TextStyle.Font = sans(11), grey, sans(10)
	return c
}

// label keeps a user's name to one short line that XML can hold.
func label(name string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, name))
	if len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return string(runes)
}

func (c *chart) points(xs, ys []float64) (points plotter.XYs) {
	// The logs are taken here, since the library's log scale makes room for labels in the wrong place.
	for i, x := range xs {
		point := plotter.XY{X: x, Y: ys[i]}
		if c.logX {
			point.X = math.Log10(point.X)
		}
		if c.logY {
			point.Y = math.Log10(point.Y)
		}
		if math.Abs(point.X) < 1e300 && math.Abs(point.Y) < 1e300 {
			points = append(points, point)
		}
	}
	c.drawn = c.drawn || len(points) > 0
	return points
}

// line adds a line, with an entry in the legend if it has a name.
func (c *chart) line(xs, ys []float64, colour color.Color, name string) *plotter.Line {
	line := &plotter.Line{XYs: c.points(xs, ys), LineStyle: draw.LineStyle{Color: colour, Width: 1.5}}
	if len(line.XYs) > 0 {
		c.Add(line)
	}
	if name != "" {
		c.legend = append(c.legend, legendEntry{name, line})
	}
	return line
}

var dashes = []vg.Length{4, 3}

// band fills the area between two lines, with an entry in the legend if it has a name.
func (c *chart) band(xs, lows, highs []float64, colour color.Color, name string) {
	upper := c.points(xs, highs)
	slices.Reverse(upper)
	band := &plotter.Polygon{XYs: []plotter.XYs{append(c.points(xs, lows), upper...)}, Color: colour}
	if len(band.XYs[0]) > 2 {
		c.Add(band)
	}
	if name != "" {
		c.legend = append(c.legend, legendEntry{name, band})
	}
}

func (c *chart) dots(xs, ys []float64, colour color.Color, radius vg.Length, name string) {
	style := draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}
	dots := &plotter.Scatter{XYs: c.points(xs, ys), GlyphStyle: style}
	if len(dots.XYs) > 0 {
		c.Add(dots)
	}
	if name != "" {
		c.legend = append(c.legend, legendEntry{name, dots})
	}
}

// histogram draws a bar of heights[i] from edges[i] to edges[i+1].
func (c *chart) histogram(edges, heights []float64, name string) {
	xs, ys := []float64{edges[0]}, []float64{0}
	for i, height := range heights {
		xs, ys = append(xs, edges[i], edges[i+1]), append(ys, height, height)
	}
	line := c.line(append(xs, edges[len(heights)]), append(ys, 0), blue, name)
	line.FillColor, line.Width = paleBlue, 1
}

// intervals draws the mean of a marginal at each x, on the band of its 95% interval.
func (c *chart) intervals(xs []float64, marginals []core.Marginal) {
	var lows, means, highs []float64
	for _, m := range marginals {
		lows, means, highs = append(lows, m.Q025), append(means, m.Mean), append(highs, m.Q975)
	}
	c.band(xs, lows, highs, paleBlue, "")
	c.line(xs, means, blue, "")
	c.dots(xs, means, blue, 2, "")
}

// fromZero starts the y axis at 0, and leaves a little room above the data.
func (c *chart) fromZero() { c.Y.Min, c.Y.Max = 0, 1.04*c.Y.Max }

// bars draws a labelled bar for each share, the first on top.
func bars(name string, labels []string, shares []float64) *figure {
	c := newChart(name+", %", "")
	c.X.Label.Position = draw.PosRight // long ticks leave the axis too short to centre it on
	var ticks plot.ConstantTicks
	for i, share := range shares {
		y, x := -float64(i), 100*share
		corners := c.points([]float64{0, x, x, 0}, []float64{y - 0.35, y - 0.35, y + 0.35, y + 0.35})
		c.Add(&plotter.Polygon{XYs: []plotter.XYs{corners}, Color: blue})
		ticks = append(ticks,
			plot.Tick{Value: y, Label: fmt.Sprintf("%s  %.1f%%", shortened(label(labels[i], 40), c.Y.Tick.Label, 110), x)})
	}
	c.Y.Tick.Marker, c.Y.Tick.Length, c.Y.Width, c.X.Min, c.X.Max = ticks, 0, 0, 0, 100
	return c.render(name, 45+16*vg.Length(len(shares)))
}

// finish renders the chart at the usual height. It returns nil if there was nothing to draw.
func (c *chart) finish(name string) *figure { return c.render(name, usualHeight) }

// render is finish for any height. It widens an axis whose data span too little to put ticks on.
func (c *chart) render(name string, height vg.Length) *figure {
	if !c.drawn {
		return nil
	}
	for i, axis := range []*plot.Axis{&c.X, &c.Y} {
		if logged := []bool{c.logX, c.logY}[i]; logged {
			axis.Tick.Marker = logTicks{}
			if axis.Max-axis.Min < 0.5 {
				axis.Min, axis.Max = axis.Min-0.25, axis.Max+0.25
			}
		} else if axis.Max-axis.Min <= 1e-12*math.Abs(axis.Max) {
			room := max(0.1*math.Abs(axis.Max), 1e-3)
			axis.Min, axis.Max = axis.Min-room, axis.Max+room
		}
	}
	canvas := vgsvg.New(c.width, height)
	// The margins allow for a browser's font, which may be a little wider.
	area := c.drawLegend(draw.Crop(draw.New(canvas), 2, -8, 3, -4))
	c.X.Label.Text = shortened(c.X.Label.Text, c.X.Label.TextStyle, c.width-100)
	c.Y.Label.Text = shortened(c.Y.Label.Text, c.Y.Label.TextStyle, area.Size().Y-55)
	c.Draw(area)
	var svg bytes.Buffer
	_, _ = canvas.WriteTo(&svg) // writing to a buffer cannot fail
	// These fonts have the same metrics, and every system has one of them.
	return &figure{name, c.width > usualWidth, bytes.ReplaceAll(svg.Bytes(), []byte(`style="font-family:Liberation Sans;`),
		[]byte(`style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))}
}

// drawLegend puts the entries in a row at the top of an area, and returns what is left of it.
func (c *chart) drawLegend(area draw.Canvas) draw.Canvas {
	const height, key = 10, 14
	if c.legend == nil {
		return area
	}
	style, x := c.Legend.TextStyle, area.Max.X
	style.YAlign = draw.YCenter
	for _, e := range slices.Backward(c.legend) {
		x -= 1.12 * style.Width(e.name)
		area.FillText(style, vg.Point{X: x, Y: area.Max.Y - height/2 + 1}, e.name)
		box := vg.Rectangle{
			Min: vg.Point{X: x - key - 4, Y: area.Max.Y - height + 1}, Max: vg.Point{X: x - 4, Y: area.Max.Y - 1},
		}
		e.thumbnail.Thumbnail(&draw.Canvas{Canvas: area.Canvas, Rectangle: box})
		x -= key + 14
	}
	return draw.Crop(area, 0, 0, 0, -height-6)
}

// shortened takes the middle out of a text that is too wide, since names often differ at their ends.
func shortened(text string, style draw.TextStyle, width vg.Length) string {
	runes := []rune(text)
	for keep := len(runes) - 1; style.Width(text) > width && keep > 2; keep-- {
		text = string(runes[:keep-keep/3]) + "…" + string(runes[len(runes)-keep/3:])
	}
	return text
}
