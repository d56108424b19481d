package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// sides returns 1 for each face that the centre touches from above, -1 from below, and 0 for the
// others. A face that stops a short step downhill is touched too. Each time that this proves
// fruitless, the step is shorter.
func (s *search) sides(p programme) (sides, multipliers, down []float64) {
	reach := max(touching, s.grain(), s.review.interval*math.Pow(shortening, float64(s.review.fruitless))) / s.radius
	around := slices.Clone(p.faces)
	for k := range around {
		if f := &around[k]; f.Low == f.High {
			f.Low, f.High = 0, 0
		} else {
			f.Low, f.High = min(f.Low, 0), max(f.High, 0)
		}
	}
	_, pushes := descend(p.gradient, flat(s.N()), around, reach, vec.Norm(p.gradient))
	sides = make([]float64, len(p.faces))
	for k, f := range p.faces {
		gap := min(-f.Low, f.High) * s.radius
		if k < len(s.sizes) {
			gap -= s.precision(k) / s.size(k)
		}
		if gap <= touching*vec.Norm(f.Normal) || pushes[k] != 0 {
			sides[k] = math.Copysign(1, f.Low+f.High)
		}
	}
	multipliers, down = balance(p.gradient, p.faces, func(k int) float64 { return sides[k] })
	return sides, multipliers, down
}

// chartOf holds the touched faces: equalities, then bounds, then the others as firmly as f presses
// on them. If only bounds are touched it holds none, since any search can mind those.
func (s *search) chartOf(p programme, sides, multipliers []float64) *chart {
	var order []int
	for k, side := range sides {
		if side != 0 {
			order = append(order, k)
		}
	}
	bounds := len(p.faces) - s.N()
	if len(order) > 0 && order[0] >= bounds {
		order = nil
	}
	rank := func(k int) float64 {
		switch f := p.faces[k]; {
		case k >= len(s.sizes) && (f.Low == f.High || (k >= bounds && multipliers[k] != 0)):
			return math.Inf(1)
		case f.Low == f.High:
			return math.MaxFloat64
		}
		return math.Abs(multipliers[k]) * vec.Norm(p.faces[k].Normal)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rank(b), rank(a)) })
	return s.newChart(p, order, func(k int) float64 { return sides[k] })
}

// contacts gives the multipliers of the touched faces, in the caller's units. That of a linear
// equality takes a supplied derivative, since no point has left it.
func (c *chart) contacts(sides []float64) []eval.Contact {
	slopes := c.slopes
	if rows := c.centre.derivatives; rows != nil {
		slopes = mat.DenseCopyOf(mat.NewDense(len(c.centre.outputs), c.N(), rows).T())
		slopes.Apply(func(i, _ int, v float64) float64 { return v * c.radius * c.units[i] }, slopes)
	}
	p := c.programmeAt(slopes)
	contacts := make([]eval.Contact, len(c.sizes)+len(c.Linear()))
	multipliers, _ := balance(p.gradient, p.faces, func(k int) float64 { return sides[k] })
	for k := range contacts {
		contacts[k] = eval.Contact{Active: sides[k] != 0, Multiplier: multipliers[k] / c.radius}
		if k < len(c.sizes) {
			contacts[k].Multiplier /= c.size(k)
			continue
		}
		norm := vec.Norm(floats.MulTo(make([]float64, c.N()), c.Linear()[k-len(c.sizes)].Coefficients, c.units))
		contacts[k].Multiplier /= cmp.Or(norm, 1)
		if _, free := vec.Split(p.faces[k].Normal, c.pinned); sides[k] != 0 && vec.Norm(free) < independent && (slopes == c.slopes || norm == 0) {
			contacts[k].Multiplier = math.NaN()
		}
	}
	return contacts
}
