package constrained

import (
	"math"
	"slices"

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
	// last is where the last examination began. count counts them, and fruitless those in a row
	// that followed no progress.
	last             *point
	count, fruitless int
	// interval is that of the last measurement, and relief how much f varies over one unit.
	interval, relief float64
	// noiseAt is where the noise was measured, and repeated the last point that gave its outputs twice.
	noiseAt, repeated *point
	// restarts counts the fresh starts in search of a feasible point.
	restarts, rescalings int
	// leastViolation is where the search before the last restart ended.
	leastViolation *point
	sawInfeasible  bool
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
	if r.fruitless++; r.last == nil || -s.gain(r.last.outputs) > max(s.margin(), slowShare*math.Abs(s.centre.F)) {
		r.fruitless = 0
	}
	r.last, r.count, r.strictness, s.watch = s.centre, r.count+1, r.strictness*tightening, watch{}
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
	return max(clearGain*s.blur(), gainShare*math.Abs(s.centre.F), vec.Tiny) + s.slack()
}

// slack is what the tolerances of the constraints are worth in f.
func (s *search) slack() (worth float64) {
	for k, multiplier := range s.multipliers {
		worth += math.Abs(multiplier) * s.Tolerance(k, s.centre.Constraints[k])
	}
	return min(worth, mostSlack*math.Abs(s.centre.F))
}

// resume has the search go on from a point, in a region that suits the way there.
func (s *search) resume(from *point) error {
	s.radius = vec.Clamp(max(s.distance(from.X), s.review.interval), leastInterval, firstRadius)
	s.centre = from
	s.Restarted()
	if s.review.fruitless >= mostFruitless {
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, where steps along the constraints neither gain nor show a minimum; "+
			"a constraint may have a kink or a jump here, or two may be nearly the same", s.Best().F)
	}
	return errResume
}

// judge looks for a way down from a feasible centre: away from the faces that it touches, and along them.
func (s *search) judge(p programme) error {
	sides, multipliers, down := s.sides(p)
	for k := range s.multipliers {
		s.multipliers[k] = multipliers[k] / (s.size(k) * s.radius)
	}
	c := s.chartOf(p, sides, multipliers)
	if err := s.confirmBest(s.centre, 2*s.review.interval); err != nil {
		return err
	}
	if err := c.leave(p, sides, multipliers, down); err != nil {
		return err
	}
	end, final, err := c.follow(vec.Norm(down) <= firmShare*vec.Norm(p.gradient))
	if err != nil {
		return err
	}
	contacts := c.contacts(sides)
	if err := s.settle(final, p.slopes); err != nil {
		return err
	}
	if err := s.confirmBest(final, 0); err != nil {
		return err
	}
	s.Prefer(&final.Sample, 2*s.margin())
	if end.Status.Success() {
		s.SetContacts(contacts)
	}
	return end
}

// confirmBest has the search go on from a feasible point that is clearly lower than another,
// and at least so far from the centre, if that value repeats.
func (s *search) confirmBest(than *point, distance float64) error {
	best := s.best()
	if s.Infeasibility() > 0 || best.F >= than.F-2*s.margin() || s.distance(best.X) < distance {
		return nil
	}
	again, err := s.evaluate(false, best.X)
	if err != nil {
		return err
	}
	if p := again[0]; p.failed() || (p.F < (than.F+best.F)/2 && s.Excess(p.Constraints) == 0) {
		return s.resume(best)
	}
	if than.F-best.F > probe.MuchNoisier*s.blur() {
		s.retract(best)
	}
	s.Prefer(&than.Sample, math.Inf(1))
	return nil
}

// programmeAt linearises the problem at the centre.
func (s *search) programmeAt(slopes *mat.Dense) programme {
	return s.linearise(make([]float64, s.N()), s.centre.outputs, slopes, nil, s.linearFaces(s.centre.X))
}

// examineOnlyPoint ends a search that the bounds and linear constraints leave no choice.
func (s *search) examineOnlyPoint() error {
	if s.Infeasibility() > 0 {
		return s.infeasible()
	}
	s.Adopt(&verify.Minimum{})
	return eval.Ended(eval.Converged, "converged at f = %.6g: the bounds and linear constraints fix every variable", s.Best().F)
}
