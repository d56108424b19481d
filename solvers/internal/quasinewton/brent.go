package quasinewton

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// brent returns a root of f between a and b, where its signs differ, to within
// tolerance. It is the method of Brent, "Algorithms for Minimization without
// Derivatives", chapter 4: interpolation, with bisection whenever that is slow.
func brent(f func(float64) float64, a, b, tolerance float64) float64 {
	type point struct{ x, f float64 }
	// The root lies between best and across, and best has the smaller |f|.
	previous, best := point{a, f(a)}, point{b, f(b)}
	across := previous
	step, earlierStep := b-a, b-a
	for range 200 {
		if math.Abs(across.f) < math.Abs(best.f) {
			previous, best, across = best, across, best
		}
		least, half := 2*vec.Epsilon*math.Abs(best.x)+tolerance/2, (across.x-best.x)/2
		if math.Abs(half) <= least || best.f == 0 {
			break
		}

		slope := (previous.f - best.f) / (previous.x - best.x)
		guess := -best.f / slope
		if previous != across { // three points: x as a quadratic in f
			otherSlope := (across.f - best.f) / (across.x - best.x)
			guess = -best.f * (across.f/slope - previous.f/otherSlope) / (across.f - previous.f)
		}
		inside := guess/half > 0 && math.Abs(guess) < 1.5*math.Abs(half)-least/2
		shrinking := math.Abs(earlierStep) >= least && math.Abs(guess) < math.Abs(earlierStep)/2
		if inside && shrinking && math.Abs(best.f) < math.Abs(previous.f) {
			step, earlierStep = guess, step
		} else {
			step, earlierStep = half, half
		}

		x := best.x + math.Copysign(max(math.Abs(step), least), half)
		previous, best = best, point{x, f(x)}
		if (best.f > 0) == (across.f > 0) {
			across = previous
			step, earlierStep = x-previous.x, x-previous.x
		}
	}
	return best.x
}
