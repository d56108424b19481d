package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// leave tries steps of several lengths away from each held face that f does not press firmly
// against, and along the way down that the multipliers leave.
func (c *chart) leave(p programme, sides, multipliers, down []float64) error {
	var ways [][]float64
	firm := firmShare*vec.Norm(p.gradient) + probe.Significant*c.blur()*c.radius/c.review.interval
	for _, h := range c.held {
		if f := p.faces[h.face]; f.Low != f.High && math.Abs(multipliers[h.face])*vec.Norm(f.Normal) <= firm+max(c.review.relief, math.Abs(c.centre.F))*c.radius*firmShare {
			ways = append(ways, floats.ScaleTo(make([]float64, c.N()), sides[h.face], h.dual))
		}
	}
	if len(ways) > 0 && vec.Norm(down) > firm {
		ways = append(ways, down)
	}
	if err := c.tryWays(ways, p, c.review.interval/30, 3*c.review.interval, 0.03, 0.5); err != nil || c.review.relief > firmShare*math.Abs(c.centre.F) && vec.Norm(p.gradient) > firmShare*math.Abs(c.centre.F)*c.radius {
		return err
	}
	return c.tryWays(ways, p, 10, 1e3, 1e6) // f hardly responds, as on a plateau
}

// tryWays has the search resume from any lower point that steps of some lengths lead to.
func (c *chart) tryWays(ways [][]float64, p programme, lengths ...float64) error {
	var places [][]float64
	linear := p.faces[len(c.sizes):]
	for _, way := range ways {
		for _, length := range lengths {
			if z := within(way, length/c.radius/vec.Norm(way), linear); vec.Norm(z) > leastRoom*length/c.radius {
				places = append(places, c.place(c.centre.X, z))
			}
		}
	}
	points, err := c.evaluate(false, places...)
	if err != nil {
		return err
	}
	// Off the other faces, a point is judged by the Lagrangian, and then moved back to be sure.
	points = slices.DeleteFunc(points, func(q *point) bool { return q.failed() || c.adjusted(q) > c.adjusted(c.centre)-c.margin() })
	slices.SortStableFunc(points, func(a, b *point) int { return cmp.Compare(c.adjusted(a), c.adjusted(b)) })
	for _, q := range points[:min(len(points), 2)] {
		if q, err = c.restore(q, p.slopes); err != nil {
			return err
		}
		if c.Excess(q.Constraints) == 0 && q.F < c.centre.F-c.margin() {
			return c.resume(q)
		}
	}
	return nil
}

// adjusted is f, plus what it would cost to undo a point's violations.
func (s *search) adjusted(p *point) float64 {
	f := p.F
	for k, c := range s.Limits() {
		f -= s.multipliers[k] * c.Violation(p.Constraints[k])
	}
	return f
}
