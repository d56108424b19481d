package report

import (
	"html/template"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/number"
)

// minima is the part of the page for a global search.
type minima struct {
	// Heading and Word are "Minima" and "minima", or their opposites.
	Heading, Word   string
	Searches, Count int
	// Waterfall shows the searches' final values, the best first.
	Waterfall template.HTML
	// Ranks heads a column for each minimum, and Rows compares them.
	Ranks []int
	Rows  []minimaRow
}

type minimaRow struct {
	Name  string
	Cells []string
	// Parameter is false for the rows that describe a minimum.
	Parameter bool
}

// minima returns nil unless a global search has ended.
func (j *job) minima() *minima {
	r := j.result
	if r == nil || len(r.Minima)+len(r.SearchValues) == 0 {
		return nil
	}
	m := &minima{Heading: "Minima", Word: j.sense.Word("minima"), Searches: len(r.SearchValues), Count: len(r.Minima), Waterfall: j.waterfall()}
	if j.sense.Maximized {
		m.Heading = "Maxima"
	}
	m.Rows = []minimaRow{{Name: j.objective()}, {Name: "searches"}, {Name: "verified"}}
	parameters := min(len(j.start.X0), maxPaths)
	for i := range parameters {
		m.Rows = append(m.Rows, minimaRow{Name: j.name(i), Parameter: true})
	}
	for rank, found := range r.Minima[:min(len(r.Minima), maxSeries)] {
		cells := []string{cell(float64(found.F), 7), count(int(found.Searches)), map[bool]string{true: "yes", false: "no"}[found.Verified]}
		for i := range parameters {
			cells = append(cells, cell(found.X.At(i, math.NaN()), 5))
		}
		for row, text := range cells {
			m.Rows[row].Cells = append(m.Rows[row].Cells, text)
		}
		m.Ranks = append(m.Ranks, rank+1)
	}
	return m
}

// waterfall has a level stretch for each minimum that several searches reached.
func (j *job) waterfall() template.HTML {
	values := slices.DeleteFunc(slices.Clone(j.result.SearchValues), func(f float64) bool { return !number.Finite(f) })
	if len(values) == 0 {
		return ""
	}
	y := axis{span: spanOf(), label: "final " + j.objective(), powers: spansDecades(values)}
	points := make([]point, len(values))
	for i, f := range values {
		points[i] = point{float64(i + 1), y.scale(f)}
		y.span = y.with(points[i].y)
	}
	y.span = y.padded()
	x := axis{span: span{0.5, float64(len(values)) + 0.5}, label: "searches, from the best to the worst", whole: true}
	return chart(wide, 180, x, y, line("thread", points...), marks("measured", 0, grain, points))
}
