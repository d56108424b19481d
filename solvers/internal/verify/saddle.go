package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// A point can look like a minimum along every axis, or have no gradient, and still
// be a saddle. This file looks for the ways down from one.

// surveyBetween moves together the variables that have no effect alone, as the
// factors of a product at zero. It returns a reading that shows a way down, or nil.
func (r *Examiner) surveyBetween(at *eval.Sample, readings []probe.Reading) ([]probe.Reading, error) {
	idle := idleAxes(readings)
	if len(idle) < 2 {
		return nil, nil
	}
	// The second line has every other sign of the first turned, where there is room.
	generic := r.GenericLine(at.X, 0).Direction
	lines := []space.Line{{Direction: make([]float64, r.N())}, {Direction: make([]float64, r.N())}}
	for k, i := range idle {
		lines[0].Direction[i], lines[1].Direction[i] = generic[i], generic[i]
		if k%2 == 1 && r.Admitted(i, at.X[i]-generic[i]) != at.X[i] {
			lines[1].Direction[i] = -generic[i]
		}
	}
	return r.wayDown(at, lines)
}

// wayDown returns the reading of the first line along which f falls, or nil.
func (r *Examiner) wayDown(at *eval.Sample, lines []space.Line) ([]probe.Reading, error) {
	readings, err := r.Survey(at, lines)
	for k, p := range readings {
		if p.Descent(r.NoiseAt(at.F)) != 0 {
			return readings[k : k+1], err
		}
	}
	return nil, err
}

// surveyUnmoved seeks negative curvature among the variables that a supplied gradient
// never moved, which is how a descent comes to rest on a saddle. It takes a few
// steps of conjugate gradients, and returns a reading that shows a way down, or nil.
func (r *Examiner) surveyUnmoved(at *eval.Sample) ([]probe.Reading, error) {
	var unmoved []int
	var residual []float64
	for i, v := range at.X {
		pinned := r.Fixed(i) || (at.G[i] != 0 && r.Blocked(at.X, i, -at.G[i]))
		if math.Abs(v-r.Start(i)) <= 1e-6*r.Size(at.X, i) && !pinned {
			unmoved, residual = append(unmoved, i), append(residual, vec.Generic(i))
		}
	}
	const mostProbes = 6
	if len(unmoved) == 0 {
		return nil, nil
	}
	p, bend := append([]float64(nil), residual...), make([]float64, len(unmoved))
	along, near := space.Line{Direction: make([]float64, r.N())}, eval.NewSample(r.N())
	for range min(len(unmoved), mostProbes) {
		longest := floats.Norm(p, math.Inf(1))
		for k, i := range unmoved {
			along.Direction[i] = p[k] / longest * r.Size(at.X, i)
			if r.Blocked(at.X, i, p[k]) {
				along.Direction[i], p[k] = -along.Direction[i], -p[k]
			}
		}
		t := max(100*r.Hair(), 4*along.Finest(r.Space, at.X))
		along.Place(near.X, at.X, t)
		if err := r.EvaluateSamples(true, near); err != nil || !near.Supplied {
			return nil, err
		}
		for k, i := range unmoved {
			bend[k] = (near.G[i] - at.G[i]) * r.Size(at.X, i) * longest / t
		}
		curvature, before := floats.Dot(p, bend), floats.Dot(residual, residual)
		if curvature <= 0 {
			return r.wayDown(at, []space.Line{along})
		}
		floats.AddScaled(residual, -before/curvature, bend)
		after := floats.Dot(residual, residual)
		if unexplored := after > 1e-12*before && vec.IsFinite(after); !unexplored {
			break
		}
		floats.AddScaledTo(p, residual, after/before, p)
	}
	return nil, nil
}

// escape follows a way down from a saddle, and moves at to its end.
func (r *Examiner) escape(at *eval.Sample, way []probe.Reading) error {
	if err := r.pursue(at, way); err != nil {
		return err
	}
	return r.resume(at, nil)
}
