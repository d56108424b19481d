package auto

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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
	now := verify.Standing{Decrease: math.Inf(1), OwnRule: a.ownRule}
	g := a.centre.G
	if !a.centre.Supplied {
		g = a.frame.gradient(a.local.G)
	}
	now.Weigh(a.Examiner, a.centre.X, g, nil)
	if s.length < 0.9 {
		now.Step, now.Decrease = a.frame.move(s.z), max(s.gain, a.decrease)
	}
	return now
}

// ownRule is the tolerance when the caller sets none. It judges the Newton step
// for a gradient, and so does not depend on the units of x.
func (a *modelSearch) ownRule(g []float64, leeway float64) string {
	// A step that only the trust region keeps short is no sign of a minimum.
	const radius = 30
	q := trust.Quadratic{G: a.frame.slope(g), H: a.local.H}
	z := trust.Minimize(q, radius, a.frame.slabs(a.centre.X))
	gain, fallen := -q.At(z), a.Fall(a.centre)
	step := 0.0
	for i, v := range a.frame.move(z) {
		step = max(step, math.Abs(v)/(math.Abs(a.centre.X[i])+1e-2*a.SettledScale(a.centre.X, i)))
	}
	switch {
	case !a.centre.Supplied && a.sigma() > 1e-11*max(math.Abs(a.centre.F), 1e-4*fallen):
		return "" // values this rough cannot show such a tolerance to hold
	case gain <= 1e-11*leeway*leeway*min(math.Abs(a.centre.F), fallen), max(gain, math.Abs(a.centre.F)) <= 1e-18*leeway*leeway*fallen:
		return fmt.Sprintf("f is %.6g, and a further step promises a decrease of %.2g", a.centre.F, max(gain, 0))
	case vec.Norm(z) < 0.9*radius && step <= 3e-7*leeway:
		return fmt.Sprintf("the next step would change x by %.2g of itself", step)
	}
	return ""
}

// atRest reports whether a tolerance seems to hold, or progress has ceased.
func (a *modelSearch) atRest(now verify.Standing) (calm, stuck bool) {
	w := &a.watch
	if level := a.level(); level < w.mark-3*a.sigma() {
		w.mark, w.idle = level, 0
	}
	if w.calm++; a.ToleranceMet(a.centre, now) == "" {
		w.calm = 0
	}
	// The opening sees only the axes, which a saddle can hide between.
	calm = w.calm >= 2 && a.Evaluations() > 3*len(a.free)+3
	if a.centre.Supplied {
		calm = w.calm > 0
	}
	patience := 6*len(a.free) + 20
	return calm, w.idle > patience || a.frame.collapsed(a.centre.X)
}

// mostDiscords have the gradient checked. The number doubles after each examination.
const mostDiscords = 3

// audit notes a change in f that lies well outside what the supplied slopes at the
// two ends of its step allow.
func (a *modelSearch) audit(to *eval.Sample) {
	if from := a.centre; from.Supplied && to.Supplied {
		step := floats.SubTo(make([]float64, a.N()), to.X, from.X)
		before, after := floats.Dot(step, from.G), floats.Dot(step, to.G)
		if math.Abs(to.F-from.F-(before+after)/2) > 2*math.Abs(after-before)+0.1*math.Abs(before)+probe.Significant*a.sigma() {
			a.watch.discords++
		}
	}
}

// rest has the centre examined. If that shows a way on, a search that was stuck
// begins afresh, and one that only misjudged its slopes learns better.
func (a *modelSearch) rest(now verify.Standing, stuck bool) error {
	at := *a.centre
	at.X, at.G = slices.Clone(at.X), slices.Clone(at.G)
	for i := range a.N() {
		a.SetScale(i, a.SettledScale(at.X, i))
	}
	heard := a.sigma()
	readings, err := a.Conclude(&at, now)
	if err != nil {
		return err
	}
	for _, p := range readings {
		for k, t := range p.Steps {
			if point := a.sampleAt(make([]float64, a.N())); !eval.Failed(p.Rises[k]) && !a.centre.Supplied {
				p.Place(point.X, a.centre.X, t)
				a.Admit(point.X)
				point.F = a.centre.F + p.Rises[k]
				a.seen = append(a.seen, point)
			}
		}
	}
	if !floats.Equal(at.X, a.centre.X) {
		a.centre, a.seen = &at, append(a.seen, &at)
	}
	a.watch = watch{mark: a.centre.F}
	if stuck || readings == nil || a.sigma() > 10*heard {
		a.seen = []*eval.Sample{a.centre}
		return a.open()
	}
	return nil
}
