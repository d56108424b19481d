package lsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// jacobian holds the unweighted derivatives of the residuals, by columns.
type jacobian struct {
	m    int
	data []float64
	// intervals holds the difference interval of each column; 0 if it was supplied.
	intervals []float64
	origin    jacobianOrigin
}

// jacobianOrigin says how far a Jacobian can be trusted at the current point.
type jacobianOrigin int

const (
	// outdated belongs to another point, and updated was carried over from one.
	outdated jacobianOrigin = iota
	updated
	oneSided
	twoSided
	fromClient
)

func newJacobian(m, n int) *jacobian {
	return &jacobian{m: m, data: make([]float64, m*n), intervals: make([]float64, n)}
}

func (a *jacobian) clone() *jacobian {
	return &jacobian{a.m, slices.Clone(a.data), slices.Clone(a.intervals), a.origin}
}

func (a *jacobian) column(j int) []float64 { return a.data[j*a.m : (j+1)*a.m] }

// addProduct adds αJp to v.
func (a *jacobian) addProduct(v []float64, alpha float64, p []float64) {
	for j, pj := range p {
		floats.AddScaled(v, alpha*pj, a.column(j))
	}
}

// take copies a supplied Jacobian, unless it is missing or not finite.
func (a *jacobian) take(rowMajor []float64) {
	a.origin = outdated
	if len(rowMajor) == 0 || !vec.AllFinite(rowMajor) {
		return
	}
	n := len(a.intervals)
	for i := range a.m {
		for j, v := range rowMajor[i*n : (i+1)*n] {
			a.data[j*a.m+i] = v
		}
	}
	clear(a.intervals)
	a.origin = fromClient
}

// response is what differences have shown of one variable.
type response struct {
	// slope is the norm of its weighted column, and span the change in the variable
	// that alters the column by as much again. Each is 0 until it is known.
	slope, span float64
	// bend is the second difference at the last two-sided interval.
	bend float64
	// rounding is the error that the digits of the residuals left in its last difference.
	rounding float64
	// reading is the cost along its axis. One-sided, its second point counts as failed.
	reading probe.Reading
	// idle says that no interval changed the residuals beyond their noise.
	idle bool
	// turns says that the two sides disagree too much for the column to mean anything.
	turns bool
	// wall has the sign of the side on which points kept failing, however near.
	wall float64
}

// firstInterval is wide enough to show through six printed digits. It is not a
// round number, which would make exact residuals look rounded.
const firstInterval = math.Pi * 3e-5

// span is the distance over which variable j's column is taken to be steady.
func (f *fitter) span(x []float64, j int) float64 {
	return min(cmp.Or(f.responses[j].span, math.Inf(1)), f.Size(x, j))
}

// columnInterval balances the noise in the residuals against their curvature.
func (f *fitter) columnInterval(x []float64, j, sides int) float64 {
	span, fraction := f.span(x, j), vec.ValueOr(f.Hints().DifferenceStep, firstInterval)
	if slope := f.responses[j].slope; slope > 0 {
		accuracy := max(f.errors.norm/(slope*span), vec.Epsilon)
		fraction = 2 * math.Sqrt(accuracy)
		if sides == 2 {
			fraction = math.Cbrt(accuracy)
		}
		fraction = max(min(fraction, 0.1), vec.ValueOr(f.Hints().DifferenceStep, 0))
	}
	return max(fraction*span, f.Finest(x, j))
}

// columnNoise is the error that noise leaves in a weighted column.
func (f *fitter) columnNoise(j int) float64 {
	switch h := f.jacobian.intervals[j]; {
	case h == 0:
		return 0
	case f.responses[j].turns:
		return f.responses[j].bend / h
	default:
		return max(f.errors.norm, f.responses[j].rounding) / h
	}
}

// fitStencil is a set of points on the axes through a centre.
type fitStencil struct {
	centre []float64
	sides  int
	axes   []int
	steps  [][2]float64
	// residuals and values hold the answers, a point at a time.
	residuals [][]float64
	values    []float64
}

// newFitStencil takes a signed interval for each axis.
func (f *fitter) newFitStencil(centre []float64, sides int, axes []int, interval func(j int) float64) *fitStencil {
	s := &fitStencil{centre: centre, sides: sides, axes: axes, residuals: make([][]float64, sides*len(axes))}
	for _, j := range axes {
		h := interval(j)
		axis := space.Line{Axis: j, Unit: 1}
		steps := axis.Pair(f.Space, centre, math.Abs(h))
		if h < 0 || steps[0] == 0 {
			steps[0], steps[1] = steps[1], steps[0]
		}
		s.steps = append(s.steps, steps)
	}
	return s
}

// usualStencil covers every free variable at its usual interval.
func (f *fitter) usualStencil(centre []float64, sides int) *fitStencil {
	return f.newFitStencil(centre, sides, f.free, func(j int) float64 { return f.columnInterval(centre, j, sides) })
}

func (s *fitStencil) place(k int, x []float64) {
	space.Line{Axis: s.axes[k/s.sides], Unit: 1}.Place(x, s.centre, s.steps[k/s.sides][k%s.sides])
}

// absorb sets the columns that a stencil around at has measured. A column whose
// points failed is left as it was.
func (f *fitter) absorb(s *fitStencil, at *eval.Sample) {
	for k, j := range s.axes {
		response := &f.responses[j]
		steps, rises := s.steps[k], [2]float64{math.Inf(1), math.Inf(1)}
		var slopes [][]float64
		var h, rounding float64
		for side := range s.sides {
			residuals := s.residuals[k*s.sides+side]
			if residuals == nil || steps[side] == 0 {
				continue
			}
			f.errors.observe(residuals)
			rounding = math.Hypot(rounding, f.roundingIn(residuals))
			for i, r := range at.Residuals {
				residuals[i] = (residuals[i] - r) / steps[side]
			}
			if vec.AllFinite(residuals) {
				rises[side], h = s.values[k*s.sides+side]-at.F, math.Abs(steps[side])
				slopes = append(slopes, residuals)
			}
		}
		unit := f.Size(at.X, j)
		p := probe.Reading{Line: f.AxisLine(at.X, j), Steps: [2]float64{steps[0] / unit, steps[1] / unit}, Rises: rises}
		p.Slope, p.Curvature = probe.Parabola(p.Steps, rises)
		response.reading, response.bend, response.turns = p, 0, false
		if len(slopes) == 0 {
			continue
		}
		column := f.jacobian.column(j)
		copy(column, slopes[0])
		if len(slopes) == 2 && steps[0] != steps[1] {
			gap := floats.SubTo(slopes[1], slopes[1], slopes[0])
			floats.AddScaled(column, steps[0]/(steps[0]-steps[1]), gap)
			h = math.Abs(steps[0])
			response.bend = 2 * f.weighted(gap) * h * h / math.Abs(steps[0]-steps[1])
			response.turns = response.bend > f.weighted(column)*h
			f.seconds[j] = nil
			if f.curves() && response.bend > 30*f.errors.norm && (!response.turns || !f.careful) {
				f.seconds[j] = floats.ScaleTo(gap, 1/(steps[1]-steps[0]), gap)
			}
		}
		f.jacobian.intervals[j], response.rounding = h, rounding/float64(len(slopes))
	}
}

// columnPasses bounds the rounds spent on finding one Jacobian's intervals.
const columnPasses = 8

// differentiate takes the Jacobian at the current point from a stencil, which may
// have been answered already. Further rounds repeat only the columns whose points
// failed or whose intervals proved unsuitable.
func (f *fitter) differentiate(s *fitStencil) error {
	clear(f.jacobian.data)
	clear(f.jacobian.intervals)
	for j := range f.responses {
		if f.careful {
			f.responses[j].wall = 0
		}
	}
	searches := make([]intervalSearch, f.N())
	for pass := 1; len(s.axes) > 0 && pass <= columnPasses; pass++ {
		if s.values == nil {
			if err := f.evaluateRound(nil, []*fitStencil{s}); err != nil {
				return err
			}
		}
		f.absorb(s, f.at)
		f.weighNoise()
		if s.sides == 2 && f.careful && !f.noiseIsCurrent() && f.looksRough(s.axes) {
			if err := f.measureResidualNoise(); err != nil {
				return err
			}
		}
		sides := min(s.sides, f.sides())
		var again []int
		for k, j := range s.axes {
			if searches[j].revise(f, j, s.steps[k][0], sides) {
				again = append(again, j)
			}
		}
		s = f.newFitStencil(f.at.X, sides, again, func(j int) float64 { return searches[j].next })
	}
	f.jacobian.origin = oneSided
	if s.sides == 2 {
		f.jacobian.origin = twoSided
	}
	return nil
}

// looksRough reports whether second differences are too large to be sure that they
// show curvature and not noise.
func (f *fitter) looksRough(axes []int) bool {
	for _, j := range axes {
		change := f.weighted(f.jacobian.column(j)) * f.jacobian.intervals[j]
		if f.responses[j].bend > max(10*f.errors.norm, 1e-3*change) {
			return true
		}
	}
	return false
}
