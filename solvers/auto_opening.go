package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// section is the shape of f along one variable, from two points an interval away.
type section struct {
	variable                   int
	interval, slope, curvature float64
	steps                      [2]float64
	// narrowed says that narrowing again would not be worth its points.
	narrowed bool
}

const (
	// openingInterval is a share of each variable's size. So wide a cross is proof
	// against noise, and sees the shape of f at the scale of the first steps.
	openingInterval = 0.3
	openingPasses   = 5
)

// open gives the search a fresh frame at its centre, and evaluates the centre if
// that is still the start.
func (a *modelSearch) open() error {
	if a.rounds == 0 && (a.parallelism() <= len(a.free) || a.supplies.derivative() || len(a.free) == 0) {
		start, err := a.start(true)
		if err != nil {
			return err
		}
		a.centre, a.seen = start, []*sample{start}
	}
	if len(a.free) == 0 {
		return a.converged(a.centre, "the bounds fix every variable")
	}
	sections := make([]*section, len(a.free))
	// A start is near zero by accident if f would hardly feel it being doubled.
	felt := 0.3 * math.Abs(a.centre.f) / floats.Norm(a.centre.g, 1)
	for k, i := range a.free {
		if a.centre.supplied && a.frame == nil && isFinite(felt) {
			a.enlargeScale(i, felt)
		}
		lower, upper := a.bounds(i)
		sections[k] = &section{variable: i, interval: openingInterval * min(a.size(a.centre.x, i), upper-lower)}
	}
	if a.centre.supplied {
		a.frameByGradient(sections)
		return nil
	}
	origin, first := a.centre, a.frame == nil
	for pass, pending := 1, sections; len(pending) > 0; pass++ {
		rises, err := a.cross(origin, pending)
		if err != nil {
			return err
		}
		var again []*section
		for k, s := range pending {
			s.slope, s.curvature = parabola(s.steps, rises[k])
			if pass < openingPasses && s.adjust(a.run, origin, rises[k]) {
				again = append(again, s)
			}
		}
		pending = again
	}
	if first {
		a.relief = min(relief(sections), math.Abs(origin.f))
	}
	a.widenSlight(origin, sections)
	a.frameBySections(sections)
	return nil
}

// cross evaluates two points on each section in one round, and returns their rises
// above the origin. The run's first round takes the origin along.
func (a *modelSearch) cross(origin *sample, sections []*section) ([][2]float64, error) {
	var samples []*sample
	first := a.rounds == 0
	if first {
		samples = append(samples, origin)
	}
	for _, s := range sections {
		axis := line{axis: s.variable, unit: 1}
		s.interval = max(s.interval, a.finest(origin.x, s.variable))
		s.steps = axis.pair(a.run, origin.x, s.interval)
		for _, t := range s.steps {
			point := a.sampleAt(make([]float64, a.n))
			axis.place(point.x, origin.x, t)
			samples = append(samples, point)
		}
	}
	if err := a.visit(samples...); err != nil {
		return nil, err
	}
	if first {
		missed := failed(origin.f)
		if err := a.settleStart(origin, false); err != nil {
			return nil, err
		}
		if samples = samples[1:]; missed {
			a.seen = append(a.seen, origin)
		}
	}
	rises := make([][2]float64, len(sections))
	for k, s := range samples {
		rises[k/2][k%2] = s.f - origin.f
		if s.f < a.centre.f {
			a.centre = s
		}
	}
	return rises, nil
}

// adjust chooses a better interval, or reports that this one will do. The start's
// size is only a guess at a variable's scale.
func (s *section) adjust(r *run, origin *sample, rises [2]float64) bool {
	low, high := min(rises[0], rises[1]), max(math.Abs(rises[0]), math.Abs(rises[1]))
	lower, upper := r.bounds(s.variable)
	widest := openingInterval * min(max(1, r.size(origin.x, s.variable)), upper-lower)
	before := s.interval
	switch {
	case failed(low):
		s.interval *= 0.05
	case origin.f != 0 && low > 10*math.Abs(origin.f) && !s.narrowed:
		s.interval *= clamp(math.Pow(math.Abs(origin.f)/low, 0.25), 1e-4, 0.05)
		s.narrowed = low < 1e4*math.Abs(origin.f)
		if origin.x[s.variable] == 0 && entry(r.givenScale, s.variable) == 0 {
			r.scale[s.variable] = min(r.scale[s.variable], 1e3*s.interval)
		}
	case high <= max(1e-7*math.Abs(origin.f), 10*r.noise.at(origin.f)) && entry(r.givenScale, s.variable) == 0:
		s.interval = max(s.interval, min(widest, max(1e4*s.interval, 1e-12)))
		r.enlargeScale(s.variable, s.interval/openingInterval)
	}
	return s.interval != before
}

// relief is how much f changes along a typical section.
func relief(sections []*section) float64 {
	changes := make([]float64, len(sections))
	for k, s := range sections {
		changes[k] = (math.Abs(s.slope) + math.Abs(s.curvature)*s.interval/2) * s.interval
	}
	slices.Sort(changes)
	return changes[(len(changes)-1)/2]
}

// widenSlight corrects the scales of variables that start small by accident: f is
// nearly straight along them, and they must move far to do their share of the work.
func (a *modelSearch) widenSlight(origin *sample, sections []*section) {
	bends, promise := make([]float64, len(sections)), 0.0
	for k, s := range sections {
		bends[k] = math.Abs(s.curvature) + significant*a.noise.at(origin.f)/(s.interval*s.interval)
		way := line{axis: s.variable, unit: 1}.reach(a.run, origin.x, -math.Copysign(1, s.slope))
		promise += math.Abs(s.slope) * min(math.Abs(s.slope)/bends[k], way, max(1, s.interval)) / 2
	}
	for k, s := range sections {
		size := a.size(origin.x, s.variable)
		length := min(math.Sqrt(2*promise/float64(len(sections))/bends[k]), 2*promise/math.Abs(s.slope))
		if length > 2*size && !s.narrowed {
			a.enlargeScale(s.variable, length)
			s.interval *= a.size(origin.x, s.variable) / size
		}
	}
}

// frameBySections gives each axis a length over which f changes by about what all
// the sections together promise to gain.
func (a *modelSearch) frameBySections(sections []*section) {
	promise := 0.0
	for _, s := range sections {
		t := 3 * s.interval
		if s.curvature > 0 {
			t = min(t, math.Abs(s.slope)/s.curvature)
		}
		promise += math.Abs(s.slope)*t - s.curvature*t*t/2
	}
	var lengths, curvatures []float64
	a.slope = 0
	for _, s := range sections {
		length := math.Sqrt(3 * promise / (math.Abs(s.curvature) + 0.06*math.Abs(s.slope)/s.interval))
		if math.IsNaN(length) {
			length = s.interval
		}
		length = clamp(length, 0.1*s.interval, 2*math.Sqrt(float64(len(sections)))*s.interval)
		lengths, curvatures = append(lengths, length), append(curvatures, s.curvature)
		a.slope = math.Hypot(a.slope, s.slope*length)
	}
	a.frame = newFrame(&a.space, a.free, lengths, curvatures)
}

// frameByGradient has no curvature to go by. It takes guessed scales of about one
// size to be equal, and a curvature so mild that the region limits the first step.
func (a *modelSearch) frameByGradient(sections []*section) {
	offsets := make([]float64, len(sections))
	for k, s := range sections {
		offsets[k] = math.Log(s.interval)
	}
	subtractMean(offsets)
	lengths := make([]float64, len(sections))
	for k, s := range sections {
		lengths[k] = 1.6 * math.Sqrt(float64(len(sections))) * s.interval
		if entry(a.givenScale, s.variable) == 0 {
			lengths[k] /= math.Exp(clamp(offsets[k], -2, 2))
		}
	}
	a.frame = newFrame(&a.space, a.free, lengths, make([]float64, len(lengths)))
	a.slope = norm(a.frame.slope(a.centre.g))
	for k := range lengths {
		a.frame.hessian.Set(k, k, 0.3*a.slope)
	}
}
