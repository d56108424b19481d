package solvers

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/trust"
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
func (a *modelSearch) standing(s stride) standing {
	now := standing{decrease: math.Inf(1), ownRule: a.ownRule}
	g := a.centre.g
	if !a.centre.supplied {
		g = a.frame.gradient(a.local.G)
	}
	now.weigh(a.run, a.centre.x, g, nil)
	if s.length < 0.9 {
		now.step, now.decrease = a.frame.move(s.z), max(s.gain, a.decrease)
	}
	return now
}

// ownRule is the tolerance when the caller sets none. It judges the Newton step
// for a gradient, and so does not depend on the units of x.
func (a *modelSearch) ownRule(g []float64, leeway float64) string {
	// A step that only the trust region keeps short is no sign of a minimum.
	const radius = 30
	q := trust.Quadratic{G: a.frame.slope(g), H: a.local.H}
	z := trust.Minimize(q, radius, a.frame.slabs(a.centre.x))
	gain, fallen := -q.At(z), a.fall(a.centre)
	step := 0.0
	for i, v := range a.frame.move(z) {
		step = max(step, math.Abs(v)/(math.Abs(a.centre.x[i])+1e-2*a.settledScale(a.centre.x, i)))
	}
	switch {
	case !a.centre.supplied && a.sigma() > 1e-11*max(math.Abs(a.centre.f), 1e-4*fallen):
		return "" // values this rough cannot show such a tolerance to hold
	case gain <= 1e-11*leeway*leeway*min(math.Abs(a.centre.f), fallen), max(gain, math.Abs(a.centre.f)) <= 1e-18*leeway*leeway*fallen:
		return fmt.Sprintf("f is %.6g, and a further step promises a decrease of %.2g", a.centre.f, max(gain, 0))
	case norm(z) < 0.9*radius && step <= 3e-7*leeway:
		return fmt.Sprintf("the next step would change x by %.2g of itself", step)
	}
	return ""
}

// atRest reports whether a tolerance seems to hold, or progress has ceased.
func (a *modelSearch) atRest(now standing) (calm, stuck bool) {
	w := &a.watch
	if level := a.level(); level < w.mark-3*a.sigma() {
		w.mark, w.idle = level, 0
	}
	if w.calm++; a.toleranceMet(a.centre, now) == "" {
		w.calm = 0
	}
	// The opening sees only the axes, which a saddle can hide between.
	calm = w.calm >= 2 && a.evaluations > 3*len(a.free)+3
	if a.centre.supplied {
		calm = w.calm > 0
	}
	patience := 6*len(a.free) + 20
	return calm, w.idle > patience || a.frame.collapsed(a.centre.x)
}

// mostDiscords have the gradient checked. The number doubles after each examination.
const mostDiscords = 3

// audit notes a change in f that lies well outside what the supplied slopes at the
// two ends of its step allow.
func (a *modelSearch) audit(to *sample) {
	if from := a.centre; from.supplied && to.supplied {
		step := floats.SubTo(make([]float64, a.n), to.x, from.x)
		before, after := floats.Dot(step, from.g), floats.Dot(step, to.g)
		if math.Abs(to.f-from.f-(before+after)/2) > 2*math.Abs(after-before)+0.1*math.Abs(before)+significant*a.sigma() {
			a.watch.discords++
		}
	}
}

// rest has the centre examined. If that shows a way on, a search that was stuck
// begins afresh, and one that only misjudged its slopes learns better.
func (a *modelSearch) rest(now standing, stuck bool) error {
	at := *a.centre
	at.x, at.g = slices.Clone(at.x), slices.Clone(at.g)
	for i := range a.scale {
		a.scale[i] = a.settledScale(at.x, i)
	}
	heard := a.sigma()
	readings, err := a.conclude(&at, now)
	if err != nil {
		return err
	}
	for _, p := range readings {
		for k, t := range p.steps {
			if point := a.sampleAt(make([]float64, a.n)); !failed(p.rises[k]) && !a.centre.supplied {
				p.place(point.x, a.centre.x, t)
				a.admit(point.x)
				point.f = a.centre.f + p.rises[k]
				a.seen = append(a.seen, point)
			}
		}
	}
	if !floats.Equal(at.x, a.centre.x) {
		a.centre, a.seen = &at, append(a.seen, &at)
	}
	a.watch = watch{mark: a.centre.f}
	if stuck || readings == nil || a.sigma() > 10*heard {
		a.seen = []*sample{a.centre}
		return a.open()
	}
	return nil
}
