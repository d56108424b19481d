package space

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Linear is a constraint Lower ≤ Coefficients·x ≤ Upper.
type Linear struct {
	Coefficients []float64
	Lower, Upper float64
	// nothing is the violation that does not count where every term is all but 0.
	nothing float64
}

// At returns the sum at x, and the error that rounding may leave in it.
func (l Linear) At(x []float64) (value, rounding float64) {
	for i, a := range l.Coefficients {
		value, rounding = value+a*x[i], rounding+math.Abs(a*x[i])
	}
	return value, sumRoundings * vec.Epsilon * rounding
}

const (
	// sumRoundings of its terms is how closely a sum is made to meet an equality.
	sumRoundings = 4
	// refinements is how often a point is moved inside: each move mends the rounding of the last.
	refinements = 6
	// withinReach is how many times the rounding of its sum a constraint may be missed by.
	withinReach = 64
)

// Linear returns the linear constraints, on this space's variables.
func (s *Space) Linear() []Linear { return s.linear }

// restrict takes in the caller's linear constraints, in which no logarithmic variable has a part.
func (s *Space) restrict(constraints []Linear) {
	user := s.User()
	for _, l := range constraints {
		rest, inner := Linear{Coefficients: slices.Clone(l.Coefficients)}, make([]float64, s.n)
		for i := range inner {
			inner[i], rest.Coefficients[s.UserIndex(i)] = l.Coefficients[s.UserIndex(i)], 0
		}
		fixed, rounding := rest.At(user.x0)
		l = Linear{Coefficients: inner, Lower: l.Lower - fixed, Upper: l.Upper - fixed}
		for i, a := range inner {
			if term := vec.Epsilon * vec.Epsilon * math.Abs(a) * s.scale[i]; term > 0 {
				l.nothing = min(cmp.Or(l.nothing, term), term)
			}
		}
		if vec.Norm(inner) == 0 && math.Abs(polytope.Violation(0, l.Lower, l.Upper)) <= withinReach*rounding {
			l.Lower, l.Upper = math.Inf(-1), math.Inf(1)
		}
		s.linear = append(s.linear, l)
	}
	s.Admit(s.x0)
	for i, start := range s.x0 {
		s.WidenScale(i, math.Abs(start))
	}
}

// LinearTolerance is how far rounding may leave x outside linear constraint j.
func (s *Space) LinearTolerance(x []float64, j int) float64 {
	_, rounding := s.linear[j].At(x)
	return withinReach * (rounding + s.linear[j].nothing)
}

// Admissible reports whether x meets the linear constraints, as far as rounding can tell.
func (s *Space) Admissible(x []float64) bool {
	for j, l := range s.linear {
		if value, _ := l.At(x); !(math.Abs(polytope.Violation(value, l.Lower, l.Upper)) <= s.LinearTolerance(x, j)) {
			return false
		}
	}
	return true
}

// Faces returns the linear constraints and then the bounds, for a step from x that is
// counted in the given unit of each variable.
func (s *Space) Faces(x, units []float64) []polytope.Face {
	var faces []polytope.Face
	for _, l := range s.linear {
		value, _ := l.At(x)
		faces = append(faces, polytope.Face{Normal: floats.MulTo(make([]float64, s.n), l.Coefficients, units), Low: l.Lower - value, High: l.Upper - value})
	}
	for i, unit := range units {
		lower, upper := s.Bounds(i)
		faces = append(faces, polytope.Face{Normal: vec.Unit(s.n, i), Low: (lower - x[i]) / unit, High: (upper - x[i]) / unit})
	}
	return faces
}

// Conflict lists the linear constraints that cannot hold together within the bounds.
func (s *Space) Conflict() (indexes []int) {
	if s.Admissible(s.x0) {
		return nil
	}
	var multipliers []float64
	ok := true
	if s.n > 0 {
		_, multipliers, ok = polytope.Project(make([]float64, s.n), s.Faces(s.x0, s.sizes(s.x0)))
	}
	for j, l := range s.linear {
		value, rounding := l.At(s.x0)
		if (ok && math.Abs(polytope.Violation(value, l.Lower, l.Upper)) > rounding) || (!ok && multipliers[j] != 0) {
			indexes = append(indexes, j)
		}
	}
	return indexes
}

func (s *Space) sizes(x []float64) []float64 {
	sizes := make([]float64, s.n)
	for i := range sizes {
		sizes[i] = s.Size(x, i)
	}
	return sizes
}

// moveInside takes x to the nearest point that meets the linear constraints, or breaks them
// least. It aims just inside an inequality, so that the caller's own sum meets it too.
func (s *Space) moveInside(x []float64) {
	breaks := func(l Linear) bool {
		value, rounding := l.At(x)
		if l.Lower != l.Upper {
			rounding = 0
		}
		return math.Abs(polytope.Violation(value, l.Lower, l.Upper)) > rounding
	}
	for pass := 0; pass < refinements && s.n > 0 && slices.ContainsFunc(s.linear, breaks); pass++ {
		units := s.sizes(x)
		move, ok := s.wayInside(x, units)
		for i, unit := range units {
			x[i] = s.Admitted(i, x[i]+move[i]*unit)
		}
		if !ok {
			return
		}
	}
}

// wayInside reports false if the constraints leave no room to spare, or none at all.
func (s *Space) wayInside(x, units []float64) (move []float64, roomy bool) {
	const slightGive = 1e-5
	origin := make([]float64, s.n)
	for _, margin := range [...]float64{1, 0, -1} {
		faces := s.Faces(x, units)
		for j, l := range s.linear {
			if _, rounding := l.At(x); l.Upper-l.Lower > 2*rounding || margin < 0 {
				faces[j].Low, faces[j].High = faces[j].Low+margin*rounding, faces[j].High-margin*rounding
			}
		}
		if move, _, ok := polytope.Project(origin, faces); ok {
			return move, margin > 0 || vec.Norm(move) > withinReach*vec.Epsilon
		}
	}
	faces := s.Faces(x, units)
	for j := range s.linear {
		faces[j].Give = cmp.Or(slightGive*vec.Norm(faces[j].Normal), 1)
	}
	move, _, _ = polytope.Project(origin, faces)
	return move, false
}
