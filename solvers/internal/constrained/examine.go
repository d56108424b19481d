package constrained

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// review is what the search remembers of its examinations.
type review struct {
	// strictness scales the tolerance at which the search asks to be examined.
	strictness float64
	// last was the best point when the last examination began. count counts them, and fruitless those in a row
	// that followed no progress.
	last             *point
	count, fruitless int
	// interval is that of the last measurement, and relief how much f varies over one unit.
	interval, relief float64
	// noiseAt is where the noise was measured, and repeated the last point that gave its outputs twice.
	noiseAt, repeated *point
	// restarts counts the fresh starts in search of a feasible point, and rescalings those in new units.
	restarts, rescalings int
	// gaps holds the noise that the last repeats showed in each output.
	gaps []float64
	// coarseness is that of the last chart.
	coarseness float64
	// lure is a point, low by the caller's tolerance, from which the search has gone on once already.
	lure *point
	// leastViolation is where the search before the last restart ended.
	leastViolation *point
	// sawInfeasible says that some start broke a constraint.
	sawInfeasible bool
}

// The examination.
const (
	// tightening is applied to the search's tolerance each time that it stopped too soon.
	tightening = 0.03
	// A decrease counts from clearGain times the noise, and gainShare of |f|.
	clearGain, gainShare = 3, 1e-8
	// mostSlack of |f| bounds what is put down to the tolerances of the constraints.
	mostSlack = 1e-4
	// mostFruitless examinations in a row are a stall.
	mostFruitless = 5
	// touching is the distance, in units, within which a face is touched.
	touching = 1e-7
	// nearby is how far, in units, the measured slopes are taken to hold.
	nearby = 3e-3
	// samePlace is the distance, in units, within which two searches have met.
	samePlace = 0.1
	// firmShare of the gradient is a multiplier whose sign is in no doubt.
	firmShare = 1e-3
)

// examine measures the centre, and ends the search or finds it a way on. calm says that
// the search came to rest as it should, so that noise is not the likely cause.
func (s *search) examine(calm bool) error {
	r := &s.review
	if calm {
		// A driver judges the search by its best feasible point.
		p, err := s.restore(s.centre, s.model.Slopes(make([]float64, s.N())))
		if err != nil {
			return err
		}
		if s.distance(p.X) <= nearby {
			s.centre = p
		}
	}
	if err := s.Screened(); err != nil {
		return err
	}
	if r.leastViolation != nil && s.Infeasibility() > 0 && s.distance(r.leastViolation.X) < samePlace && s.violation(s.Best().Constraints) > (1-closeShare)*s.violation(r.leastViolation.Constraints) {
		return s.infeasible() // another start has led to the same place
	}
	if err := s.localise(); err != nil {
		return err
	}
	if r.fruitless++; r.last == nil || s.improvedOn(r.last) {
		r.fruitless = 0
	}
	r.last, r.count, r.strictness, s.watch = s.best(), r.count+1, r.strictness*tightening, watch{}
	s.radius = vec.Clamp(s.radius, leastInterval, 1)
	r.relief = s.relief(func(p *point) float64 { return p.F })
	if err := s.learnNoise(calm); err != nil {
		return err
	}
	slopes, err := s.measure()
	if err != nil {
		return err
	}
	if err := s.makeFeasible(slopes); err != nil {
		return err
	}
	return s.judge(s.programmeAt(slopes))
}

// relief is how much something varies over one unit, as far as the recent points show.
func (s *search) relief(of func(*point) float64) float64 {
	rates := []float64{0}
	for _, p := range s.seen {
		if d := s.distance(p.X); d > leastInterval {
			rates = append(rates, math.Abs(of(p)-of(s.centre))/d)
		}
	}
	slices.Sort(rates)
	return min(rates[len(rates)*3/4], math.MaxFloat64)
}

// margin is the least decrease that counts.
func (s *search) margin() float64 {
	return max(clearGain*s.blur(), gainShare*s.level(), vec.Tiny) + s.slack()
}

// slack is what the precision of the constraints, and of the variables that keep them, is worth in f.
func (s *search) slack() (worth float64) {
	for k, multiplier := range s.multipliers {
		worth += math.Abs(multiplier) * s.precision(k)
	}
	return min(worth, mostSlack*math.Abs(s.centre.F)) + s.review.coarseness
}

// resume has the search go on from a point, in a region that suits the way there.
func (s *search) resume(from *point) error {
	s.radius = vec.Clamp(max(s.distance(from.X), s.review.interval), leastInterval, firstRadius)
	if s.centre = from; vec.Norm(s.noises) > 0 {
		// Points that crowd within the noise would keep all others out of the model.
		s.seen = slices.DeleteFunc(s.seen, func(p *point) bool { return p != from && s.distance(p.X) < shortening*s.review.interval })
	}
	s.Restarted()
	if s.review.fruitless >= mostFruitless {
		return s.stalled(s.Best().F)
	}
	return errResume
}

// judge looks for a way down from a feasible centre: away from the faces that it touches, and along them.
func (s *search) judge(p programme) error {
	sides, multipliers, down := s.sides(p)
	for k := range s.multipliers {
		s.multipliers[k] = multipliers[k] / (s.size(k) * s.radius)
	}
	c, centre := s.chartOf(p, sides, multipliers), s.centre
	s.review.coarseness = c.coarseness(p.gradient)
	if err := s.confirmBest(centre, 2*s.review.interval); err != nil {
		return err
	}
	if err := c.leave(p, sides, multipliers, down); err != nil {
		return err
	}
	end, final, err := c.follow(vec.Norm(down) <= firmShare*vec.Norm(p.gradient))
	if err != nil {
		return err
	}
	if s.adjusted(final) > s.adjusted(centre)+2*s.margin() {
		return s.resume(centre) // some face was held that should not have been
	}
	contacts := c.contacts(sides)
	if err := s.settle(final, p.slopes); err != nil {
		return err
	}
	if err := s.confirmBest(final, 0); err != nil {
		return err
	}
	if s.review.coarseness == 0 {
		s.Prefer(&final.Sample, 2*s.margin())
	} else if err := s.polishOnGrid(); err != nil {
		return err
	}
	if end.Status.Success() {
		s.SetContacts(contacts)
	}
	return restate(end, final.F, s.Best().F)
}

// restate has a message quote another value of f.
func restate(end *eval.Outcome, from, to float64) *eval.Outcome {
	return eval.Ended(end.Status, "%s", strings.Replace(end.Message, fmt.Sprintf("f = %.6g", from), fmt.Sprintf("f = %.6g", to), 1))
}

// confirmBest has the search go on from a feasible point that is clearly lower than another,
// and at least so far from the centre, if that value repeats. What a point gains by using
// up a tolerance does not count.
func (s *search) confirmBest(than *point, distance float64) error {
	best := s.best()
	if s.Infeasibility() > 0 || s.adjusted(best) >= s.adjusted(than)-2*s.margin() || s.distance(best.X) < distance || (s.review.lure != nil && slices.Equal(best.X, s.review.lure.X)) {
		return nil
	}
	again, err := s.evaluate(false, best.X)
	if err != nil {
		return err
	}
	p := again[0]
	if p.failed() || s.adjusted(p) < (s.adjusted(than)+s.adjusted(best))/2 && s.violation(p.Constraints) <= s.violation(best.Constraints)+s.review.interval {
		if s.usesTolerance(best) {
			s.review.lure = best
		}
		return s.resume(best)
	}
	if than.F-best.F > probe.MuchNoisier*s.blur() {
		s.retract(best)
	}
	s.Prefer(&than.Sample, math.Inf(1))
	return nil
}

// usesTolerance reports whether a point is feasible only because the caller allows more than the precision.
func (s *search) usesTolerance(p *point) bool {
	for k, c := range s.Limits() {
		if math.Abs(c.Violation(p.Constraints[k])) > s.precision(k) {
			return true
		}
	}
	return false
}

// programmeAt linearises the problem at the centre, by measured slopes.
func (s *search) programmeAt(slopes *mat.Dense) programme {
	p := s.linearise(make([]float64, s.N()), s.centre.outputs, slopes, nil, s.linearFaces(s.centre.X))
	p.faces = s.dropRedundant(p.faces, s.measuredAngles(p.faces))
	return p
}

// examineOnlyPoint ends a search that the bounds and linear constraints leave no choice.
func (s *search) examineOnlyPoint() error {
	if s.Infeasibility() > 0 {
		return s.infeasible()
	}
	s.Adopt(&verify.Minimum{})
	return eval.Ended(eval.Converged, "converged at f = %.6g: the bounds and linear constraints fix every variable", s.Best().F)
}

func (s *search) stalled(f float64) *eval.Outcome {
	return eval.Ended(eval.Stalled, "stalled at f = %.6g, where steps along the constraints neither gain nor show a minimum; "+
		"a constraint may be too noisy, or have a kink or a jump here, or two may be nearly the same", f)
}

// improvedOn reports whether the best point is clearly better than an earlier one.
func (s *search) improvedOn(earlier *point) bool {
	if excess := s.Excess(earlier.Constraints); excess > 0 {
		return s.Infeasibility() < (1-closeShare)*excess
	}
	return s.Best().F < earlier.F-max(s.margin(), slowShare*s.level())
}
