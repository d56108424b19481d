package constrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// bowl is a convex curvature, as its eigenvalues and its eigenvectors by rows.
type bowl struct {
	values  []float64
	vectors *mat.Dense
}

func (b bowl) matrix() *mat.Dense {
	diagonal := mat.NewDense(len(b.values), len(b.values), nil)
	for i, v := range b.values {
		diagonal.Set(i, i, v)
	}
	return trust.Restrict(diagonal, mat.DenseCopyOf(b.vectors.T()))
}

// descend minimises a convex quadratic within the faces and a radius. It also returns the
// multiplier of each face. pull is the size of the slopes at work.
func descend(gradient []float64, b bowl, faces []polytope.Face, radius, pull float64) (z, pushes []float64) {
	n := len(gradient)
	g, size := trust.Mul(b.vectors, gradient), max(pull/radius, vec.Epsilon*slices.Max(b.values), 1e-150)
	// In the bowl's own axes and units, its minimum is the nearest point to its bottom.
	var near []int
	var turned [][]float64
	for k, f := range faces {
		if reach := farFace * radius * vec.Norm(f.Normal); f.Low > -reach || f.High < reach {
			near, turned = append(near, k), append(turned, trust.Mul(b.vectors, f.Normal))
		}
	}
	pushes = make([]float64, len(faces))
	z = dampToRadius(radius, size, func(damping float64) ([]float64, bool) {
		units, bottom, scaled := make([]float64, n), make([]float64, n), make([]polytope.Face, len(near))
		for i, v := range b.values {
			units[i] = math.Sqrt(size / (v + damping))
			bottom[i] = -g[i] * units[i] / size
		}
		for r, k := range near {
			scaled[r] = polytope.Face{Normal: floats.MulTo(make([]float64, n), turned[r], units), Low: faces[k].Low, High: faces[k].High, Give: faces[k].Give * math.Sqrt(size)}
		}
		y, multipliers, ok := polytope.Project(bottom, scaled)
		if floats.Mul(y, units); ok && vec.Norm(y) <= radius*(1+radiusSlack) {
			for r, k := range near {
				pushes[k] = size * multipliers[r]
			}
		}
		return trust.Mul(b.vectors.T(), y), ok
	})
	if z == nil {
		z = within(make([]float64, n), 0, faces)
	}
	return z, pushes
}

// dampToRadius returns the step with the least damping that keeps it within a radius, or nil.
// More damping gives a shorter step, and usual is a first guess. The step returned is the
// last that fitted.
func dampToRadius(radius, usual float64, solve func(damping float64) ([]float64, bool)) (z []float64) {
	low, high, damping := leastDamping*usual, math.Inf(1), leastDamping*usual
	for try := range mostDampings {
		y, ok := solve(damping)
		length := vec.Norm(y)
		if ok && length <= radius*(1+radiusSlack) {
			if z, high = y, damping; try == 0 || length >= radius*(1-radiusSlack) {
				break
			}
		} else {
			low = damping
		}
		guess := damping * length / radius * length / radius
		switch {
		case try == 0:
			damping = usual
		case math.IsInf(high, 1):
			damping *= 8
		case guess > low && guess < high && try%2 == 1 && ok:
			damping = guess
		default:
			damping = math.Sqrt(low) * math.Sqrt(high)
		}
	}
	return z
}

// balance returns the multipliers that leave least of a gradient unexplained, and the way
// down that is left. side is positive for a face that is touched from above, negative
// from below, and 0 for one that is not.
func balance(gradient []float64, faces []polytope.Face, side func(k int) float64) (multipliers, down []float64) {
	cone := make([]polytope.Face, len(faces))
	for k, f := range faces {
		cone[k] = polytope.Face{Normal: f.Normal, Low: math.Inf(-1), High: math.Inf(1)}
		if side(k) > 0 || f.Low == f.High {
			cone[k].Low = 0
		}
		if side(k) < 0 || f.Low == f.High {
			cone[k].High = 0
		}
		if k < len(faces)-len(gradient) {
			cone[k].Give = balanceGive * min(1, 100*vec.Norm(f.Normal)) // normals that nearly coincide must not have vast multipliers
		}
	}
	down, multipliers, _ = polytope.Project(floats.ScaleTo(make([]float64, len(gradient)), -1, gradient), cone)
	return multipliers, down
}

// flat has no curvature.
func flat(n int) bowl { return bowl{make([]float64, n), trust.Identity(n)} }
