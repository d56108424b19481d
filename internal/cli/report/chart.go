package report

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"
)

// A chart's drawing is stretched to the page's width, but its text and strokes are
// not, so it reads on a phone too. These are its usual widths, in pixels.
const (
	wide   = 720
	narrow = 230
	// grain is the finest detail drawn, so a chart's bytes are bounded by its
	// area and not by its data.
	grain = 3
)

type point struct{ x, y float64 }

// layer is a path, with its class in the page's style sheet.
type layer struct {
	class string
	// trace returns the path's data. place turns a point into pixels.
	trace func(place func(point) point) string
}

// chart returns a figure's drawing. What lies outside the axes is drawn on their edge.
func chart(width, height float64, x, y axis, layers ...layer) template.HTML {
	x.marks, y.marks = int(width/100)+2, int(height/28)+1
	place := func(p point) point {
		return point{math.Round(10*width*x.share(p.x)) / 10, math.Round(10*height*(1-y.share(p.y))) / 10}
	}
	var labels, paths strings.Builder
	const characterWidth, gap, leastMargin = 7, 8, 50
	margin, xTicks := leastMargin, x.ticks()
	grid := []layer{line("frame", point{x.low, y.low}, point{x.high, y.low})}
	for _, t := range y.ticks() {
		margin = max(margin, characterWidth*len(t.label)+gap)
		grid = append(grid, line("grid", point{x.low, t.value}, point{x.high, t.value}))
		fmt.Fprintf(&labels, `<text class="y" x="-6" y="%g">%s</text>`, place(point{x.low, t.value}).y+4, t.label)
	}
	for i, t := range xTicks {
		class := "x"
		if crowded := len(xTicks)*(len(t.label)+2) > 36; crowded && i%2 == 1 {
			class += " spare" // a narrow page hides it
		}
		grid = append(grid, line("grid", point{t.value, y.low}, point{t.value, y.high}))
		fmt.Fprintf(&labels, `<text class="%s" x="%.1f%%" y="%g">%s</text>`, class, 100*x.share(t.value), height+16, t.label)
	}
	for _, l := range slices.Concat(grid[1:], grid[:1], layers) {
		if data := l.trace(place); data != "" {
			fmt.Fprintf(&paths, `<path class="%s" d="%s"/>`, l.class, data)
		}
	}
	caption := func(class, text string) string {
		if text == "" {
			return ""
		}
		return `<div class="` + class + `">` + template.HTMLEscapeString(text) + "</div>"
	}
	return template.HTML(fmt.Sprintf(`%s<div class="chart" style="margin-left:%dpx"><svg height="%g">`+
		`<svg viewBox="0 0 %g %g" preserveAspectRatio="none">%s</svg>%s</svg>%s</div>`,
		caption("y-label", y.label), margin, height, width, height, &paths, &labels, caption("x-label", x.label)))
}

// line joins points given in order of x.
func line(class string, points ...point) layer {
	return layer{class, func(place func(point) point) string { return joined(thin(points, place)) }}
}

// area fills the polygon under a line.
func area(class string, points []point) layer {
	return layer{class, func(place func(point) point) string {
		floor := func(p point) point { return place(point{p.x, math.Inf(-1)}) }
		return joined(append(thin(points, place), floor(points[len(points)-1]), floor(points[0])))
	}}
}

func joined(points []point) string {
	var data strings.Builder
	command := 'M'
	for _, p := range points {
		fmt.Fprintf(&data, "%c%g %g", command, p.x, p.y)
		command = 'L'
	}
	return data.String()
}

// thin keeps, of many points, the first, lowest, highest and last of each column.
func thin(points []point, place func(point) point) (kept []point) {
	placed := make([]point, len(points))
	for i, p := range points {
		placed[i] = place(p)
	}
	const few = 300
	if len(placed) <= few {
		return slices.Compact(placed)
	}
	for len(placed) > 0 {
		var last, lowest, highest int
		for i := 1; i < len(placed) && placed[i].x < placed[0].x+grain; i++ {
			if last = i; placed[i].y < placed[lowest].y {
				lowest = i
			} else if placed[i].y > placed[highest].y {
				highest = i
			}
		}
		kept = append(kept, placed[0], placed[min(lowest, highest)], placed[max(lowest, highest)], placed[last])
		placed = placed[last+1:]
	}
	return slices.Compact(kept)
}

// marks draws a stroke down from each point, once in each square of the given side.
// The page rounds the ends of strokes, so those of no length are dots.
func marks(class string, length, side float64, points []point) layer {
	return layer{class, func(place func(point) point) string {
		var data strings.Builder
		taken := map[[2]int]bool{}
		for _, p := range points {
			at := place(p)
			if square := [2]int{int(at.x / side), int(at.y / side)}; !taken[square] {
				taken[square] = true
				fmt.Fprintf(&data, "M%g %gv%g", at.x, at.y, length)
			}
		}
		return data.String()
	}}
}

// bar is an error bar.
type bar struct {
	x float64
	span
}

func bars(class string, all []bar) layer {
	return layer{class, func(place func(point) point) string {
		var data strings.Builder
		for _, b := range all {
			data.WriteString(joined([]point{place(point{b.x, b.low}), place(point{b.x, b.high})}))
		}
		return data.String()
	}}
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
