package solvers

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	defaultSufficientDecrease = 1e-4
	mostTrials                = 60
)

// wolfe searches a line for a step that meets Wolfe's conditions. It doubles the
// step until the minimum is bracketed, then interpolates within the middle of the
// bracket. Where gradients cost differences, only steps that lower f get one.
type wolfe struct {
	c1, c2 float64
	strong bool
	spare  *sample
}

func newWolfe(r *run, search LineSearch, c2 float64) *wolfe {
	o := r.settings.Options
	c1 := valueOr(o.SufficientDecrease, defaultSufficientDecrease)
	return &wolfe{
		c1:     c1,
		c2:     valueOr(o.Curvature, max(c2, 2*c1)),
		strong: cmp.Or(o.LineSearch, search) == StrongWolfe,
		spare:  newSample(r.n),
	}
}

// trial is a step along the line. Its slope is NaN if it was not measured.
type trial struct{ step, f, slope float64 }

// search leaves the accepted point, with its gradient, in to, and returns the
// step. When no step meets both conditions it settles for the lowest that meets
// the first; with none of those either, it returns 0.
func (w *wolfe) search(r *run, from, to *sample, direction []float64, slope, step float64) (float64, error) {
	sigma := r.noise.at(from.f)
	low, high := trial{0, from.f, slope}, trial{step: math.Inf(1)}
	for range mostTrials {
		floats.AddScaledTo(to.x, from.x, step, direction)
		if r.admit(to.x); floats.Equal(to.x, from.x) {
			break
		}
		if err := r.evaluateSamples(true, to); err != nil {
			return 0, err
		}
		lowered := to.f <= from.f+w.c1*step*slope && to.f < low.f
		if lowered {
			if err := r.needGradient(to); err != nil {
				return 0, err
			}
		}
		now := trial{step, to.f, math.NaN()}
		if to.hasGradient {
			now.slope = floats.Dot(to.g, direction)
		}

		flattened := now.slope >= w.c2*slope && (!w.strong || now.slope <= -w.c2*slope)
		// Where rounding hides the decrease, a supplied slope can still vouch for
		// it: the approximate Wolfe conditions of Hager and Zhang.
		hidden := math.Abs(to.f-from.f) <= significant*sigma && -step*slope <= 10*significant*sigma
		vouched := hidden && now.slope <= (2*w.c1-1)*slope
		switch {
		case flattened && (lowered || vouched):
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
			step *= 2
			continue
		}
		if math.Abs((high.step-low.step)*slope) <= sigma {
			break
		}
		step = interpolate(low, high)
	}
	*to, *w.spare = *w.spare, *to
	return low.step, nil
}

// interpolate returns the minimum of the cubic through two trials, or of the
// quadratic if b has no slope, kept within the middle 80% of the bracket.
func interpolate(a, b trial) float64 {
	width := b.step - a.step
	rise, first, last := b.f-a.f, a.slope*width, b.slope*width
	theta := first + last - 3*rise
	root := math.Sqrt(theta*theta - first*last)
	fraction := 1 - (last+root-theta)/(last-first+2*root)
	if !isFinite(fraction) {
		fraction = -first / (2 * (rise - first))
	}
	if !isFinite(fraction) || failed(b.f) {
		fraction = 0.5
	}
	return a.step + clamp(fraction, 0.1, 0.9)*width
}
