package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/lib/number"
)

// comparison is one measured column beside the model.
type comparison struct {
	Values, Residuals template.HTML
	// Joined says that the model is a line, as it is where no x recurs.
	Joined, HasBars, HasLeftOut bool
	// Rows lists a few measurements that have names.
	Rows []comparedRow
}

type comparedRow struct{ Name, Measured, Sigma, Model, Residual string }

// reading is a measurement that is not missing.
type reading struct {
	row                                 int
	x, measured, sigma, model, residual float64
	leftOut                             bool
}

func comparisons(data *observed.Data, residuals []float64) (all []comparison) {
	drawn := min(len(data.Series), maxSeries)
	for series := range drawn {
		var readings []reading
		for i := series; i < len(data.Values); i += len(data.Series) {
			if row, weight := i/len(data.Series), data.Weights.At(i, 1); number.Finite(data.Values[i]) {
				readings = append(readings, reading{
					row: row, x: data.X.At(row, float64(row+1)), measured: data.Values[i], sigma: data.Sigmas.At(i, math.NaN()),
					model: data.Model(i, residuals[i]), residual: weight * residuals[i], leftOut: weight == 0,
				})
			}
		}
		if slices.ContainsFunc(readings, func(s reading) bool { return !s.leftOut }) {
			slices.SortStableFunc(readings, func(a, b reading) int { return cmp.Compare(a.x, b.x) })
			// All the series together take no more bytes than one.
			all = append(all, compare(data, data.Series[series], readings, grain*math.Sqrt(float64(drawn))))
		}
	}
	return all
}

func compare(data *observed.Data, label string, readings []reading, side float64) (c comparison) {
	var xs, ys []float64
	for _, s := range readings {
		if xs = append(xs, s.x); !s.leftOut {
			ys = append(ys, s.measured)
		}
	}
	x := axis{label: clip(cmp.Or(data.XLabel, "row"), maxLineRunes), whole: data.X == nil, powers: data.X != nil && spansDecades(xs)}
	y := axis{label: clip(label, maxLineRunes), powers: spansDecades(ys)}
	x.span, y.span = spanOf(), spanOf()

	var measured, leftOut, model, residuals []point
	var errorBars []bar
	largest := 0.0
	for _, s := range readings {
		at := point{x.scale(s.x), y.scale(s.measured)}
		if x.span = x.with(at.x); number.Finite(s.model) {
			model = append(model, point{at.x, y.scale(s.model)})
		}
		if s.leftOut { // and so may be a code such as -999, which must not set the scale
			leftOut = append(leftOut, at)
			continue
		}
		measured, residuals = append(measured, at), append(residuals, point{at.x, s.residual})
		y.span, largest = y.with(at.y).with(y.scale(s.model)), max(largest, math.Abs(s.residual))
		if number.Finite(s.sigma) && len(readings) <= maxBars {
			b := bar{at.x, span{y.scale(s.measured - s.sigma), y.scale(s.measured + s.sigma)}}
			errorBars, y.span = append(errorBars, b), y.with(b.low).with(b.high)
		}
		if data.Names != nil && data.X == nil && len(readings) <= maxNamed {
			c.Rows = append(c.Rows, comparedRow{clip(data.Names[s.row], maxNameRunes), cell(s.measured, 6), cell(s.sigma, 3), cell(s.model, 6), cell(s.residual, 3)})
		}
	}
	x.span, y.span = x.padded(), y.padded()
	c.Joined = (data.X != nil || data.Names == nil) && len(model) > 1 && !recurs(model)
	c.HasBars, c.HasLeftOut = errorBars != nil, leftOut != nil
	curve := marks("model ring", 0, side, model)
	if c.Joined {
		curve = line("model", model...)
	}
	c.Values = chart(wide, 240, x, y, curve, bars("bars", errorBars), marks("left-out", 0, side, leftOut), marks("measured", 0, side, measured))
	c.Residuals = residualChart(x, residualLabel(data), residuals, largest, side)
	return c
}

// recurs reports whether the model has two values at one x, as several sweeps do.
func recurs(sorted []point) bool {
	for i := 1; i < len(sorted); i++ {
		if a, b := sorted[i-1], sorted[i]; a.x == b.x && math.Abs(a.y-b.y) > 1e-9*math.Abs(a.y) {
			return true
		}
	}
	return false
}

// spansDecades reports whether a linear axis would crush most of the values against 0.
func spansDecades(values []float64) bool {
	sorted := slices.Sorted(slices.Values(values))
	low, median, high := sorted[0], sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	return low > 0 && high >= 100*low && high >= 8*median
}

func residualLabel(data *observed.Data) string {
	switch {
	case data.Sigmas != nil:
		return "weighted residual: (model − measured) / σ"
	case slices.ContainsFunc(data.Weights, func(w float64) bool { return w != 0 && w != 1 }):
		return "weighted residual: (model − measured) × weight"
	}
	return "residual: model − measured"
}

func residualChart(x axis, label string, residuals []point, largest, side float64) template.HTML {
	y := axis{span: spanOf(largest, -largest).padded(), label: label}
	return chart(wide, 130, x, y, line("frame", point{x.low, 0}, point{x.high, 0}), marks("measured", 0, side, residuals))
}
