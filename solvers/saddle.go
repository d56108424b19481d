package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A point can look like a minimum along every axis, or have no gradient, and still
// be a saddle. This file looks for the ways down from one.

// surveyBetween moves together the variables that have no effect alone, as the
// factors of a product at zero. It returns a reading that shows a way down, or nil.
func (r *run) surveyBetween(at *sample, readings []reading) ([]reading, error) {
	idle := idleAxes(readings)
	if len(idle) < 2 {
		return nil, nil
	}
	// The second line has every other sign of the first turned, where there is room.
	generic := r.genericLine(at.x, 0).direction
	lines := []line{{direction: make([]float64, r.n)}, {direction: make([]float64, r.n)}}
	for k, i := range idle {
		lines[0].direction[i], lines[1].direction[i] = generic[i], generic[i]
		if k%2 == 1 && r.admitted(i, at.x[i]-generic[i]) != at.x[i] {
			lines[1].direction[i] = -generic[i]
		}
	}
	return r.wayDown(at, lines)
}

// wayDown returns the reading of the first line along which f falls, or nil.
func (r *run) wayDown(at *sample, lines []line) ([]reading, error) {
	readings, err := r.survey(at, lines)
	for k, p := range readings {
		if p.descent(r.noise.at(at.f)) != 0 {
			return readings[k : k+1], err
		}
	}
	return nil, err
}

// surveyUnmoved seeks negative curvature among the variables that a supplied gradient
// never moved, which is how a descent comes to rest on a saddle. It takes a few
// steps of conjugate gradients, and returns a reading that shows a way down, or nil.
func (r *run) surveyUnmoved(at *sample) ([]reading, error) {
	var unmoved []int
	var residual []float64
	for i, v := range at.x {
		pinned := r.fixed(i) || (at.g[i] != 0 && r.blocked(at.x, i, -at.g[i]))
		if math.Abs(v-r.x0[i]) <= 1e-6*r.size(at.x, i) && !pinned {
			unmoved, residual = append(unmoved, i), append(residual, generic(i))
		}
	}
	const mostProbes = 6
	if len(unmoved) == 0 {
		return nil, nil
	}
	p, bend := append([]float64(nil), residual...), make([]float64, len(unmoved))
	along, probe := line{direction: make([]float64, r.n)}, newSample(r.n)
	for range min(len(unmoved), mostProbes) {
		longest := floats.Norm(p, math.Inf(1))
		for k, i := range unmoved {
			along.direction[i] = p[k] / longest * r.size(at.x, i)
			if r.blocked(at.x, i, p[k]) {
				along.direction[i], p[k] = -along.direction[i], -p[k]
			}
		}
		t := max(100*r.examiner.hair(), 4*along.finest(r, at.x))
		along.place(probe.x, at.x, t)
		if err := r.evaluateSamples(true, probe); err != nil || !probe.supplied {
			return nil, err
		}
		for k, i := range unmoved {
			bend[k] = (probe.g[i] - at.g[i]) * r.size(at.x, i) * longest / t
		}
		curvature, before := floats.Dot(p, bend), floats.Dot(residual, residual)
		if curvature <= 0 {
			return r.wayDown(at, []line{along})
		}
		floats.AddScaled(residual, -before/curvature, bend)
		after := floats.Dot(residual, residual)
		if unexplored := after > 1e-12*before && isFinite(after); !unexplored {
			break
		}
		floats.AddScaledTo(p, residual, after/before, p)
	}
	return nil, nil
}

// escape follows a way down from a saddle, and moves at to its end.
func (r *run) escape(at *sample, way []reading) error {
	if err := r.pursue(at, way); err != nil {
		return err
	}
	return r.resume(at, nil)
}
