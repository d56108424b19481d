package report

import (
	"html/template"
	"math"

	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// parameter is a row of the table and, for the first ones, a chart.
type parameter struct {
	Name, Value, Start, Lower, Upper string
	Error, RelativeError, Note       string
	Short, Bounds                    string
	Log                              bool
	// From and To are the ends of its interval, and Ends tells of any that is no crossing.
	From, To, Ends string
	Path, Profile  template.HTML
}

func (j *job) parameters() (rows []parameter) {
	x, _ := j.answer()
	for i, start := range j.start.X0[:min(len(j.start.X0), maxRows)] {
		lower, upper := j.bounds(i)
		value, standardError := x.At(i, math.NaN()), j.standardErrors().At(i, math.NaN())
		row := parameter{
			Name: j.name(i), Value: cell(value, -1), Short: cell(value, 6),
			Start: cell(start, 6), Lower: cell(lower, 6), Upper: cell(upper, 6),
			Note: summary.Mark(j.result, i, value, lower, upper), Log: j.logarithmic(i),
		}
		if number.Finite(standardError) && lower != upper {
			row.Short, row.Error = summary.Round(value, standardError)
			row.RelativeError = summary.Percent(value, standardError)
		}
		if number.Finite(lower) || number.Finite(upper) {
			row.Bounds = "[" + bound(lower) + ", " + bound(upper) + "]"
		}
		if j.best != nil && i < maxPaths {
			row.Path = j.pathChart(axis{powers: row.Log}, lower, upper, func(step improvement) journal.Floats { return step.x }, i)
		}
		if intervals := j.intervals(); intervals != nil && lower != upper {
			if row.From, row.To, row.Ends = summary.Ends(intervals[i], value, standardError); i < maxProfiles {
				row.Profile = j.profileChart(i)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func bound(value float64) string {
	switch {
	case number.Finite(value):
		return short(value)
	case value < 0:
		return "−∞"
	default:
		return "∞"
	}
}

// pathChart shows the i'th of a list of values at the best point so far, with those of
// its limits that are near enough not to flatten the path.
func (j *job) pathChart(y axis, lower, upper float64, list func(improvement) journal.Floats, i int) template.HTML {
	value := func(step improvement) float64 { return y.scale(list(step).At(i, math.NaN())) }
	travelled := spanOf()
	for _, step := range j.improvements {
		travelled = travelled.with(value(step))
	}
	const reach = 8 // in widths of the path
	near := span{travelled.low - reach*travelled.width(), travelled.high + reach*travelled.width()}
	x, shown := j.evaluationAxis(), travelled
	var layers []layer
	for _, limit := range []float64{y.scale(lower), y.scale(upper)} {
		if number.Finite(limit) && (near.holds(limit) || travelled.width() == 0) {
			shown = shown.with(limit)
			layers = append(layers, line("limit", point{x.low, limit}, point{x.high, limit}))
		}
	}
	y.span = shown.padded()
	return chart(narrow, 100, x, y, append(layers, j.trail(value)...)...)
}
