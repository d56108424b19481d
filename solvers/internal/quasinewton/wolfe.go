package quasinewton

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

const (
	// DefaultSufficientDecrease is Wolfe's c₁.
	DefaultSufficientDecrease = 1e-4
	mostTrials                = 60
)

// wolfe searches a line for a step that meets Wolfe's conditions. It extrapolates
// until the minimum is bracketed, then interpolates. Where gradients cost
// differences, only steps that lower f get one. Bounds bend the line.
type wolfe struct {
	c1, c2 float64
	strong bool
	spare  *eval.Sample
}

func newWolfe(r *run, search LineSearch, c2 float64) *wolfe {
	o := r.options
	c1 := vec.ValueOr(o.SufficientDecrease, DefaultSufficientDecrease)
	return &wolfe{
		c1:     c1,
		c2:     vec.ValueOr(o.Curvature, max(c2, 2*c1)),
		strong: cmp.Or(o.LineSearch, search) == StrongWolfe,
		spare:  eval.NewSample(r.N()),
	}
}

// trial is a step along the line. Its slope is NaN if it was not measured.
type trial struct{ step, f, slope float64 }

// search leaves the accepted point, with its gradient, in to, and returns the
// step. When no step meets both conditions it settles for the lowest that meets
// the first; with none of those either, it returns 0.
func (w *wolfe) search(r *run, from, to *eval.Sample, direction []float64, slope, step float64) (float64, error) {
	sigma := r.NoiseAt(from.F)
	low, high := trial{0, from.F, slope}, trial{step: math.Inf(1)}
	width := math.Inf(1)
	for range mostTrials {
		promise := step * slope
		floats.AddScaledTo(to.X, from.X, step, direction)
		if r.Bounded() {
			promise = min(0, r.bend(to.X, from, direction, step))
		}
		if r.Gridded() {
			r.Admit(to.X)
		}
		if floats.Equal(to.X, from.X) || (low.step > 0 && floats.Equal(to.X, w.spare.X)) {
			break
		}
		if err := r.EvaluateSamples(true, to); err != nil {
			return 0, err
		}
		lowered := to.F <= from.F+w.c1*promise && to.F < low.f
		if lowered {
			if err := r.NeedGradient(to); err != nil {
				return 0, err
			}
		}
		now := trial{step, to.F, math.NaN()}
		if to.HasGradient {
			now.slope = r.pathSlope(to, direction)
		}

		previous := low
		flattened := now.slope >= w.c2*slope && (!w.strong || now.slope <= -w.c2*slope)
		// Where rounding hides the decrease, a supplied slope can still confirm
		// it: the approximate Wolfe conditions of Hager and Zhang.
		hidden := math.Abs(to.F-from.F) <= probe.Significant*sigma && -step*slope <= 10*probe.Significant*sigma
		slopeConfirms := hidden && now.slope <= (2*w.c1-1)*slope
		switch {
		case flattened && (lowered || slopeConfirms):
			return step, nil
		case !lowered:
			high = now
		default:
			if now.slope*(high.step-low.step) > 0 {
				high = low
			}
			low = now
			*to, *w.spare = *w.spare, *to
		}

		if math.IsInf(high.step, 1) {
			step = extrapolate(previous, low)
			continue
		}
		earlierWidth := width
		if width = math.Abs(high.step - low.step); -width*slope <= sigma {
			break
		}
		step = interpolate(low, high, width < 0.66*earlierWidth)
		if deepInFailures := eval.Failed(high.f) && low.step == 0 && vec.IsFinite(earlierWidth); deepInFailures {
			step = high.step / 10
		}
	}
	*to, *w.spare = *w.spare, *to
	return low.step, nil
}

// bend puts each variable of x that has met its bound exactly on it, and returns
// the change in f that the gradient predicts along that bent path.
func (s *run) bend(x []float64, from *eval.Sample, direction []float64, step float64) (promise float64) {
	for i, p := range direction {
		bound := s.Upper(i)
		if p < 0 {
			bound = s.Lower(i)
		}
		if p != 0 && step*(1+4*vec.Epsilon) >= (bound-from.X[i])/p {
			x[i] = bound
		}
		promise += from.G[i] * (x[i] - from.X[i])
	}
	return promise
}

// pathSlope is the slope of f along the part of a direction that no bound stops.
func (s *run) pathSlope(at *eval.Sample, direction []float64) (slope float64) {
	if !s.Bounded() {
		return floats.Dot(at.G, direction)
	}
	for i, p := range direction {
		if !s.Blocked(at.X, i, p) {
			slope += at.G[i] * p
		}
	}
	return slope
}

// extrapolate returns a step beyond b, where f is still falling steeply.
func extrapolate(a, b trial) float64 {
	if flattening := b.slope > a.slope; !flattening {
		return 4 * b.step
	}
	fraction := cubicMinimum(a, b)
	if beyond := fraction > 1; !beyond {
		fraction = a.slope / (a.slope - b.slope)
	}
	return vec.Clamp(a.step+fraction*(b.step-a.step), 1.1*b.step, 8*b.step)
}

// interpolate returns the minimum of the cubic through two trials, or of the
// quadratic if b has no slope. It keeps to the middle 80% of the bracket, unless
// there is a cubic and it is trusted.
func interpolate(a, b trial, trusted bool) float64 {
	width := b.step - a.step
	fraction, margin := cubicMinimum(a, b), 0.1
	if !vec.IsFinite(fraction) {
		fraction = -a.slope * width / (2 * (b.f - a.f - a.slope*width))
	} else if trusted {
		margin = 1e-3
	}
	if !vec.IsFinite(fraction) || eval.Failed(b.f) {
		fraction = 0.5
	}
	return a.step + vec.Clamp(fraction, margin, 1-margin)*width
}

// cubicMinimum is where the cubic through two trials is lowest, as a fraction of
// the way from a to b. It is not finite if there is no such place.
func cubicMinimum(a, b trial) float64 {
	width := b.step - a.step
	first, last := a.slope*width, b.slope*width
	theta := first + last - 3*(b.f-a.f)
	root := math.Sqrt(theta*theta - first*last)
	return 1 - (last+root-theta)/(last-first+2*root)
}
