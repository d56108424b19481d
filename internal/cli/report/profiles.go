package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// A point far out must not flatten the rest of a profile's chart. So it shows at most
// profileReach times the threshold, and of an open side openReach times the closed one.
const profileReach, openReach = 3, 4

// intervals returns one for each parameter, or none.
func (j *job) intervals() []journal.Interval {
	if j.result == nil || j.result.IntervalF == nil || len(j.result.Intervals) != len(j.start.X0) {
		return nil
	}
	return j.result.Intervals
}

// profileChart shows how much worse than the best the objective must be, as parameter i is moved.
func (j *job) profileChart(i int) template.HTML {
	interval, best := j.intervals()[i], float64(j.result.F)
	threshold := float64(*j.result.IntervalF) - best
	x := axis{span: spanOf(), powers: j.logarithmic(i)}
	middle, lower, upper := x.scale(j.result.X.At(i, math.NaN())), x.scale(float64(interval.Lower)), x.scale(float64(interval.Upper))
	profile := []point{{middle, 0}}
	for k, held := range interval.ProfileX {
		profile = append(profile, point{x.scale(held), interval.ProfileF.At(k, math.NaN()) - best})
	}
	profile = slices.DeleteFunc(profile, func(p point) bool { return !number.Finite(p.x) || !number.Finite(p.y) })
	slices.SortStableFunc(profile, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	reach := profileReach * math.Abs(threshold)
	curve := cut(profile, span{-reach, reach}, func(p point) float64 { return p.y })
	if interval.UpperEnd == "open" && interval.LowerEnd == "crossing" {
		curve = cut(curve, span{math.Inf(-1), middle + openReach*(middle-lower)}, func(p point) float64 { return p.x })
	} else if interval.LowerEnd == "open" && interval.UpperEnd == "crossing" {
		curve = cut(curve, span{middle - openReach*(upper-middle), math.Inf(1)}, func(p point) float64 { return p.x })
	}
	if len(curve) < 2 {
		return ""
	}
	seen := slices.DeleteFunc(slices.Clone(curve), func(p point) bool { return !slices.Contains(profile, p) })
	y := axis{span: spanOf(0, 1.2*threshold)}
	for _, p := range curve {
		x.span, y.span = x.with(p.x), y.with(p.y)
	}
	var ends []bar
	for _, end := range []float64{lower, upper} {
		if x.span = x.with(end); number.Finite(end) {
			ends = append(ends, bar{end, span{0, threshold}})
		}
	}
	x.span, y.span = x.padded(), y.padded()
	return chart(narrow, 120, x, y, line("limit", point{x.low, threshold}, point{x.high, threshold}), bars("frame", ends),
		line("best", curve...), marks("measured", 0, 2*grain, seen))
}

// cut returns the part of a line whose coordinate lies in a band.
func cut(points []point, band span, coordinate func(point) float64) (part []point) {
	for k, to := range points {
		if from := points[max(k-1, 0)]; band.holds(coordinate(from)) != band.holds(coordinate(to)) {
			a, b := coordinate(from), coordinate(to)
			edge := band.high
			if min(a, b) < band.low {
				edge = band.low
			}
			share := (edge - a) / (b - a)
			part = append(part, point{from.x + share*(to.x-from.x), from.y + share*(to.y-from.y)})
		}
		if band.holds(coordinate(to)) {
			part = append(part, to)
		}
	}
	return part
}
