package constrained

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// restore takes Newton's steps from a point towards the constraints, for as long as they
// clearly lessen its violation. It returns the last that did.
func (s *search) restore(p *point, slopes *mat.Dense) (*point, error) {
	margins := make([]float64, len(s.sizes))
	for try := 0; try < 2*mostRestorations && s.Excess(p.Constraints) > 0; try++ {
		for k, c := range s.Limits() {
			// Aiming inside by a share of the violation, a digit or a step of the grid makes up for errors.
			j := s.own() + k
			margins[k] = max(margins[k], closeShare*math.Abs(c.Violation(p.Constraints[k])),
				float64(1+try)*s.noise(j), min(float64(try)/4, 0.5)*s.graininess(slopes, j))
		}
		q, err := s.stepTowards(p, slopes, margins)
		if err != nil || q == nil {
			return p, err
		}
		if !q.failed() && s.Excess(q.Constraints) < refusedFactor*s.Excess(p.Constraints) {
			p = q
		} else if try >= 3 || (try >= 1 && !s.Gridded() && vec.Norm(s.noises) == 0) {
			break
		}
	}
	return p, nil
}

// stepTowards evaluates the nearest point that the slopes put inside the limits by some margins,
// or nearest to that. It returns nil if there is none within a unit.
func (s *search) stepTowards(p *point, slopes *mat.Dense, margins []float64) (*point, error) {
	origin, linear := make([]float64, s.N()), s.linearFaces(p.X)
	faces := s.linearise(origin, p.outputs, slopes, margins, linear).faces
	z, _, ok := polytope.Project(origin, s.dropRedundant(faces, s.modelAngles(faces)))
	if !ok {
		faces = s.linearise(origin, p.outputs, slopes, nil, linear).faces
		z, _, ok = polytope.Project(origin, s.ease(faces, 1/s.radius, func() ([]float64, bowl) { return origin, flat(s.N()) }))
	}
	if !ok || vec.Norm(z) == 0 || vec.Norm(z)*s.radius > 1 {
		return nil, nil
	}
	points, err := s.evaluate(false, s.place(p.X, z))
	if err != nil {
		return nil, err
	}
	return points[0], nil
}

// stepInside replaces a point that is beyond an inequality by more than its noise, though within the tolerance.
func (s *search) stepInside(p *point, slopes *mat.Dense) (*point, error) {
	beyond := false
	for k, c := range s.Limits() {
		beyond = beyond || (c.Lower != c.Upper && math.Abs(c.Violation(p.Constraints[k])) > s.noise(s.own()+k))
	}
	if !beyond {
		return p, nil
	}
	q, err := s.stepTowards(p, slopes, nil)
	if err != nil || q == nil || q.failed() || s.Excess(q.Constraints) > 0 {
		return p, err
	}
	return q, nil
}
