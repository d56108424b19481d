package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/polytope"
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
	sawInfeasible        bool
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
	// firmShare of the gradient is a multiplier whose sign is in no doubt.
	firmShare = 1e-3
)

// examine measures the centre, and ends the search or finds it a way on. calm says that
// the search came to rest as it should, so that noise is not the likely cause.
func (s *search) examine(calm bool) error {
	r := &s.review
	if s.N() == 0 || len(s.pinned) == s.N() {
		return s.examineOnlyPoint()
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
	trace("examine calm=%v ev=%d interval=%g noises=%.2g x=%v", calm, s.Evaluations(), r.interval, s.noises, s.centre.X)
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

// sides returns 1 for each face that the centre touches from above, -1 from below, and 0 for the
// others. Those within an interval are touched if f presses against them, unless that has proved fruitless.
func (s *search) sides(p programme) (sides, multipliers, down []float64) {
	sides = make([]float64, len(p.faces))
	gaps := make([]float64, len(p.faces))
	for k, f := range p.faces {
		gaps[k] = min(-f.Low, f.High) * s.radius
		if k < len(s.sizes) {
			gaps[k] -= (s.Tolerance(k, s.centre.Constraints[k]) + clearGain*s.noise(s.own()+k)) / s.size(k)
		}
		if gaps[k] /= max(vec.Norm(f.Normal), vec.Tiny); gaps[k] <= max(touching, s.review.interval*math.Pow(shortening, float64(s.review.fruitless))) {
			sides[k] = math.Copysign(1, f.Low+f.High)
		}
	}
	multipliers, down = balance(p.gradient, p.faces, func(k int) float64 { return sides[k] })
	for k, v := range multipliers {
		if v == 0 && gaps[k] > touching {
			sides[k] = 0
		}
	}
	return sides, multipliers, down
}

// chartOf holds the touched faces: equalities, then bounds, then the others as firmly as f presses
// on them. If only bounds are touched it holds none, since any search can mind those.
func (s *search) chartOf(p programme, sides, multipliers []float64) *chart {
	var order []int
	for k, side := range sides {
		if side != 0 {
			order = append(order, k)
		}
	}
	bounds := len(p.faces) - s.N()
	if len(order) > 0 && order[0] >= bounds {
		order = nil
	}
	rank := func(k int) float64 {
		switch f := p.faces[k]; {
		case k >= len(s.sizes) && (f.Low == f.High || (k >= bounds && multipliers[k] != 0)):
			return math.Inf(1)
		case f.Low == f.High:
			return math.MaxFloat64
		}
		return math.Abs(multipliers[k]) * vec.Norm(p.faces[k].Normal)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })
	return s.newChart(p, order, func(k int) float64 { return sides[k] })
}

// judge looks for a way down from a feasible centre: away from the faces that it touches, and along them.
func (s *search) judge(p programme) error {
	sides, multipliers, down := s.sides(p)
	for k := range s.multipliers {
		s.multipliers[k] = multipliers[k] / (s.size(k) * s.radius)
	}
	c := s.chartOf(p, sides, multipliers)
	trace("judge sides=%v mult=%.3g down=%.3g g=%.3g held=%d margin=%.3g", sides, multipliers, down, p.gradient, len(c.held), s.margin())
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

// leave tries steps of several lengths away from each held face that f does not press firmly
// against, and along the way down that the multipliers leave.
func (c *chart) leave(p programme, sides, multipliers, down []float64) error {
	var ways [][]float64
	firm := firmShare*vec.Norm(p.gradient) + probe.Significant*c.blur()*c.radius/c.review.interval
	for _, h := range c.held {
		if f := p.faces[h.face]; f.Low != f.High && math.Abs(multipliers[h.face])*vec.Norm(f.Normal) <= firm+max(c.review.relief, math.Abs(c.centre.F))*c.radius*firmShare {
			ways = append(ways, floats.ScaleTo(make([]float64, c.N()), sides[h.face], h.dual))
		}
	}
	if len(ways) > 0 && vec.Norm(down) > firm {
		ways = append(ways, down)
	}
	if err := c.tryWays(ways, p, 3*c.review.interval, 0.03, 0.5); err != nil || c.review.relief > firmShare*math.Abs(c.centre.F) && vec.Norm(p.gradient) > firmShare*math.Abs(c.centre.F)*c.radius {
		return err
	}
	return c.tryWays(ways, p, 10, 1e3, 1e6) // f hardly responds, as on a plateau
}

// tryWays has the search resume from any lower point that steps of some lengths lead to.
func (c *chart) tryWays(ways [][]float64, p programme, lengths ...float64) error {
	var places [][]float64
	linear := p.faces[len(c.sizes):]
	for _, way := range ways {
		for _, length := range lengths {
			if z := within(way, length/c.radius/vec.Norm(way), linear); vec.Norm(z) > leastRoom*length/c.radius {
				places = append(places, c.place(c.centre.X, z))
			}
		}
	}
	points, err := c.evaluate(false, places...)
	if err != nil {
		return err
	}
	// Off the other faces, a point is judged by the Lagrangian, and then moved back to be sure.
	points = slices.DeleteFunc(points, func(q *point) bool { return q.failed() || c.adjusted(q) > c.adjusted(c.centre)-c.margin() })
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(c.adjusted(a), c.adjusted(b)) })
	for _, q := range points[:min(len(points), 2)] {
		if q, err = c.restore(q, p.slopes); err != nil {
			return err
		}
		if c.Excess(q.Constraints) == 0 && q.F < c.centre.F-c.margin() {
			return c.resume(q)
		}
	}
	return nil
}

// adjusted is f, plus what it would cost to undo a point's violations.
func (s *search) adjusted(p *point) float64 {
	f := p.F
	for k, c := range s.Limits() {
		f -= s.multipliers[k] * polytope.Violation(p.Constraints[k], c.Lower, c.Upper)
	}
	return f
}

// contacts gives the multipliers of the touched faces, in the caller's units. That of a linear
// equality takes a supplied derivative, since no point has left it.
func (c *chart) contacts(sides []float64) []eval.Contact {
	slopes := c.slopes
	if rows := c.centre.derivatives; rows != nil {
		slopes = mat.DenseCopyOf(mat.NewDense(len(c.centre.outputs), c.N(), rows).T())
		slopes.Apply(func(i, _ int, v float64) float64 { return v * c.radius * c.units[i] }, slopes)
	}
	p := c.programmeAt(slopes)
	contacts := make([]eval.Contact, len(c.sizes)+len(c.Linear()))
	multipliers, _ := balance(p.gradient, p.faces, func(k int) float64 { return sides[k] })
	for k := range contacts {
		contacts[k] = eval.Contact{Active: sides[k] != 0, Multiplier: multipliers[k] / c.radius}
		if k < len(c.sizes) {
			contacts[k].Multiplier /= c.size(k)
			continue
		}
		norm := vec.Norm(floats.MulTo(make([]float64, c.N()), c.Linear()[k-len(c.sizes)].Coefficients, c.units))
		contacts[k].Multiplier /= cmp.Or(norm, 1)
		if _, free := vec.Split(p.faces[k].Normal, c.pinned); sides[k] != 0 && vec.Norm(free) < independent && (slopes == c.slopes || norm == 0) {
			contacts[k].Multiplier = math.NaN()
		}
	}
	return contacts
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
