package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// A normal that lies within angleErrors times its error of others may only repeat them. No
// error is taken to be wider than widestAngle, and none narrower than [independent].
const angleErrors, widestAngle = 10, 0.03

// angles returns the error in the direction of each constrained value's slope, where that
// rests on points about so many units apart and is off by some share for other reasons.
func (s *search) angles(faces []polytope.Face, spacing float64, misfit func(k int) float64) []float64 {
	angles := make([]float64, len(faces))
	for k, f := range faces {
		if k < len(s.sizes) {
			blur := s.noise(s.own()+k) / (s.size(k) * spacing) * math.Sqrt(float64(s.N()))
			angles[k] = min(angleErrors*(blur+misfit(k))/max(vec.Norm(f.Normal), vec.Tiny), widestAngle)
		}
		angles[k] = max(angles[k], independent)
	}
	return angles
}

// modelAngles are those of the model, which erred so much over its last step.
func (s *search) modelAngles(faces []polytope.Face) []float64 {
	return s.angles(faces, lookDistance*s.radius, func(k int) float64 {
		return s.errors[k] / (s.size(k) * max(s.erredOver, lookDistance*s.radius)) / angleErrors
	})
}

// measuredAngles are those of the last measurement.
func (s *search) measuredAngles(faces []polytope.Face) []float64 {
	h := s.review.interval
	return s.angles(faces, h, func(int) float64 { return h * h })
}

// dropRedundant lifts the limits of the constrained values that follow from equalities, as
// the last of a set of balances does. Errors would make each pin a direction of its own. The
// most precise equalities are the ones kept.
func (s *search) dropRedundant(faces []polytope.Face, angles []float64) []polytope.Face {
	order := make([]int, len(s.sizes))
	for k := range order {
		order[k] = k
	}
	rank := func(k int) float64 {
		if c := s.Limits()[k]; c.Lower != c.Upper {
			return math.Inf(1)
		}
		return s.noise(s.own()+k) / s.size(k)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(a), rank(b)) })
	faces, basis, widest := slices.Clone(faces), slices.Clone(s.pinned), 0.0
	for _, k := range order {
		f := &faces[k]
		_, rest := vec.Split(f.Normal, basis)
		switch norm := vec.Norm(rest); {
		case len(basis) > 0 && norm < max(angles[k], widest)*vec.Norm(f.Normal):
			f.Low, f.High = math.Inf(-1), math.Inf(1)
		case vec.IsFinite(rank(k)) && norm > 0:
			basis, widest = append(basis, floats.ScaleTo(rest, 1/norm, rest)), max(widest, angles[k])
		}
	}
	return faces
}
