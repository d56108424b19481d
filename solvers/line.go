package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// line is a direction along which f is sampled: direction if that is set, and
// otherwise the axis of one variable, scaled by unit. A step of 1 is a large one.
type line struct {
	direction []float64
	axis      int
	unit      float64
}

func (r *run) axisLine(x []float64, i int) line { return line{axis: i, unit: r.size(x, i)} }

// genericLine returns the k-th of a series of lines that move every free
// variable, away from any bound that is near.
func (r *run) genericLine(x []float64, k int) line {
	d := make([]float64, r.n)
	for i := range d {
		lower, upper := r.bounds(i)
		d[i] = generic(k*r.n+i) * min(r.size(x, i), (upper-lower)/2)
		if end := x[i] + d[i]; end < lower || end > upper {
			d[i] = -d[i]
		}
	}
	return line{direction: d}
}

// each visits the variables that the line moves, with their rates of change.
func (l line) each(visit func(i int, rate float64)) {
	if l.direction == nil {
		visit(l.axis, l.unit)
	}
	for i, rate := range l.direction {
		if rate != 0 {
			visit(i, rate)
		}
	}
}

// place sets x to the point at step t from origin.
func (l line) place(x, origin []float64, t float64) {
	if l.direction != nil {
		floats.AddScaledTo(x, origin, t, l.direction)
		return
	}
	copy(x, origin)
	x[l.axis] += t * l.unit
}

// slope is the derivative along the line of a function with gradient g.
func (l line) slope(g []float64) float64 {
	if l.direction != nil {
		return floats.Dot(l.direction, g)
	}
	return l.unit * g[l.axis]
}

// reach is the longest step that stays in bounds, forwards or backwards by sign.
func (l line) reach(r *run, x []float64, sign float64) float64 {
	reach := math.Inf(1)
	if r.bounded() {
		l.each(func(i int, rate float64) {
			reach = min(reach, max((r.lower[i]-x[i])/(sign*rate), (r.upper[i]-x[i])/(sign*rate)))
		})
	}
	return reach
}

// finest is the shortest step whose direction survives the rounding of x.
func (l line) finest(r *run, x []float64) float64 {
	var rounding, pace float64
	l.each(func(i int, rate float64) {
		rounding = max(rounding, r.finest(x, i)/r.size(x, i))
		pace = max(pace, math.Abs(rate)/r.size(x, i))
	})
	if pace == 0 {
		return 0
	}
	return rounding / pace
}

// pair returns two steps of about h that stay in bounds: one to each side if
// there is room, and otherwise both to the roomier side. On an axis they are
// exact, the rounding of x included.
func (l line) pair(r *run, x []float64, h float64) [2]float64 {
	ahead, behind := l.reach(r, x, 1), l.reach(r, x, -1)
	steps := [2]float64{h, -h}
	if min(ahead, behind) < h {
		far := math.Copysign(min(2*h, max(ahead, behind)), ahead-behind)
		steps = [2]float64{far / 2, far}
	}
	if l.direction == nil {
		for k, t := range steps {
			steps[k] = (r.admitted(l.axis, x[l.axis]+t*l.unit) - x[l.axis]) / l.unit
		}
	}
	return steps
}

// parabola returns the slope and curvature at 0 of the curve that rises by
// rises[k] at steps[k]. If one point failed, it is the straight line through the
// other.
func parabola(steps, rises [2]float64) (slope, curvature float64) {
	a, b := rises[0]/steps[0], rises[1]/steps[1]
	switch {
	case isFinite(a) && isFinite(b) && steps[0] != steps[1]:
		curvature = 2 * (a - b) / (steps[0] - steps[1])
		return a - curvature*steps[0]/2, curvature
	case isFinite(a):
		return a, 0
	case isFinite(b):
		return b, 0
	}
	return 0, 0
}
