package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// watch follows a search's progress, to tell when it has come to rest.
type watch struct {
	// mark is the level at the last real decrease, and idle counts the work since.
	mark float64
	idle int
	// calm counts the iterations in a row in which a tolerance seemed to hold.
	calm int
	// discords counts the steps over which f disagreed with the supplied gradient.
	discords int
}

// standing is the model's view of how near the centre is to a minimum.
func (a *modelSearch) standing(s stride) verify.Standing {
	g := a.centre.G
	if !a.centre.Supplied {
		g = a.frame.gradient(a.local.G)
	}
	now := verify.Standing{Decrease: math.Inf(1), OwnRule: func(strictness float64) bool { return a.ownRule(g, strictness) }}
	now.Weigh(a.Examiner, a.centre.X, g)
	if s.length < interior {
		now.Step, now.Decrease = a.frame.move(s.z), max(s.gain, a.decrease)
	}
	return now
}

// ownRule is the tolerance when the caller sets none. It judges the Newton step
// for a gradient, and so does not depend on the units of x.
func (a *modelSearch) ownRule(g []float64, strictness float64) bool {
	q := trust.Quadratic{G: a.frame.slope(g), H: a.local.H}
	z := trust.Minimize(q, newtonRadius, a.frame.slabs(a.centre.X))
	gain, scale, size := -q.At(z), a.ValueScale(a.centre), math.Abs(a.centre.F)
	step := 0.0
	for i, v := range a.frame.move(z) {
		step = max(step, math.Abs(v)/(a.Magnitude(a.centre.X, i)+nearZero*a.SettledScale(a.centre.X, i)))
	}
	if !a.centre.Supplied && a.sigma() > roughShare*max(size, leastLevel*scale) {
		return false // values this rough cannot show such a tolerance to hold
	}
	return gain <= strictness*calmShare*min(size, scale) || max(gain, size) <= strictness*calmShare*calmShare*scale ||
		(vec.Norm(z) < interior*newtonRadius && step <= strictness*calmStep)
}

// atRest reports whether a tolerance seems to hold, or progress has ceased.
func (a *modelSearch) atRest(now verify.Standing) bool {
	w := &a.watch
	if level := a.level(); level < w.mark-hidden*a.sigma() {
		w.mark, w.idle = level, 0
	}
	if w.calm++; !a.Calm(a.centre, now) {
		w.calm = 0
	}
	calm := w.calm >= 2 || (w.calm > 0 && a.centre.Supplied)
	return calm || w.idle > idlePerVariable*a.N()+idleBase || a.frame.collapsed(a.centre.X) || w.discords >= mostDiscords
}

// audit notes a change in f that lies well outside what the supplied slopes at the
// two ends of its step allow.
func (a *modelSearch) audit(to *eval.Sample) {
	if from := a.centre; from.Supplied && to.Supplied {
		step := floats.SubTo(make([]float64, a.N()), to.X, from.X)
		before, after := floats.Dot(step, from.G), floats.Dot(step, to.G)
		if math.Abs(to.F-from.F-(before+after)/2) > 2*math.Abs(after-before)+discordShare*math.Abs(before)+probe.Significant*a.sigma() {
			a.watch.discords++
		}
	}
}

// rest has the centre examined, at intervals that suit the frame's curvature.
func (a *modelSearch) rest(now verify.Standing) error {
	diagonal := trust.Restrict(a.frame.hessian, mat.DenseCopyOf(a.frame.inverse.T()))
	a.Expect(a.centre, func(i int) float64 { return diagonal.At(i, i) })
	return a.Conclude(a.centre, now)
}
