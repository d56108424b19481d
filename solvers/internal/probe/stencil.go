package probe

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Stencil is one or two points on each of some lines through a centre.
type Stencil struct {
	centre []float64
	sides  int
	lines  []space.Line
	steps  [][2]float64
	// values and vectors hold the answers, a point at a time: f, and the residuals or the gradient.
	values  []float64
	vectors [][]float64
}

// Reset empties the stencil, and keeps its memory.
func (s *Stencil) Reset(centre []float64, sides int) {
	*s = Stencil{centre: centre, sides: sides, lines: s.lines[:0], steps: s.steps[:0], values: s.values[:0]}
}

// Add takes in a line, with steps of about |h| that stay in bounds. A negative h swaps them.
func (s *Stencil) Add(variables *space.Space, l space.Line, h float64) {
	steps := l.Pair(variables, s.centre, math.Abs(h))
	if h < 0 || steps[0] == 0 {
		steps[0], steps[1] = steps[1], steps[0]
	}
	s.lines, s.steps = append(s.lines, l), append(s.steps, steps)
}

// Size is the number of points.
func (s *Stencil) Size() int { return s.sides * len(s.lines) }

// Place writes point k into x.
func (s *Stencil) Place(k int, x []float64) {
	s.lines[k/s.sides].Place(x, s.centre, s.steps[k/s.sides][k%s.sides])
}

// Record keeps the residuals or the gradient at point k.
func (s *Stencil) Record(k int, vector []float64) {
	if s.vectors == nil {
		s.vectors = make([][]float64, s.Size())
	}
	s.vectors[k] = slices.Clone(vector)
}

// Fill takes the values of the points from the front of a list, and returns the rest.
func (s *Stencil) Fill(values []float64) []float64 {
	s.values = append(s.values[:0], values[:s.Size()]...)
	return values[s.Size():]
}

// Section returns the steps on line k, and how far f rises there above a value. A point
// that was not asked for counts as failed.
func (s *Stencil) Section(k int, f float64) (steps, rises [2]float64) {
	rises = [2]float64{s.values[k*s.sides] - f, math.Inf(1)}
	if s.sides == 2 {
		rises[1] = s.values[2*k+1] - f
	}
	return s.steps[k], rises
}

// Ask has a stencil evaluated in one round, with gradients if they are wanted.
func (p *Prober) Ask(s *Stencil, gradients bool) error {
	b := eval.Batch{Size: s.Size(), Place: s.Place, Derivative: gradients}
	if p.fits {
		b.Record = func(k int, a eval.Answer) { s.Record(k, a.Residuals) }
	} else if gradients {
		b.Record = func(k int, a eval.Answer) {
			if len(a.Jacobian) > 0 {
				a.Gradient = make([]float64, p.N())
				p.Cost().Gradient(a.Gradient, a.Residuals, a.Jacobian)
			}
			s.Record(k, a.Gradient)
		}
	}
	values, err := p.Evaluate(b)
	if err == nil {
		s.Fill(values)
	}
	return err
}

// Parabola returns the slope and curvature at 0 of the curve that rises by
// rises[k] at steps[k]. If one point failed, it is the straight line through the
// other.
func Parabola(steps, rises [2]float64) (slope, curvature float64) {
	a, b := rises[0]/steps[0], rises[1]/steps[1]
	switch {
	case vec.IsFinite(a) && vec.IsFinite(b) && steps[0] != steps[1]:
		curvature = 2 * (a - b) / (steps[0] - steps[1])
		return a - curvature*steps[0]/2, curvature
	case vec.IsFinite(a):
		return a, 0
	case vec.IsFinite(b):
		return b, 0
	}
	return 0, 0
}
