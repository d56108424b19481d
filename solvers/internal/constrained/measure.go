package constrained

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// The measurement of the slopes.
const (
	// The interval, in units, is the cube root of the noise, between these limits.
	leastInterval, mostInterval = 3e-5, 0.1
	// roughBend is the second difference, over the first, that calls for the noise to be measured.
	roughBend = 0.02
	// mostMeasurements bounds the passes that seek an interval, and shortening is their factor on it.
	mostMeasurements, shortening = 4, 0.03
)

// measure returns the slope of every output at the centre, for a step of one radius. Each
// direction that the linear constraints leave takes two points, at an interval that suits the noise.
func (s *search) measure() (*mat.Dense, error) {
	interval := s.interval()
	for pass := 1; ; pass++ {
		r, err := s.read(interval)
		if err != nil {
			return nil, err
		}
		if r.rough && s.noises == nil {
			if err := s.measureNoise(); err != nil {
				return nil, err
			}
			if wider := s.interval(); wider > 3*interval {
				interval = wider
				continue
			}
		}
		if pass < mostMeasurements && s.shortenStiff(r) {
			continue
		}
		if !r.curved(s) || pass == mostMeasurements || s.Gridded() {
			s.review.interval = max(interval, s.grain())
			s.remeasure(r.slopes)
			return r.slopes, s.checkDerivatives(r, interval)
		}
		interval *= shortening
	}
}

// interval suits the noisiest of the outputs that matter here.
func (s *search) interval() float64 {
	share := s.blur() / max(s.review.relief, mostSlack*math.Abs(s.centre.F), s.blur(), vec.Tiny)
	for k, c := range s.Limits() {
		v := s.centre.Constraints[k]
		if min(v-c.Lower, c.Upper-v) < mostInterval*s.size(k) {
			share = max(share, s.noise(s.own()+k)/s.size(k))
		}
	}
	return vec.Clamp(math.Cbrt(share)/2, leastInterval, mostInterval)
}

// reading is what a stencil showed.
type reading struct {
	slopes *mat.Dense
	// steps lead to the first point of each pair that did not fail. changes and bends hold each output's largest first
	// and second difference over them.
	steps          [][]float64
	changes, bends []float64
	// stiffness holds the second difference of f over each step.
	stiffness []float64
	rough     bool
}

// curved reports whether an active constraint bends too much over the interval, beyond its noise.
func (r *reading) curved(s *search) bool {
	for k, multiplier := range s.multipliers {
		if j := s.own() + k; multiplier != 0 && r.bends[j] > max(r.changes[j]/5, probe.MuchNoisier*s.noise(j)) && r.changes[j] > 0 {
			return true
		}
	}
	return false
}

// read evaluates a stencil, and once more the points of it that fail.
func (s *search) read(interval float64) (*reading, error) {
	faces, outputs := s.linearFaces(s.centre.X), len(s.centre.outputs)
	steps, pinned := spread(axes(s.N()), interval/s.radius, faces, s.pinned)
	for _, z := range steps {
		for i, v := range z {
			if grain := s.Finest(s.centre.X, i) / (s.radius * s.units[i]); math.Abs(v) > vec.Norm(z)/2 && math.Abs(v) < 2*grain {
				floats.Scale(2*grain/math.Abs(v), z)
			}
		}
	}
	points, err := s.evaluate(false, s.cross(steps, 2*len(steps))...)
	if err != nil {
		return nil, err
	}
	if err := s.retry(points); err != nil {
		return nil, err
	}
	r := &reading{changes: make([]float64, outputs), bends: make([]float64, outputs)}
	moves, changes := mat.NewDense(s.N(), s.N(), nil), mat.NewDense(s.N(), outputs, nil)
	for k, z := range steps {
		pair := [2]*point{points[k], points[k+len(steps)]}
		if actual := s.stepTo(s.centre.X, pair[0].X); vec.Norm(actual) > 0 {
			z = actual
		}
		ts := [2]float64{1, floats.Dot(s.stepTo(s.centre.X, pair[1].X), z) / floats.Dot(z, z)}
		moves.SetRow(k, z)
		for j, v := range s.centre.outputs {
			rises := [2]float64{math.Inf(1), math.Inf(1)}
			for side, p := range pair {
				if !p.failed() {
					rises[side] = p.outputs[j] - v
				}
			}
			slope, curvature := probe.Parabola(ts, rises)
			changes.Set(k, j, slope)
			r.changes[j], r.bends[j] = max(r.changes[j], math.Abs(slope)), max(r.bends[j], math.Abs(curvature))
		}
		if pair[0].failed() || pair[1].failed() {
			continue
		}
		_, stiffness := probe.Parabola(ts, [2]float64{pair[0].F - s.centre.F, pair[1].F - s.centre.F})
		r.steps, r.stiffness = append(r.steps, z), append(r.stiffness, math.Abs(stiffness))
	}
	for k, normal := range pinned[:min(len(pinned), s.N()-len(steps))] {
		moves.SetRow(len(steps)+k, floats.ScaleTo(make([]float64, s.N()), interval/s.radius, normal))
	}
	r.slopes = mat.NewDense(s.N(), outputs, nil)
	_ = r.slopes.Solve(moves, changes) // steps of very unequal lengths are reported, but solved
	for j, weight := range s.lagrangian(s.centre.outputs) {
		matters := j >= s.own() && (weight != 0 || s.Excess(s.centre.Constraints) > 0)
		r.rough = r.rough || (matters && r.bends[j] > max(roughBend*r.changes[j], probe.Significant*s.noise(j))) || (j == 0 && r.changes[j]+r.bends[j] == 0 && !s.Fits())
	}
	return r, nil
}

// retry replaces points that failed, since most failures pass, by others a little nearer.
func (s *search) retry(points []*point) error {
	var failed []int
	var places [][]float64
	for k, p := range points {
		if p.failed() {
			failed, places = append(failed, k), append(places, s.place(s.centre.X, floats.ScaleTo(make([]float64, s.N()), refusedFactor, s.stepTo(s.centre.X, p.X))))
		}
	}
	again, err := s.evaluate(false, places...)
	for k, p := range again {
		points[failed[k]] = p
	}
	return err
}
