package report

import (
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const (
	wide   vg.Length = 720
	narrow vg.Length = 230
	// grain is the finest detail drawn, so a chart's bytes are bounded by its
	// area and not by its data.
	grain vg.Length = 3
)

// The legends in page.html use the same colours.
var (
	blue     = color.NRGBA{0x1d, 0x5f, 0xb8, 0xff}
	paleBlue = color.NRGBA{0xa9, 0xc4, 0xe8, 0xff}
	red      = color.NRGBA{0xc8, 0x37, 0x2d, 0xff}
	amber    = color.NRGBA{0xb4, 0x6a, 0x00, 0xff}
	grey     = color.NRGBA{0x5b, 0x64, 0x72, 0xff}
	paleGrey = color.NRGBA{0xe6, 0xe9, 0xee, 0xff}

	solid  = draw.LineStyle{Color: blue, Width: 1.6}
	faint  = draw.LineStyle{Color: paleGrey, Width: 0.7}
	dashed = draw.LineStyle{Color: amber, Width: 1, Dashes: []vg.Length{4, 3}}
)

type point struct{ x, y float64 }

// layer draws on a chart, whose data coordinates place converts.
type layer func(c draw.Canvas, place func(point) vg.Point)

// Plot implements [plot.Plotter]. What lies outside the axes is drawn on their edge.
func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	snap := func(to func(float64) vg.Length, a plot.Axis, value float64) vg.Length {
		return vg.Length(math.Round(10*to(max(a.Min, min(value, a.Max))).Points()) / 10)
	}
	l(c, func(at point) vg.Point { return vg.Point{X: snap(toX, p.X, at.x), Y: snap(toY, p.Y, at.y)} })
}

// chart returns an SVG element. No text of the user's may go into it.
func chart(width, height vg.Length, x, y axis, layers ...layer) template.HTML {
	x.marks, y.marks = int(width/58), int(height/28)
	p := plot.New()
	p.BackgroundColor = nil
	setAxis(&p.X, x)
	setAxis(&p.Y, y)
	p.Y.Width, p.Y.Tick.Width = 0, 0
	for _, tick := range y.Ticks(y.low, y.high) {
		p.Add(line(faint, point{x.low, tick.Value}, point{x.high, tick.Value}))
	}
	for _, l := range layers {
		p.Add(l)
	}
	canvas := vgsvg.New(width, height)
	p.Draw(draw.Crop(draw.New(canvas), 2, -6, 2, -8))
	var document strings.Builder
	_, _ = canvas.WriteTo(&document) // a Builder cannot fail
	_, element, _ := strings.Cut(document.String(), "<svg")
	// The page's style sheet sets the font once.
	const fontStyle = "font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;"
	return template.HTML("<svg" + strings.ReplaceAll(element, fontStyle, ""))
}

func setAxis(a *plot.Axis, to axis) {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: 9.5}
	a.Min, a.Max, a.Tick.Marker, a.Padding = to.low, to.high, to, 0
	a.Label.Text, a.Label.Padding, a.Tick.Length = to.label, 4, 3
	a.Label.TextStyle.Font, a.Tick.Label.Font = sans, sans
	a.Label.TextStyle.Color, a.Tick.Label.Color, a.Color, a.Tick.Color = grey, grey, grey, grey
}

// line joins points given in order of x.
func line(style draw.LineStyle, points ...point) layer {
	return func(c draw.Canvas, place func(point) vg.Point) { c.StrokeLines(style, thin(points, place)) }
}

// area fills the polygon under a line.
func area(fill color.Color, points []point) layer {
	return func(c draw.Canvas, place func(point) vg.Point) {
		floor := func(p point) vg.Point { return place(point{p.x, math.Inf(-1)}) }
		c.FillPolygon(fill, append(thin(points, place), floor(points[len(points)-1]), floor(points[0])))
	}
}

// thin keeps, of many points, the first, lowest, highest and last of each column.
func thin(points []point, place func(point) vg.Point) (kept []vg.Point) {
	placed := make([]vg.Point, len(points))
	for i, p := range points {
		placed[i] = place(p)
	}
	const few = 300
	if len(placed) <= few {
		return slices.Compact(placed)
	}
	for len(placed) > 0 {
		var last, lowest, highest int
		for i := 1; i < len(placed) && placed[i].X < placed[0].X+grain; i++ {
			if last = i; placed[i].Y < placed[lowest].Y {
				lowest = i
			} else if placed[i].Y > placed[highest].Y {
				highest = i
			}
		}
		kept = append(kept, placed[0], placed[min(lowest, highest)], placed[max(lowest, highest)], placed[last])
		placed = placed[last+1:]
	}
	return slices.Compact(kept)
}

// marks draws an upright stroke at each point, once for points that overlap. The
// page rounds the ends of strokes, so those of no length are dots.
func marks(style draw.LineStyle, length vg.Length, points []point) layer {
	return func(c draw.Canvas, place func(point) vg.Point) {
		var path vg.Path
		taken := map[[2]int]bool{}
		for _, p := range points {
			at := place(p)
			if square := [2]int{int(at.X / grain), int(at.Y / grain)}; !taken[square] {
				taken[square] = true
				path.Move(at)
				path.Line(at.Sub(vg.Point{Y: length}))
			}
		}
		if len(path) > 0 {
			c.SetLineStyle(style)
			c.Stroke(path)
		}
	}
}

// steps holds each point's y until the next point, and the last one's until end.
func steps(points []point, end float64) (stepped []point) {
	for i, p := range points {
		until := end
		if i+1 < len(points) {
			until = points[i+1].x
		}
		stepped = append(stepped, p, point{until, p.y})
	}
	return stepped
}
