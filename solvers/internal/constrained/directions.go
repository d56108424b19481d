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

// leastRoom is the share of a step below which the linear constraints leave it no room.
const leastRoom = 1e-7

// leastNovelty is the share of a seed that must lie outside the directions already taken.
const leastNovelty = 0.05

// spread returns independent steps of about a length that stay within the faces. Each is as
// near as they allow to a seed, or to its opposite. It adds to a basis of the moves that
// are ruled out, so that the two span what the seeds do.
func spread(seeds [][]float64, length float64, faces []polytope.Face, pinned [][]float64) (steps, allPinned [][]float64) {
	basis, pinned := slices.Clone(pinned), slices.Clone(pinned)
	fresh := func(v []float64) ([]float64, float64) {
		_, rest := vec.Split(v, basis)
		norm := vec.Norm(rest)
		return floats.ScaleTo(rest, 1/norm, rest), norm
	}
	// The faces may turn a step away from its seed, which is then tried again.
	for found := -1; found < len(basis); {
		found = len(basis)
		for _, seed := range seeds {
			aim, share := fresh(seed)
			if !(share > leastNovelty*vec.Norm(seed)) {
				continue
			}
			step, other := within(aim, length, faces), within(aim, -length, faces)
			if floats.Dot(step, aim) < -roomier*floats.Dot(other, aim) {
				step = other
			}
			if direction, room := fresh(step); room > leastRoom*length {
				steps, basis = append(steps, step), append(basis, direction)
			} else {
				pinned, basis = append(pinned, aim), append(basis, aim)
			}
		}
	}
	return steps, pinned
}

// within returns the nearest step to a multiple of a direction that stays within the faces.
func within(direction []float64, multiple float64, faces []polytope.Face) []float64 {
	z, _, ok := polytope.Project(floats.ScaleTo(make([]float64, len(direction)), multiple, direction), faces)
	if !ok {
		clear(z)
	}
	return z
}

// partner returns the multiple of a step that makes a second point on its line: the
// opposite one if there is room, and otherwise the midpoint.
func partner(step []float64, faces []polytope.Face) float64 {
	for _, f := range faces {
		if math.Abs(polytope.Violation(-floats.Dot(f.Normal, step), f.Low, f.High)) > leastRoom*vec.Norm(step) {
			return 0.5
		}
	}
	return -1
}

func axes(n int) (all [][]float64) {
	for i := range n {
		all = append(all, vec.Unit(n, i))
	}
	return all
}

// span returns an orthonormal basis of some vectors.
func span(vectors [][]float64) (basis [][]float64) {
	for _, v := range vectors {
		if _, rest := vec.Split(v, basis); vec.Norm(rest) > leastRoom*vec.Norm(v) {
			basis = append(basis, floats.ScaleTo(rest, 1/vec.Norm(rest), rest))
		}
	}
	return basis
}

// complement returns the matrix that removes from a vector its part in a basis.
func complement(n int, basis [][]float64) *mat.Dense {
	rest := trust.Identity(n)
	for _, q := range basis {
		rest.RankOne(rest, -1, mat.NewVecDense(n, q), mat.NewVecDense(n, q))
	}
	return rest
}

// findPinned brings the moves that are ruled out up to date with the units.
func (s *search) findPinned(x []float64) {
	if len(s.Linear()) == 0 {
		return
	}
	var equalities [][]float64
	faces := s.linearFaces(x)
	for _, f := range faces {
		if f.Low == f.High {
			equalities = append(equalities, f.Normal)
		}
	}
	// Inequalities can close in on each other, too.
	_, s.pinned = spread(axes(s.N()), min(1, 1/s.radius), faces, span(equalities))
}
