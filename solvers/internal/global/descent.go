package global

import (
	"errors"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// descent is what the driver knows of a local search.
type descent struct {
	// first marks the search from the caller's start, which runs as it would alone.
	first bool
	// counts says that it is a search of its own, and not the sequel of one. fresh says
	// that its start owes nothing to the best minimum.
	counts, fresh bool
	// origin is the activity from whose best point it starts, and resumes the minimum that it finishes.
	origin  *activity
	resumes *minimum
	// examined says that its examination has begun.
	examined bool

	start []float64
	// trail holds its best value after each of its last few rounds.
	trail []mark
	// joins is the known minimum that it was dropped on its way into.
	joins *minimum
}

type mark struct {
	evaluations int
	level
}

// The ends of a local search that is not examined.
var (
	errRested  = errors.New("the search came to rest above the best minimum")
	errGivenUp = errors.New("the search was heading for a known or a poor minimum")
)

// descend starts a local search.
func (d *driver) descend(e *verify.Examiner, s source, state *descent) *activity {
	a := &activity{Examiner: e, source: s, descent: state}
	state.start = d.box.unit(e.Search, e.StartPoint())
	e.Screen(func() error {
		if a.examined = a.examined || a.first || a.resumes != nil || d.deservesExamination(a.Search); !a.examined {
			return errRested
		}
		return nil
	})
	d.running = append(d.running, a)
	d.pool.Start(e.Search, func() error { return d.Solve(e) })
	return a
}

// descentFrom returns a search from one of the caller's points. A start that was drawn near
// zero says nothing of a variable's size, so the box does.
func (d *driver) descentFrom(x []float64) *verify.Examiner {
	e := d.Descent(x)
	for i := range e.N() {
		if !e.ScaleGiven(i) && !d.box.space.Logarithmic(i) {
			e.SetScale(i, max(e.Scale(i), min(leastScale*d.box.half[i], d.box.space.Scale(i))))
		}
	}
	return e
}

// follow starts a local search from the best point of an activity that has ended.
func (d *driver) follow(a *activity) {
	state := &descent{origin: a, counts: a.descent == nil, fresh: a.descent == nil && a.source != sweep}
	if a.followed = true; a.descent != nil {
		if state.resumes = a.joins; a.joins != nil {
			a.joins.taken = true
		}
	}
	x := slices.Clone(a.UserPoint(a.Best().X))
	next := d.descend(d.descentFrom(x), a.source, state)
	if a.descent == nil && a.source == restart {
		d.samples.spend(next.start)
	} else {
		d.narrow(next)
	}
}

// narrow has a search begin with short steps, since its start is already near a minimum.
func (d *driver) narrow(a *activity) {
	x, steps := a.StartPoint(), make([]float64, a.N())
	for i := range steps {
		if steps[i] = nearStep * d.box.half[i]; d.box.space.Logarithmic(i) && !a.Logarithmic(i) {
			steps[i] *= x[i]
		}
	}
	a.LimitOpening(steps)
}

// polish finishes the best of the minima that searches have left unexamined.
func (d *driver) polish() *activity {
	m := d.minima.unfinished()
	if m == nil {
		return nil
	}
	m.taken = true
	a := d.descend(d.descentFrom(m.x), polish, &descent{resumes: m})
	d.narrow(a)
	return a
}

// hopeless reports whether a local search is heading for a known minimum, or gains too
// slowly to catch up with the best.
func (d *driver) hopeless(a *activity) bool {
	now := mark{a.Evaluations(), levelOf(a.Search)}
	if a.first || a.origin == d.lowest && a.origin != nil || eval.Failed(now.f) || d.deservesExamination(a.Search) {
		return false
	}
	if now.feasible() && now.evaluations > a.N()+1 {
		if a.joins = d.minima.captor(a.descent, point{d.box.unit(a.Search, a.Best().X), now.level}); a.joins != nil {
			return true
		}
	}
	window := d.window(a)
	a.trail = append(a.trail, now)
	for len(a.trail) > leastWindow+1 && now.evaluations-a.trail[1].evaluations >= window {
		a.trail = slices.Delete(a.trail, 0, 1)
	}
	then, best := a.trail[0], levelOf(d.Job.Leader())
	if len(a.trail) <= leastWindow || now.evaluations-then.evaluations < window || then.evaluations <= a.N() && !a.HasDerivative() {
		return false
	}
	if !now.feasible() {
		return best.feasible() && now.excess > (1-leastPace)*then.excess
	}
	return then.feasible() && then.f-now.f < leastPace*(now.f-best.f) && now.f-best.f > d.minima.tolerance(best.f)
}

// window is the number of evaluations over which a search's pace is judged.
func (d *driver) window(a *activity) int {
	window := float64(a.N() + 1)
	if a.HasDerivative() && !a.examined {
		window = derivativeWindow
	}
	window *= paceWindow
	if d.Constrained {
		window *= constrainedPatience
	}
	if a.resumes != nil {
		window *= polishPatience
	}
	return int(math.Ceil(window))
}

// record enters a local search's end among the minima.
func (d *driver) record(a *activity, end error) {
	m := &minimum{point: point{d.box.unit(a.Search, a.Best().X), levelOf(a.Search)}, x: slices.Clone(a.UserPoint(a.Best().X)), taken: a.resumes != nil}
	if eval.Failed(m.f) {
		return
	}
	if a.resumes != nil {
		m.searches, m.fresh = a.resumes.searches, a.resumes.fresh
		d.minima.remove(a.resumes, m)
	}
	if a.counts {
		m.searches++
		d.minima.count(m.level)
	}
	if a.fresh {
		if m.fresh++; !a.first && m.feasible() {
			d.minima.lowestStart = min(d.minima.lowestStart, a.StartValue())
		}
	}
	switch {
	case !m.feasible():
		a.joins = nil
		return
	case a.outcome != nil && a.outcome.Status.Success():
		m.state, m.taken, m.noise = verified, true, a.Noise().Cost
		shape := a.Minimum()
		m.flat = shape != nil && len(shape.Weak)+len(shape.Idle) > 0
	case a.outcome != nil:
		m.state, m.taken = refused, true
	case errors.Is(end, errRested):
		m.state = rested
	}
	a.joins = d.minima.add(m, a.joins)
}
