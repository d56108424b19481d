package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// followRidge looks for a way down along kinks that run between the axes. It gathers the
// gradients of the smooth pieces around the point; the shortest vector in their convex
// hull leads down all of them, or else is zero. See Burke, Lewis and Overton, "A Robust
// Gradient Sampling Algorithm for Nonsmooth, Nonconvex Optimization".
func (x *exam) followRidge() error {
	lines := slices.DeleteFunc(slices.Clone(x.readings), func(r *probe.Reading) bool { return r.Cornered() || r.Idle || r.HitFailure() })
	kinked := slices.ContainsFunc(lines, func(r *probe.Reading) bool { return r.Kinked }) || (x.truncation == mostTruncation && !x.rough())
	if !kinked || x.Fits() || !x.complete || len(lines) < 2 || x.Best().F < x.at.F-slowShare*math.Abs(x.at.F) {
		return nil
	}
	var gradients [][]float64
	down := make([]float64, len(lines))
	for j := range down {
		down[j] = vec.Generic(j)
	}
	for range 2*len(lines) + 2 {
		move := moveAlong(lines, floats.ScaleTo(down, ridgeIntervals/vec.Norm(down), down), x.N())
		s, err := x.try(x.stepBy(1, move), false)
		if err != nil || eval.Failed(s.F) {
			return err
		}
		if s.F < x.at.F-x.margin && len(gradients) > 0 {
			return x.pursue(move, s)
		}
		g, err := x.slopesAt(s, lines)
		if err != nil {
			return err
		}
		gradients = append(gradients, g)
		if floats.ScaleTo(down, -1, shortestInHull(gradients)); !(vec.Norm(down)*ridgeIntervals > x.margin) {
			return nil
		}
	}
	return nil
}

// slopesAt returns how far f rises over each line's step from a sample.
func (x *exam) slopesAt(s *eval.Sample, lines []*probe.Reading) ([]float64, error) {
	values, err := x.Evaluate(eval.Batch{Size: len(lines), Place: func(j int, point []float64) { lines[j].Place(point, s.X, lines[j].Steps[0]) }})
	rises := slices.Clone(values)
	floats.AddConst(-s.F, rises)
	return rises, err
}

// pursue lengthens a straight move for as long as it gains.
func (x *exam) pursue(move []float64, last *eval.Sample) error {
	for k, t := 0, float64(shrink); k < 2*mostTrials; k, t = k+1, t*shrink {
		next, err := x.try(x.stepBy(t, move), false)
		if err != nil || next.F >= last.F {
			return err
		}
		last = next
	}
	return nil
}

// shortestInHull moves weight from the worst corner to the best, as Mitchell, Demyanov and Malozemov do.
func shortestInHull(corners [][]float64) []float64 {
	weights, products := make([]float64, len(corners)), make([]float64, len(corners))
	v, edge := slices.Clone(corners[0]), make([]float64, len(corners[0]))
	weights[0] = 1
	for range 200 * len(corners) {
		worst := slices.IndexFunc(weights, func(w float64) bool { return w > 0 })
		for k, corner := range corners {
			products[k] = floats.Dot(corner, v)
		}
		for k, w := range weights {
			if w > 0 && products[k] > products[worst] {
				worst = k
			}
		}
		best := floats.MinIdx(products)
		floats.SubTo(edge, corners[best], corners[worst])
		share := min((products[worst]-products[best])/floats.Dot(edge, edge), weights[worst])
		if !(share > 0) {
			break
		}
		floats.AddScaled(v, share, edge)
		weights[best], weights[worst] = weights[best]+share, weights[worst]-share
	}
	return v
}
