package report

import (
	"html/template"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/number"
)

// parameter is a row of the table and, for the first ones, a chart.
type parameter struct {
	Name, Value, Start, Lower, Upper string
	Error, RelativeError, Note       string
	Short, Bounds                    string
	Path                             template.HTML
}

func (j *job) parameters() (rows []parameter) {
	x, _ := j.answer()
	for i, start := range j.start.X0[:min(len(j.start.X0), maxRows)] {
		lower, upper := j.bounds(i)
		value, standardError := x.At(i, math.NaN()), j.standardErrors().At(i, math.NaN())
		row := parameter{
			Name: j.name(i), Value: cell(value, -1), Short: cell(value, 6),
			Start: cell(start, 6), Lower: cell(lower, 6), Upper: cell(upper, 6),
			Error: cell(standardError, 3), RelativeError: none, Note: j.note(i, value),
		}
		if percent := 100 * standardError / math.Abs(value); number.Finite(percent) {
			row.RelativeError = cell(percent, 3) + " %"
		}
		if number.Finite(lower) || number.Finite(upper) {
			row.Bounds = "[" + bound(lower) + ", " + bound(upper) + "]"
		}
		if j.best != nil && i < maxPaths {
			row.Path = j.pathChart(i)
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

func (j *job) note(i int, value float64) string {
	switch lower, upper := j.bounds(i); {
	case lower == upper:
		return "fixed"
	case value == lower:
		return "on its lower bound"
	case value == upper:
		return "on its upper bound"
	case j.result == nil:
		return ""
	case slices.Contains(j.result.OnBound, uint32(i)):
		return "on a bound"
	case slices.Contains(j.result.Unidentifiable, uint32(i)):
		return "not identifiable"
	default:
		return ""
	}
}

// pathChart shows a parameter of the best point so far, with those of its bounds
// that are near enough not to flatten the path.
func (j *job) pathChart(i int) template.HTML {
	path, travelled := make([]point, 0, len(j.improvements)), spanOf()
	for _, step := range j.improvements {
		if number.Finite(step.x[i]) {
			path, travelled = append(path, point{float64(step.number), step.x[i]}), travelled.with(step.x[i])
		}
	}
	const reach = 8 // in widths of the path
	near := span{travelled.low - reach*travelled.width(), travelled.high + reach*travelled.width()}
	x, shown := j.evaluationAxis(), travelled
	var layers []layer
	lower, upper := j.bounds(i)
	for _, limit := range []float64{lower, upper} {
		if number.Finite(limit) && (near.holds(limit) || travelled.width() == 0) {
			shown = shown.with(limit)
			layers = append(layers, line(dashed, point{x.low, limit}, point{x.high, limit}))
		}
	}
	return chart(narrow, 115, x, axis{span: shown.padded()}, append(layers, line(solid, steps(path, x.high)...))...)
}
