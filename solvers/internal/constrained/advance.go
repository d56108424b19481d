package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// watch follows the search's progress, to tell when it has come to rest.
type watch struct {
	// poor and good say how the last step turned out, and refused that the last point failed.
	poor, good, refused bool
	// looks counts the points spent on the slopes since the last step, calm the iterations in a
	// row that expected no gain, and idle those since the merit last fell clearly.
	looks, calm, idle int
	// mark is the centre at that time, and radius that of the last few steps that did well.
	mark   *point
	radius float64
}

// width is how many points the next round has.
func (s *search) width() int {
	if s.supplied {
		return min(s.Parallelism(), len(stretches))
	}
	return min(s.Parallelism(), widestRound*(s.N()+1))
}

// level is the size against which a change in f is small: |f|, unless most of that is a constant.
func (s *search) level() float64 {
	return min(math.Abs(s.centre.F), max(s.Highest()-s.centre.F, s.penalty))
}

// calm reports whether the model expects too little of a step for it to be worth a point. The
// caller's tolerances are left to the examination: one made too soon costs more than it saves.
func (s *search) calm(step stride) bool {
	little, short := max(s.blur(), s.review.strictness*calmShare*s.level()), s.review.strictness*calmStep
	if math.Abs(s.centre.F) < calmShare*calmShare*math.Abs(s.StartValue()) {
		move := floats.SubTo(make([]float64, s.N()), s.place(s.centre.X, step.z), s.centre.X)
		if s.RelativeStep(s.centre.X, move, 1) <= vanishedStep*max(s.review.strictness, tightening) {
			return true
		}
	}
	return step.gain <= s.blur()/2 || (step.length < interior && (step.gain <= little || step.length*s.radius <= short))
}

// stuck reports whether progress has ceased.
func (s *search) stuck() bool {
	w := &s.watch
	slow := max(clearGain*s.blur(), slowShare*s.level(), firmShare*s.penalty*s.violation(s.centre.Constraints))
	if w.idle++; w.mark == nil || -s.gain(w.mark.outputs) > slow {
		w.mark, w.idle = s.centre, 0
	}
	if w.idle == 0 || w.good {
		w.radius = max(s.radius, w.radius/10)
	}
	// A region that shrinks and shrinks to no avail has met the noise.
	drowned := s.radius < collapse*w.radius || (vec.Norm(s.noises) > 0 && s.radius < shortening*s.review.interval*s.review.interval)
	return w.idle*min(s.width(), 1+s.N()/2) > idlePerVariable*s.N()+idleBase || s.radius < leastRadius || drowned
}

// lookout is a direction, with the doubt in the slopes along it.
type lookout struct {
	z     []float64
	doubt float64
}

// lookouts returns the principal directions of the doubt, the most doubtful first. A linear
// face that f surely presses against needs no more looks.
func (s *search) lookouts(step stride) (looks []lookout) {
	doubt, amplitude := s.model.Doubt(), 0.0
	for j, weight := range s.lagrangian(s.centre.outputs) {
		amplitude = math.Hypot(amplitude, weight*s.model.Amplitudes()[j])
	}
	settled := slices.Clone(s.pinned)
	for _, push := range step.pressed {
		if square := floats.Dot(push, push); square > surePush*amplitude*math.Sqrt(floats.Dot(push, trust.Mul(doubt, push))) && len(s.seen) > s.N()+2 {
			settled = append(settled, push)
		}
	}
	settled = span(settled)
	values, vectors := trust.Eigen(trust.Restrict(doubt, complement(s.N(), settled)))
	for k := s.N() - 1; k >= len(settled); k-- {
		looks = append(looks, lookout{vectors.RawRowView(k), math.Sqrt(max(values[k], 0))})
	}
	return looks
}

// explore spends a point on the slopes, on the side that has more room or else the lower model.
func (s *search) explore(l lookout) error {
	faces := s.linearFaces(s.centre.X)
	ahead, behind := within(l.z, lookDistance, faces), within(l.z, -lookDistance, faces)
	lower := s.gain(s.predict(behind)) > s.gain(s.predict(ahead)) != s.watch.refused
	if vec.Norm(ahead) < roomier*vec.Norm(behind) || (lower && vec.Norm(behind) > roomier*vec.Norm(ahead)) {
		ahead = behind
	}
	points, err := s.evaluate(false, s.place(s.centre.X, ahead))
	if err != nil {
		return err
	}
	w := &s.watch
	if w.looks, w.poor = w.looks+1, false; points[0].failed() && w.refused {
		s.radius *= refusedFactor
	}
	w.refused = points[0].failed()
	return s.moveToBest(points)
}

// fanOut plans a round: the step, a point along each direction around it, and then the step
// at other lengths and the other side of each direction.
func (s *search) fanOut(step stride, looks []lookout, width int) [][]float64 {
	end := s.place(s.centre.X, step.z)
	s.Admit(end)
	places := [][]float64{end}
	var seeds, steps [][]float64
	for _, l := range looks {
		seeds = append(seeds, l.z)
	}
	faces := s.linearFaces(end)
	if !s.supplied {
		steps, _ = spread(append(seeds, axes(s.N())...), stencilDistance*max(step.length, leastStride), faces, s.pinned)
	}
	for _, z := range steps {
		places = append(places, s.place(end, z))
	}
	penalty, multipliers := s.penalty, slices.Clone(s.multipliers)
	for _, t := range stretches[1:] {
		if len(places) < width && (len(places) <= len(steps)+max(1, (width-len(steps))/3) || s.supplied) && (t < 1 || step.length > interior) {
			places = append(places, s.place(s.centre.X, s.bestStride(t*step.length).z))
		}
	}
	s.penalty, s.multipliers = penalty, multipliers
	for k := 0; len(places) < width && k < 2*len(steps); k++ {
		z := slices.Clone(steps[k%len(steps)])
		if k >= len(steps) {
			floats.Add(z, steps[(k+1)%len(steps)])
		}
		places = append(places, s.place(end, within(z, partner(z, faces), faces)))
	}
	return places[:min(width, len(places))]
}

// advance evaluates a round whose first point is a step, and resizes the region by how that turned out.
func (s *search) advance(step stride, places [][]float64, doubtful bool) error {
	points, err := s.evaluate(s.supplied, places...)
	if err != nil {
		return err
	}
	trial, w := points[0], &s.watch
	ratio := s.gainAt(trial) / step.gain
	factor := radiusRule.Factor(ratio, step.length, doubtful && !trial.failed())
	if trial.failed() && !w.refused {
		factor = max(factor, refusedFactor*step.length)
	}
	if !trial.failed() {
		s.erredOver = step.length * s.radius
		for k, v := range trial.Constraints {
			s.errors[k] = math.Abs(v - step.outputs[s.own()+k])
		}
	}
	w.poor, w.good, w.refused, w.looks = !(ratio > radiusRule.Poor), ratio >= radiusRule.Good, trial.failed(), 0
	from := s.centre
	s.even()
	err = s.moveToBest(points)
	if length := s.distance(from.X) / s.radius; len(points) > 1 && length > 1.2*step.length && !w.poor {
		factor = max(factor, length)
	}
	s.radius = min(s.radius*factor, widestRadius)
	return err
}

// moveToBest makes the best of some points the centre, if it is better than that.
func (s *search) moveToBest(points []*point) error {
	best := slices.MaxFunc(points, func(p, q *point) int { return cmp.Compare(s.gainAt(p), s.gainAt(q)) })
	if s.gainAt(best) <= 0 {
		return nil
	}
	s.centre = best
	return s.Iterated()
}
