package global

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// box is the region in which points are drawn. The driver sees it as the unit cube.
type box struct {
	space *space.Space
	// Half widths, since whole ones may overflow.
	centre, half []float64
}

// newBox takes a variable's bounds if both are finite, and otherwise a scale either side of its start.
func newBox(s *space.Space) box {
	b := box{space: s, centre: s.StartPoint(), half: make([]float64, s.N())}
	for i, start := range b.centre {
		lower, upper := s.Bounds(i)
		if !vec.IsFinite(lower) || !vec.IsFinite(upper) {
			lower, upper = max(lower, start-s.Scale(i), -math.MaxFloat64), min(upper, start+s.Scale(i), math.MaxFloat64)
		}
		b.centre[i], b.half[i] = lower/2+upper/2, max(upper/2-lower/2, vec.Tiny)
	}
	return b
}

func (b box) n() int { return len(b.centre) }

// place writes the admissible point nearest to u, as an explorer sees it.
func (b box) place(x, u []float64) {
	for i, v := range u {
		x[i] = b.centre[i] + (2*v-1)*b.half[i]
	}
	b.space.Admit(x)
}

// admit moves u to the point that would be evaluated for it.
func (b box) admit(u []float64) {
	b.place(u, u)
	for i, x := range u {
		u[i] = b.share(i, x)
	}
}

func (b box) share(i int, x float64) float64 { return (x/b.half[i] - b.centre[i]/b.half[i] + 1) / 2 }

// user returns the caller's point for u.
func (b box) user(u []float64) []float64 {
	x := make([]float64, b.n())
	b.place(x, u)
	return b.space.UserPoint(x)
}

// unit returns the place in the cube of any search's point.
func (b box) unit(s *eval.Search, x []float64) []float64 {
	user, u := s.UserPoint(x), make([]float64, b.n())
	for i := range u {
		u[i] = b.share(i, b.space.FromUser(i, user[b.space.UserIndex(i)]))
	}
	return u
}

// distance is the root mean square of the differences between two points.
func distance(u, v []float64) float64 { return floats.Distance(u, v, 2) / math.Sqrt(float64(len(u))) }
