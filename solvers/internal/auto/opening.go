package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// section is the shape of f along one variable, from two points an interval away.
type section struct {
	variable                   int
	interval, slope, curvature float64
	steps                      [2]float64
	// narrowed says that narrowing again would not be worth its points.
	narrowed bool
}

// open evaluates the start, and gives the search its first frame.
func (a *modelSearch) open() error {
	if a.Parallelism() <= a.N() || a.HasDerivative() {
		start, err := a.Begin(true)
		if err != nil {
			return err
		}
		a.centre, a.seen = start, []*eval.Sample{start}
	}
	sections := make([]*section, a.N())
	// A start is too near zero to give a scale if doubling it would hardly change f.
	felt := openingInterval * math.Abs(a.centre.F) / floats.Norm(a.centre.G, 1)
	for i := range sections {
		if a.centre.Supplied && vec.IsFinite(felt) {
			a.EnlargeScale(i, felt)
		}
		lower, upper := a.Bounds(i)
		sections[i] = &section{variable: i, interval: min(openingInterval*min(a.Size(a.centre.X, i), upper-lower), a.Opening(i))}
	}
	if a.centre.Supplied {
		a.frameByGradient(sections)
		return nil
	}
	origin := a.centre
	for pass, pending := 1, sections; len(pending) > 0; pass++ {
		rises, err := a.cross(origin, pending)
		if err != nil {
			return err
		}
		var again []*section
		for k, s := range pending {
			s.slope, s.curvature = probe.Parabola(s.steps, rises[k])
			if pass < openingPasses && s.adjust(a.Examiner, origin, rises[k]) {
				again = append(again, s)
			}
		}
		pending = again
	}
	a.SetRelief(min(relief(sections), math.Abs(origin.F)))
	a.widenSlight(origin, sections)
	a.frameBySections(sections)
	return nil
}

// cross evaluates two points on each section in one round, and returns their rises
// above the origin. The run's first round takes the origin along.
func (a *modelSearch) cross(origin *eval.Sample, sections []*section) ([][2]float64, error) {
	var samples []*eval.Sample
	first := len(a.seen) == 0
	if first {
		samples = append(samples, origin)
	}
	for _, s := range sections {
		axis := space.Line{Axis: s.variable, Unit: 1}
		s.interval = max(s.interval, a.Finest(origin.X, s.variable))
		s.steps = axis.Pair(a.Space, origin.X, s.interval)
		for _, t := range s.steps {
			point := a.sampleAt(make([]float64, a.N()))
			axis.Place(point.X, origin.X, t)
			samples = append(samples, point)
		}
	}
	if err := a.visit(samples...); err != nil {
		return nil, err
	}
	if first {
		missed := eval.Failed(origin.F)
		if err := a.SettleStart(origin, func() error { return a.EvaluateSamples(false, origin) }); err != nil {
			return nil, err
		}
		if samples = samples[1:]; missed {
			a.seen = append(a.seen, origin)
		}
	}
	rises := make([][2]float64, len(sections))
	for k, s := range samples {
		rises[k/2][k%2] = s.F - origin.F
		if s.F < a.centre.F {
			a.centre = s
		}
	}
	return rises, nil
}

// adjust chooses a better interval, or reports that this one will do. The start's
// size is only a guess at a variable's scale.
func (s *section) adjust(r *verify.Examiner, origin *eval.Sample, rises [2]float64) bool {
	low, high := min(rises[0], rises[1]), max(math.Abs(rises[0]), math.Abs(rises[1]))
	lower, upper := r.Bounds(s.variable)
	widest := openingInterval * min(max(1, r.Size(origin.X, s.variable)), upper-lower)
	before := s.interval
	switch {
	case eval.Failed(low):
		s.interval *= leastNarrowing
	case origin.F != 0 && low > steep*math.Abs(origin.F) && !s.narrowed:
		s.interval *= vec.Clamp(math.Pow(math.Abs(origin.F)/low, 0.25), mostNarrowing, leastNarrowing)
		s.narrowed = low < verySteep*math.Abs(origin.F)
		if origin.X[s.variable] == 0 && !r.ScaleGiven(s.variable) {
			r.SetScale(s.variable, min(r.Scale(s.variable), scaleInIntervals*s.interval))
		}
	case high <= max(faint*math.Abs(origin.F), clearOfNoise*r.NoiseAt(origin.F)) && !r.ScaleGiven(s.variable):
		s.interval = max(s.interval, min(widest, max(widening*s.interval, leastWidened)))
		r.EnlargeScale(s.variable, s.interval/openingInterval)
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

// widenSlight corrects the scales of variables whose starts understate them: f is
// nearly straight along them, and they must move far to do their share of the work.
func (a *modelSearch) widenSlight(origin *eval.Sample, sections []*section) {
	bends, promise := make([]float64, len(sections)), 0.0
	for k, s := range sections {
		bends[k] = math.Abs(s.curvature) + probe.Significant*a.NoiseAt(origin.F)/(s.interval*s.interval)
		way := space.Line{Axis: s.variable, Unit: 1}.Reach(a.Space, origin.X, -math.Copysign(1, s.slope))
		promise += math.Abs(s.slope) * min(math.Abs(s.slope)/bends[k], way, max(1, s.interval)) / 2
	}
	for k, s := range sections {
		size := a.Size(origin.X, s.variable)
		length := min(math.Sqrt(2*promise/float64(len(sections))/bends[k]), 2*promise/math.Abs(s.slope))
		if length > 2*size && !s.narrowed {
			a.EnlargeScale(s.variable, length)
			s.interval *= a.Size(origin.X, s.variable) / size
		}
	}
}

// frameBySections gives each axis a length over which f changes by about what all
// the sections together promise to gain.
func (a *modelSearch) frameBySections(sections []*section) {
	promise := 0.0
	for _, s := range sections {
		t := promiseMultiple * s.interval
		if s.curvature > 0 {
			t = min(t, math.Abs(s.slope)/s.curvature)
		}
		promise += math.Abs(s.slope)*t - s.curvature*t*t/2
	}
	var lengths, curvatures []float64
	a.slope = 0
	for _, s := range sections {
		length := math.Sqrt(promiseMultiple * promise / (math.Abs(s.curvature) + slopeWeight*math.Abs(s.slope)/s.interval))
		if math.IsNaN(length) {
			length = s.interval
		}
		length = vec.Clamp(length, shortestAxis*s.interval, 2*math.Sqrt(float64(len(sections)))*s.interval)
		lengths, curvatures = append(lengths, length), append(curvatures, s.curvature)
		a.slope = math.Hypot(a.slope, s.slope*length)
	}
	a.frame = newFrame(a.Space, lengths, curvatures)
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
		lengths[k] = gradientAxis * math.Sqrt(float64(len(sections))) * s.interval
		if !a.ScaleGiven(s.variable) {
			lengths[k] /= math.Exp(vec.Clamp(offsets[k], -2, 2))
		}
	}
	a.frame = newFrame(a.Space, lengths, make([]float64, len(lengths)))
	a.slope = vec.Norm(a.frame.slope(a.centre.G))
	for k := range lengths {
		a.frame.hessian.Set(k, k, mildCurvature*a.slope)
	}
}
