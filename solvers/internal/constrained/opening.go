package constrained

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// open evaluates a start, and a point along each direction that the linear constraints leave.
func (s *search) open(start []float64) error {
	s.centre, s.radius, s.seen, s.watch = &point{Sample: eval.Sample{X: start}}, 1, nil, watch{}
	s.Admit(start)
	s.chooseUnits()
	steps, _ := spread(axes(s.N()), openingInterval, s.linearFaces(start), s.pinned)
	var company [][]float64
	if workers := s.Parallelism(); workers > len(steps) && !s.supplied {
		company = s.cross(steps, workers-1)
	}
	points, err := s.begin(start, company)
	if err != nil {
		return err
	}
	s.supplied = s.supplied && s.centre.derivatives != nil
	return s.orient(steps, points)
}

// reopen begins afresh at the centre.
func (s *search) reopen() error {
	s.radius, s.seen, s.watch = 1, []*point{s.centre}, watch{}
	s.chooseUnits()
	steps, _ := spread(axes(s.N()), openingInterval, s.linearFaces(s.centre.X), s.pinned)
	return s.orient(steps, nil)
}

// orient gives the search its first slopes. Some of the steps' points may have been evaluated.
func (s *search) orient(steps [][]float64, points []*point) error {
	if !s.supplied {
		if err := s.takeSteps(steps, points); err != nil {
			return err
		}
	}
	s.radius, s.review.sawInfeasible = firstRadius, s.review.sawInfeasible || s.Excess(s.centre.Constraints) > 0
	s.sizes, s.multipliers, s.penalty = make([]float64, len(s.Limits())), make([]float64, len(s.Limits())), 0
	s.leastPrice, s.erredOver, s.grains = 0, 0, make([]float64, len(s.Limits()))
	s.errors, s.levels = make([]float64, len(s.Limits())), make([]float64, len(s.Limits()))
	return nil
}

// cross returns the points that steps lead to, and then their partners, up to so many.
func (s *search) cross(steps [][]float64, most int) (places [][]float64) {
	faces := s.linearFaces(s.centre.X)
	for _, z := range steps {
		places = append(places, s.place(s.centre.X, z))
	}
	for _, z := range steps[:max(0, min(len(steps), most-len(steps)))] {
		places = append(places, s.place(s.centre.X, floats.ScaleTo(make([]float64, s.N()), partner(z, faces), z)))
	}
	return places
}

// begin makes a start the centre. It returns the points that were evaluated beside it.
func (s *search) begin(start []float64, company [][]float64) ([]*point, error) {
	first := s.Evaluations() == 0
	points, err := s.evaluate(s.supplied, append([][]float64{start}, company...)...)
	if err != nil {
		return nil, err
	}
	if s.centre = points[0]; !first {
		if s.centre.failed() {
			s.centre = s.best()
		}
		return points[1:], nil
	}
	err = s.SettleStart(&s.centre.Sample, func() error {
		again, err := s.evaluate(s.supplied, start)
		if err == nil {
			*s.centre = *again[0]
		}
		return err
	})
	return points[1:], err
}

// takeSteps evaluates the opening's steps, and again at other lengths those that fail, show
// nothing or explode. The start's size is only a guess at a variable's scale.
func (s *search) takeSteps(steps [][]float64, points []*point) (err error) {
	tooSmall := make([]float64, s.N())
	for pass := 1; len(steps) > 0; pass++ {
		if len(points) == 0 {
			if points, err = s.evaluate(false, s.cross(steps, 0)...); err != nil {
				return err
			}
		}
		var again [][]float64
		for k, z := range steps {
			if factor := s.adjustment(z, points[k], pass, tooSmall); factor != 1 && pass < openingPasses {
				again = append(again, within(z, factor, s.linearFaces(s.centre.X)))
			}
		}
		steps, points = again, nil
	}
	s.chooseUnits()
	return nil
}

// adjustment is the factor on a step of the opening that would suit the outputs. tooSmall
// holds each variable's last scale that showed nothing.
func (s *search) adjustment(z []float64, p *point, pass int, tooSmall []float64) float64 {
	if p.failed() {
		if pass%2 == 1 && partner(z, s.linearFaces(s.centre.X)) < 0 {
			return -1
		}
		return narrowing
	}
	change := 0.0
	for j, v := range p.outputs {
		if v != s.centre.outputs[j] {
			change = max(change, math.Abs(v/cmp.Or(s.centre.outputs[j], v/2)-1))
		}
	}
	i := leading(z)
	size := s.Size(s.centre.X, i)
	switch {
	case change <= faint && size < 1:
		tooSmall[i] = size
		s.EnlargeScale(i, min(max(widening*size, leastWidened), s.linearScale(i)))
	case change > widening*widening && size > widening*tooSmall[i] && tooSmall[i] > 0:
		s.SetScale(i, max(size/change, tooSmall[i]))
	}
	return s.Size(s.centre.X, i) / size
}

// linearScale is the change in a variable that outweighs all the terms of some linear constraint.
func (s *search) linearScale(i int) float64 {
	scale := math.Inf(1)
	for _, l := range s.Linear() {
		if terms := vec.Norm(floats.MulTo(make([]float64, s.N()), l.Coefficients, s.centre.X)); terms > 0 {
			scale = min(scale, terms/math.Abs(l.Coefficients[i]))
		}
	}
	return scale
}
