package report

import (
	"cmp"
	"html/template"
	"math"
	"slices"

	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// profileReach is how many times the threshold a profile's chart may show, so that a
// point far beyond it does not flatten the rest.
const profileReach = 3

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
	profile := []point{{x.scale(j.result.X.At(i, math.NaN())), 0}}
	for k, held := range interval.ProfileX {
		profile = append(profile, point{x.scale(held), interval.ProfileF.At(k, math.NaN()) - best})
	}
	profile = slices.DeleteFunc(profile, func(p point) bool { return !number.Finite(p.x) || !number.Finite(p.y) })
	slices.SortStableFunc(profile, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	seen, curve := cut(profile, profileReach*math.Abs(threshold))
	if len(profile) < 2 || len(seen) == 0 {
		return ""
	}
	y := axis{span: spanOf(0, 1.2*threshold)}
	for _, p := range curve {
		x.span, y.span = x.with(p.x), y.with(p.y)
	}
	var ends []bar
	for _, end := range []float64{x.scale(float64(interval.Lower)), x.scale(float64(interval.Upper))} {
		if x.span = x.with(end); number.Finite(end) {
			ends = append(ends, bar{end, span{0, threshold}})
		}
	}
	x.span, y.span = x.padded(), y.padded()
	return chart(narrow, 120, x, y, line("limit", point{x.low, threshold}, point{x.high, threshold}), bars("frame", ends),
		line("best", curve...), marks("measured", 0, 2*grain, seen))
}

// cut returns the points that are within reach of 0, and their line, which ends where it leaves that band.
func cut(points []point, reach float64) (within, line []point) {
	inside := func(p point) bool { return math.Abs(p.y) <= reach }
	for k, p := range points {
		if k > 0 && inside(p) != inside(points[k-1]) {
			from := points[k-1]
			edge := math.Copysign(reach, p.y+from.y)
			line = append(line, point{from.x + (p.x-from.x)*(edge-from.y)/(p.y-from.y), edge})
		}
		if inside(p) {
			within, line = append(within, p), append(line, p)
		}
	}
	return within, line
}
