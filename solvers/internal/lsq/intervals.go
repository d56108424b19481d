package lsq

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
)

// clearChange is the change in the residuals, in units of their noise, that spares a
// one-sided or a two-sided column from being measured again at a wider interval.
var clearChange = [...]float64{20, 1e7}

// retreats shorten an interval after each failure. The first hardly does, since most
// failures pass, and a narrower interval shows less through the noise.
var retreats = [...]float64{0.8, 0.3, 0.01, 2e-5}

// intervalSearch looks for the interval of one column.
type intervalSearch struct {
	next     float64
	failures int
	// lean counts the failures ahead, less those behind.
	lean float64
	// faint is the widest interval that showed too little, and coarse the narrowest
	// that was too wide; 0 for none.
	faint, coarse float64
	// roughness is the bend over the change at the coarse interval.
	roughness float64
}

// revise learns from the column just measured with the given step, and reports
// whether to measure it again.
func (s *intervalSearch) revise(f *fitter, j int, step float64, sides int) bool {
	response, x, h := &f.responses[j], f.at.X, math.Abs(step)
	rises := response.reading.Rises
	if eval.Failed(rises[0]) || (sides == 2 && eval.Failed(rises[1])) {
		// Moving the points shows whether the failure was a passing one.
		s.failures++
		if sides == 2 && eval.Failed(rises[0]) != eval.Failed(rises[1]) {
			s.lean += math.Copysign(1, response.reading.Steps[slices.IndexFunc(rises[:], eval.Failed)])
			response.wall = math.Trunc(s.lean / float64(len(retreats)))
		}
		if s.failures > len(retreats) {
			return false
		}
		s.next = -math.Copysign(max(h*retreats[s.failures-1], f.Finest(x, j)), step)
		return true
	}
	mayWiden := s.failures < 2

	sigma, slope := f.errors.norm, f.weighted(f.jacobian.column(j))
	change := slope * h
	if sides == 2 && h < s.coarse && s.roughness < 0.1 && response.bend > max(2*s.roughness*change, probe.Significant*sigma) {
		// Curvature fades as the interval narrows. This grew, as the steps of a rounded
		// variable do, which the noise of the other variables can hide.
		f.raiseNoise(response.bend)
		response.span, s.coarse = 0, 0
		s.next = f.columnInterval(x, j, sides)
		return true
	}
	if response.idle = max(change, response.bend) <= probe.Significant*sigma; response.idle {
		response.slope, response.span, s.faint = 0, 0, h
		switch {
		case sides == 2:
			s.next = min(300*h, response.reading.Widest(f.Prober, x)*response.reading.Unit)
		case f.errors.norm > 100*f.errors.arithmetic:
			s.next = 0.1 * f.Size(x, j)
		default:
			return false // the end of the run looks further
		}
		if s.coarse > 0 {
			s.next = math.Sqrt(h * s.coarse)
		}
		return s.next > 2*h && mayWiden
	}

	response.slope = slope
	if s.faint > 0 && !response.turns && !f.ScaleGiven(j) {
		// The start was too near zero to show the variable's scale.
		f.SetScale(j, max(f.Scale(j), min(100*h, 1)))
	}
	if sides == 2 {
		// Where the slope vanishes, the span is what keeps the bend in sight.
		bend := max(response.bend, probe.Significant*sigma, 1e-300)
		span := h * max(change/bend, 100*math.Sqrt(sigma/bend))
		if seen := bend == response.bend; seen || span > f.span(x, j) {
			response.span = span
		}
	}
	s.next = f.columnInterval(x, j, sides)
	switch axis := (space.Line{Axis: j, Unit: 1}); {
	case mayWiden && s.next > 4*h && change < sigma*clearChange[sides-1]:
		s.faint = h
		room := max(axis.Reach(f.Space, x, 1), axis.Reach(f.Space, x, -1))
		return room > 4*h && (s.coarse == 0 || s.next < s.coarse/2)
	case s.next < h/4 && response.bend > 1e-3*change:
		s.coarse, s.roughness, s.next = h, response.bend/change, max(s.next, math.Sqrt(h*s.faint))
		return s.next < h/2
	}
	return false
}
