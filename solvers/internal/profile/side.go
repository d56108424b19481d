package profile

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// side is one half of a variable's profile. It walks away from the fit until it has points on
// both sides of the end, and then closes in.
type side struct {
	*Study
	held int
	sign float64
	// width is the held variable's deviation by the fit's model, or 0 if that gives none, and
	// tangent the change in x for a unit change in it.
	width   float64
	tangent []float64
	// bound is the variable's on this side, and room the distance to it.
	bound, room float64
	// walls holds the infeasible points, the nearest last, and guesses counts the tries at their edge.
	walls   []*point
	guesses int

	// inside holds the points below the end's level, from the fit outwards, and outside those
	// above it, the nearest first.
	inside, outside []*point
	settler         *settler
	// misses counts the points that the settler has left unsettled, less those that it has settled since.
	misses int
	// nearsZero says that the variable is being taken towards 0 by factors, so the end may lie decades below the fit.
	nearsZero bool

	end   End
	limit float64

	// A side is a coroutine, which hands out tasks and finds the end of each in reply.
	yield      func(task) bool
	next       func() (task, bool)
	stop       func()
	reply, err error
}

// task is some work on one search.
type task struct {
	search *eval.Search
	solve  func() error
}

// point is one of the profile, in the fit's variables.
type point struct {
	x                   []float64
	f, distance, height float64
	// violation is that of the constraints, at a point that could not meet them.
	violation float64
	// from is the point from which it was approached.
	from *point
	// searched says that whole searches, from several starts, found nothing lower.
	searched bool
}

func (s *Study) newSide(held int, sign float64) *side {
	d := &side{Study: s, held: held, sign: sign, tangent: make([]float64, s.Fit.N()), limit: math.NaN()}
	lower, upper := s.Fit.Bounds(held)
	if finest := s.Fit.User().Resolution(s.Fit.UserIndex(held)); finest > 0 && s.Fit.Logarithmic(held) {
		lower = max(lower, s.Fit.FromUser(held, finest))
	}
	d.bound = vec.Clamp(math.Inf(int(sign)), lower, upper)
	d.room = sign * (d.bound - s.centre.X[held])
	d.inside = []*point{{x: s.centre.X, f: s.centre.F}}
	for _, axis := range s.axes {
		d.width = math.Hypot(d.width, axis[held])
	}
	ridge := s.axes
	if k := slices.IndexFunc(s.weak, func(move []float64) bool { return math.Abs(move[held]) > d.width }); k >= 0 {
		ridge, d.width = s.weak[k:k+1], 0
	}
	for _, move := range ridge {
		floats.AddScaled(d.tangent, move[held], move)
	}
	if floats.Scale(1/d.tangent[held], d.tangent); !vec.AllFinite(d.tangent) {
		clear(d.tangent)
	}
	return d
}

func (d *side) tasks(yield func(task) bool) {
	d.yield = yield
	if d.err = d.trace(); d.settler != nil {
		d.release(d.settler.Examiner, d.err)
		d.settler = nil
	}
}

// release has the job forget a search, unless an error says that it holds a lower point.
func (d *side) release(e *verify.Examiner, err error) {
	if lower, ok := errors.AsType[*Lower](err); !ok || lower.Search != e {
		d.Job.Release(e.Search)
	}
}

// do has a task carried out on a search. It returns the task's end, and an error that ends the study.
func (d *side) do(e *verify.Examiner, solve func() error) (end, err error) {
	if !d.yield(task{e.Search, solve}) {
		d.reply = d.interruption
	}
	if EndsJob(d.reply) {
		err = d.reply
	}
	reached, _ := errors.AsType[*eval.Outcome](err)
	onTarget := reached != nil && reached.Status == eval.TargetReached && e.Search == d.Job.Leader()
	if onTarget || (e.Best().F < d.centre.F-d.lowerMargin() && e.Infeasibility() == 0) {
		apart := slices.ContainsFunc(d.inside, func(p *point) bool { return p.f > d.centre.F+d.lowerMargin() })
		return nil, &Lower{Search: e, Variable: d.Fit.UserIndex(d.held), Apart: apart, End: err}
	}
	return d.reply, err
}

func (d *side) last() *point { return d.inside[len(d.inside)-1] }

// trace finds the end, and then adds points until there are enough for a curve.
func (d *side) trace() error {
	if err := d.walk(); err != nil {
		return err
	}
	for range leastPoints {
		points := append([]*point{d.inside[0]}, d.shown()...)
		if d.end == "" || len(points) == 1 || len(points) > leastPoints {
			break
		}
		gap := func(k int) float64 { return points[k+1].distance - points[k].distance }
		widest := 0
		for k := range len(points) - 1 {
			if gap(k) > gap(widest) {
				widest = k
			}
		}
		distance := d.admitted(points[widest].distance + gap(widest)/2)
		if distance <= points[widest].distance || distance >= points[widest+1].distance {
			break
		}
		p, result, err := d.visit(distance)
		if err != nil || result != settled {
			return err
		}
		d.add(p)
	}
	return nil
}

// walk leaves the end unknown if points keep failing or will not settle.
func (d *side) walk() error {
	// reach is the longest step that is expected to settle.
	reach, result := math.Inf(1), settled
	for range mostTrials {
		last := d.last()
		distance, found := d.aim()
		if found {
			return nil
		}
		if distance = d.beyond(last, min(distance, last.distance+reach)); d.confine(distance) {
			continue
		}
		p, outcome, err := d.visit(distance)
		if err != nil {
			return err
		}
		step := distance - last.distance
		switch result = outcome; result {
		case settled:
			d.add(p)
			reach = max(reach, growth*step)
			continue
		case infeasible:
			d.walls = append(d.walls, p)
			continue
		case missed:
			if reach = vec.Clamp(1/p.height, mostRetreat, leastRetreat) * step; d.misses == patience {
				reach = math.Inf(1) // a whole search needs no short step
			}
			continue
		case failed:
			reach = leastRetreat * step
		default:
			reach = vec.Clamp(1/p.height, mostRetreat, leastRetreat) * step
		}
		if step <= max(accuracy*accuracy*d.first(), accuracy*d.span(last.distance)/growth, d.finest(last)) {
			break
		}
	}
	last, name := d.last(), d.Fit.Name(d.held)
	switch value := d.Fit.UserValue(d.held, last.x[d.held]); {
	case len(d.outside) == 0 && d.room-last.distance <= accuracy*d.span(last.distance):
		d.finish(Bound, d.room) // f may fail on the bound itself
	case result == failed:
		d.Fit.Note("the interval of %s has no end beyond %.6g, where points fail; if the function is undefined there, give bounds", name, value)
	default:
		d.Fit.Note("the profile of %s could not be followed beyond %.6g", name, value)
	}
	return nil
}

// add takes in a settled point. If it is low and has reached a high one, those lay in a poorer valley.
func (d *side) add(p *point) {
	if p.height < 1 && len(d.outside) > 0 && d.outside[0].distance <= p.distance {
		d.outside = nil
	}
	d.outside = slices.DeleteFunc(d.outside, func(other *point) bool { return other.distance == p.distance })
	list := &d.inside
	if p.height >= 1 {
		list = &d.outside
	}
	*list = append(*list, p)
	slices.SortStableFunc(*list, byDistance)
}

func byDistance(a, b *point) int { return cmp.Compare(a.distance, b.distance) }

// shown returns the points of the curve, from the fit outwards.
func (d *side) shown() []*point {
	points := slices.Clone(d.inside[1:])
	for k, p := range d.outside {
		if k == 0 || p.height <= highestShown {
			points = append(points, p)
		}
	}
	slices.SortStableFunc(points, byDistance)
	return points
}

func (d *side) finish(end End, distance float64) {
	switch d.end = end; {
	case end != Open:
		if d.limit = d.Fit.UserValue(d.held, d.value(distance)); distance >= d.room {
			d.end = Bound
		}
	case d.sign < 0 && d.Fit.Logarithmic(d.held):
		d.limit = 0
	default:
		d.limit = d.sign * distance
	}
}

// value is the held variable's at a distance. A bound is met exactly.
func (d *side) value(distance float64) float64 {
	if distance >= d.room {
		return d.bound
	}
	return d.centre.X[d.held] + d.sign*distance
}

// admitted is the nearest distance at which the variable can be held.
func (d *side) admitted(distance float64) float64 {
	return d.sign * (d.Fit.Admitted(d.held, d.value(distance)) - d.centre.X[d.held])
}

func (d *side) finest(p *point) float64 { return d.Fit.Finest(p.x, d.held) }

// beyond is admitted, for a point that must differ from p.
func (d *side) beyond(p *point, distance float64) float64 {
	return d.admitted(max(distance, p.distance+d.finest(p)))
}
