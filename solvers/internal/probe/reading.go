package probe

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Reading is the shape of the outputs along one line.
type Reading struct {
	// Line is the one sampled: aim, turned a little to suit the grid.
	space.Line
	aim space.Line
	// Interval is the length of the first of the Steps, at which f has the Rises.
	Interval         float64
	Steps, Rises     [2]float64
	Slope, Curvature float64
	// Column is the derivative of the residuals, or of a supplied gradient. Second is
	// half the residuals' second derivative, if that was seen clearly in a small fit.
	Column, Second []float64
	// Change and Bend are the norms of the outputs' first and second differences over
	// the interval, and Rounding is the error that their digits left in them.
	Change, Bend, Rounding float64

	// Idle says that no interval changed the outputs beyond their noise.
	Idle bool
	// Turns says that the two sides disagree too much for a column to mean anything.
	Turns bool
	// Kinked says that the bend shrank only as fast as the interval, and Jumps that it never did.
	Kinked, Jumps bool
	// Exact says that the column was supplied, and no point was evaluated.
	Exact bool
	// Wall has the sign of the side on which points kept failing, however near.
	Wall float64

	// rate is the norm of the weighted column, and span the step that alters the column
	// by as much again. Each is 0 until it is known.
	rate, span float64
}

// Along is a reading yet to be taken, first at the given interval; 0 leaves that open.
func Along(l space.Line, interval float64) Reading {
	return Reading{Line: l, aim: l, Interval: interval}
}

// HitFailure reports whether either point failed, or was not asked for.
func (r *Reading) HitFailure() bool { return eval.Failed(r.Rises[0]) || eval.Failed(r.Rises[1]) }

// Cornered reports whether a bound left room for the points on one side only.
func (r *Reading) Cornered() bool { return r.Wall == 0 && r.Steps[0]/r.Steps[1] >= 0 }

// Span is the step over which a line's column is taken to be steady.
func (p *Prober) Span(x []float64, r *Reading) float64 {
	return min(cmp.Or(r.span, math.Inf(1)), r.Extent(p.Sizes(x)))
}

// read takes in line k of an answered stencil around at. A column whose points failed is
// left as it was.
func (p *Prober) read(r *Reading, s *Stencil, k int, at *eval.Sample, mode Mode) {
	r.Line, r.Turns, r.Exact = s.lines[k], false, false
	r.Steps, r.Rises = s.Section(k, at.F)
	h := math.Abs(r.Steps[0])
	for side, rise := range r.Rises {
		if other := math.Abs(r.Rises[1-side]); mode == BothSides && rise > explosion*(math.Abs(at.F)+other) && other > 0 || rise > p.ceiling(at)*explosion {
			r.Rises[side] = math.Inf(1)
		}
	}
	if mode == ByGradient {
		p.readGradient(r, s.vector(k), at)
	} else {
		r.Slope, r.Curvature = Parabola(r.Steps, r.Rises)
	}
	r.Interval, r.Change, r.Bend = h, math.Abs(r.Slope)*h, math.Abs(r.Curvature)*h*h
	if p.fits {
		p.readResiduals(r, s, k, at)
	}
}

func (s *Stencil) vector(k int) []float64 {
	if s.vectors == nil {
		return nil
	}
	return s.vectors[k]
}

// readGradient takes the slope from the supplied gradient, and the curvature from its change.
func (p *Prober) readGradient(r *Reading, g []float64, at *eval.Sample) {
	r.Slope, r.Curvature, r.Column, r.Rises[1] = r.Derivative(at.G), 0, nil, 0
	if len(g) > 0 && r.Steps[0] != 0 && vec.AllFinite(g) {
		floats.Sub(g, at.G)
		floats.Scale(1/r.Steps[0], g)
		r.Column, r.Curvature = g, r.Derivative(g)
	}
}

func (p *Prober) readResiduals(r *Reading, s *Stencil, k int, at *eval.Sample) {
	if r.Column == nil {
		r.Column = make([]float64, p.M())
	}
	var slopes [][]float64
	rounding, steps := 0.0, r.Steps
	for side := range s.sides {
		residuals := s.vector(k*s.sides + side)
		if residuals == nil || steps[side] == 0 || eval.Failed(r.Rises[side]) {
			continue
		}
		p.Observe(residuals)
		rounding = math.Hypot(rounding, p.roundingIn(residuals))
		for i, v := range at.Residuals {
			residuals[i] = (residuals[i] - v) / steps[side]
		}
		if vec.AllFinite(residuals) {
			slopes = append(slopes, residuals)
		} else {
			r.Rises[side] = math.Inf(1)
		}
	}
	if r.Bend = 0; len(slopes) > 0 {
		copy(r.Column, slopes[0])
		r.Rounding = rounding / float64(len(slopes))
	}
	if len(slopes) == 2 && steps[0] != steps[1] {
		gap := floats.SubTo(slopes[1], slopes[1], slopes[0])
		floats.AddScaled(r.Column, steps[0]/(steps[0]-steps[1]), gap)
		r.Bend, r.Second = 2*p.Weighted(gap)*r.Interval*r.Interval/math.Abs(steps[0]-steps[1]), nil
		if Small(float64(p.M()), float64(p.N())) && r.Bend > MuchNoisier*p.Noise().Norm {
			r.Second = floats.ScaleTo(gap, 1/(steps[1]-steps[0]), gap)
		}
	}
	r.Change = p.Weighted(r.Column) * r.Interval
	r.Turns = r.Bend > r.Change
}

// Small reports whether a fit of m residuals and n variables can afford to hold several
// Jacobians, and to factor one a dozen times for each step.
func Small(m, n float64) bool { return (m+3*n)*n*(n+20) <= 5e6 }
