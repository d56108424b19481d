package global

import (
	"errors"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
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
	// joins is the known minimum that it was dropped on its way into, or that it ended at.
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
	state := &descent{origin: a, counts: a.descent == nil, fresh: a.descent == nil && (a.source == restart || a.source == funnel)}
	if a.followed = true; a.descent != nil {
		if state.resumes = a.joins; a.joins != nil {
			a.joins.taken = true
		}
	}
	x := slices.Clone(a.UserPoint(a.Best().X))
	next := d.descend(d.descentFrom(x), a.source, state)
	if a.descent == nil && a.source == restart {
		d.samples.spend(next.start)
	} else if a.descent != nil || a.source != hop {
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

// succeedsLowest reports whether a local search started from the best point that ended ones have left.
func (d *driver) succeedsLowest(a *activity) bool { return a.origin != nil && a.origin == d.lowest }

// hopeless reports whether a local search is heading for a known minimum, or gains too
// slowly to catch up with the best.
func (d *driver) hopeless(a *activity) bool {
	now, best := mark{a.Evaluations(), levelOf(a.Search)}, levelOf(d.Job.Leader())
	if a.first || eval.Failed(now.f) {
		return false
	}
	then, judged := a.advance(now, d.window(a))
	judged = judged && (then.evaluations > a.N() || a.HasDerivative()) // the opening is no step
	if d.deservesExamination(a.Search) || (d.succeedsLowest(a) && !best.below(levelOf(a.origin.Search), 0)) {
		return false
	}
	if !now.feasible() {
		return judged && best.feasible() && now.excess > (1-leastPace)*then.excess
	}
	if now.evaluations > a.N()+1 {
		a.joins = d.minima.captor(a.descent, point{d.box.unit(a.Search, a.Best().X), now.level})
	}
	gap := now.f - best.f
	return a.joins != nil || (judged && then.feasible() && then.f-now.f < leastPace*gap && gap > d.minima.tolerance(best.f))
}

// advance adds a mark to the trail, and returns the one a window of evaluations back, if there is one.
func (s *descent) advance(now mark, window int) (then mark, found bool) {
	s.trail = append(s.trail, now)
	for len(s.trail) > leastWindow+1 && now.evaluations-s.trail[1].evaluations >= window {
		s.trail = s.trail[1:]
	}
	return s.trail[0], len(s.trail) > leastWindow && now.evaluations-s.trail[0].evaluations >= window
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
			if a.source == restart {
				d.minima.lowestDrawn = min(d.minima.lowestDrawn, a.StartValue())
			}
		}
	}
	switch {
	case !m.feasible():
		a.joins = nil
		return
	case a.outcome != nil && a.outcome.Status.Success():
		m.state, m.taken, m.noise = verified, true, probe.Significant*a.Noise().Cost
		if m.slack = m.noise; a.Fits() && a.M() > a.N() {
			m.slack = max(m.noise, sameErrors*sameErrors*a.Variance(a.Best())/2)
		}
		shape := a.Minimum()
		if m.flat = shape != nil && len(shape.Weak)+len(shape.Idle) > 0; m.flat {
			m.reach = d.reach(a, m, shape)
		}
	case a.outcome != nil:
		m.state, m.taken = refused, true
	case errors.Is(end, errRested):
		m.state, m.stuck = rested, a.counts && m.f == a.StartValue()
	}
	a.joins = d.minima.add(m, a.joins)
}
