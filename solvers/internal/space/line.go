package space

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Line is a direction along which f is sampled: Direction if that is set, and
// otherwise the axis of one variable, scaled by Unit. A step of 1 is a large one.
type Line struct {
	Direction []float64
	Axis      int
	Unit      float64
}

// GenericLine returns the k-th of a series of lines that move every
// variable, away from any bound that is near.
func (s *Space) GenericLine(x []float64, k int) Line {
	d := make([]float64, s.n)
	for i := range d {
		lower, upper := s.Bounds(i)
		d[i] = vec.Generic(k*s.n+i) * min(s.Size(x, i), (upper-lower)/2)
		if end := x[i] + d[i]; end < lower || end > upper {
			d[i] = -d[i]
		}
	}
	return Line{Direction: d}
}

// Each visits the variables that the line moves, with their rates of change.
func (l Line) Each(visit func(i int, rate float64)) {
	if l.Direction == nil {
		visit(l.Axis, l.Unit)
	}
	for i, rate := range l.Direction {
		if rate != 0 {
			visit(i, rate)
		}
	}
}

// Place sets x to the point at step t from origin.
func (l Line) Place(x, origin []float64, t float64) {
	if l.Direction != nil {
		floats.AddScaledTo(x, origin, t, l.Direction)
		return
	}
	copy(x, origin)
	x[l.Axis] += t * l.Unit
}

// Derivative is that along the line of a function with gradient g.
func (l Line) Derivative(g []float64) float64 {
	if l.Direction != nil {
		return floats.Dot(l.Direction, g)
	}
	return l.Unit * g[l.Axis]
}

// Reach is the longest step that stays in bounds, forwards or backwards by sign.
func (l Line) Reach(s *Space, x []float64, sign float64) float64 {
	reach := math.Inf(1)
	if s.Bounded() {
		l.Each(func(i int, rate float64) {
			reach = min(reach, max((s.lower[i]-x[i])/(sign*rate), (s.upper[i]-x[i])/(sign*rate)))
		})
	}
	return reach
}

// Finest is the shortest step whose direction survives the rounding of x.
func (l Line) Finest(s *Space, x []float64) float64 {
	var rounding, pace float64
	l.Each(func(i int, rate float64) {
		rounding = max(rounding, s.Finest(x, i)/s.Size(x, i))
		pace = max(pace, math.Abs(rate)/s.Size(x, i))
	})
	if pace == 0 {
		return 0
	}
	return rounding / pace
}

// Pair returns two steps of about h that stay in bounds: one to each side if
// there is room, and otherwise both to the roomier side. On an axis they are
// exact, the rounding of x included.
func (l Line) Pair(s *Space, x []float64, h float64) [2]float64 {
	ahead, behind := l.Reach(s, x, 1), l.Reach(s, x, -1)
	steps := [2]float64{h, -h}
	if min(ahead, behind) < h {
		far := math.Copysign(min(2*h, max(ahead, behind)), ahead-behind)
		steps = [2]float64{far / 2, far}
	}
	return l.Exact(s, x, steps)
}

// Exact returns the steps that an axis really takes, once x is rounded.
func (l Line) Exact(s *Space, x []float64, steps [2]float64) [2]float64 {
	if l.Direction == nil {
		for k, t := range steps {
			steps[k] = (s.Admitted(l.Axis, x[l.Axis]+t*l.Unit) - x[l.Axis]) / l.Unit
		}
	}
	return steps
}

// RelativeStep is the largest change that a step makes in a variable, relative to
// that variable or, near zero, to a small share of its scale.
func (s *Space) RelativeStep(x, step []float64, share float64) float64 {
	largest := 0.0
	for i, v := range step {
		largest = max(largest, math.Abs(v)/(s.Magnitude(x, i)+share*s.scale[i]))
	}
	return largest
}

// Extent is the step at which some variable has changed by its size.
func (l Line) Extent(size func(i int) float64) float64 {
	extent := math.Inf(1)
	l.Each(func(i int, rate float64) { extent = min(extent, size(i)/math.Abs(rate)) })
	return extent
}

// Snapped turns the line a little, so that the step t from x is exact on the grid and
// in floating point.
func (l Line) Snapped(s *Space, x []float64, t float64) Line {
	if l.Direction == nil || t == 0 {
		return l
	}
	d := make([]float64, s.n)
	for i, rate := range l.Direction {
		d[i] = (s.Admitted(i, x[i]+t*rate) - x[i]) / t
	}
	return Line{Direction: d}
}

// AddTo adds the step t to v.
func (l Line) AddTo(v []float64, t float64) {
	l.Each(func(i int, rate float64) { v[i] += t * rate })
}

// Axis is the line of one variable, in its own units.
func Axis(i int) Line { return Line{Axis: i, Unit: 1} }
