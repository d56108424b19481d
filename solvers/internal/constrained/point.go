package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// point is an evaluated one. Its outputs are f or the residuals, and then the constrained values.
type point struct {
	eval.Sample
	outputs []float64
	// derivatives has a row for each output, or is nil unless all were supplied.
	derivatives []float64
}

func (p *point) failed() bool { return eval.Failed(p.F) }

// evaluate has some points evaluated in one round, having made them admissible.
func (s *search) evaluate(derivatives bool, places ...[]float64) ([]*point, error) {
	points := make([]*point, len(places))
	for k, x := range places {
		points[k] = &point{Sample: eval.Sample{X: slices.Clone(x), F: math.Inf(1)}}
		s.Admit(points[k].X)
	}
	// Only overflow can leave a point outside the linear constraints. It fails unasked.
	asked := slices.DeleteFunc(slices.Clone(points), func(p *point) bool { return !s.Admissible(p.X) })
	values, err := s.Evaluate(eval.Batch{
		Size: len(asked), Admitted: true, Derivative: derivatives,
		Place:  func(k int, x []float64) { copy(x, asked[k].X) },
		Record: func(k int, a eval.Answer) { s.record(asked[k], a) },
	})
	if s.interrupted = err; err != nil {
		return nil, err
	}
	for k, p := range asked {
		if p.F = values[k]; !p.failed() {
			s.seen = append(s.seen, p)
		} else {
			s.failures++
		}
	}
	for _, p := range s.seen[:max(0, len(s.seen)-mostTangents)] {
		if p != s.centre {
			p.derivatives = nil
		}
	}
	if extra := len(s.seen) - 3*s.capacity(); extra > 0 {
		s.seen = slices.Delete(s.seen, 0, extra)
	}
	return points, nil
}

func (s *search) record(p *point, a eval.Answer) {
	if !s.Fits() {
		a.Residuals = []float64{a.F}
	}
	s.setOutputs(p, slices.Concat(a.Residuals, a.Constraints))
	if rows := slices.Concat(a.Gradient, a.Jacobian, a.ConstraintJacobian); len(rows) == len(p.outputs)*s.N() && vec.AllFinite(rows) {
		p.derivatives = rows
	}
}

func (s *search) setOutputs(p *point, outputs []float64) {
	if p.outputs, p.Constraints = outputs, outputs[s.own():]; s.Fits() {
		p.Residuals = outputs[:s.own()]
	}
}

// best returns the best point that the search has ranked.
func (s *search) best() *point {
	best := s.Best()
	if k := slices.IndexFunc(s.seen, func(p *point) bool { return p.F == best.F && slices.Equal(p.X, best.X) }); k >= 0 {
		return s.seen[k]
	}
	p := &point{Sample: eval.Sample{X: slices.Clone(best.X), F: best.F}}
	s.record(p, eval.Answer{F: best.F, Residuals: best.Residuals, Constraints: best.Constraints})
	return p
}

// retract strikes out a point whose outputs did not repeat.
func (s *search) retract(wrong *point) {
	s.Retract(&wrong.Sample)
	s.seen = slices.DeleteFunc(s.seen, func(p *point) bool { return p == wrong })
	s.Note(probe.SetAside+": it gave f = %.6g at %s", wrong.F, s.Quote(wrong.X))
}

// own counts the outputs that make up f.
func (s *search) own() int {
	if s.Fits() {
		return s.M()
	}
	return 1
}

// value is f, given the outputs.
func (s *search) value(outputs []float64) float64 {
	if s.Fits() {
		return s.Cost().Of(outputs[:s.M()])
	}
	return outputs[0]
}

// pull returns the derivative of f with respect to each output.
func (s *search) pull(outputs []float64) []float64 {
	pull := make([]float64, len(outputs))
	if pull[0] = 1; s.Fits() {
		for j, r := range outputs[:s.M()] {
			pull[j] = s.stiffness(j, r) * r
		}
	}
	return pull
}

// stiffness is the weight of a residual's square in a model of the cost.
func (s *search) stiffness(j int, residual float64) float64 {
	w := s.Cost().Weight(j)
	_, slope := s.Cost().Term(w * residual)
	return slope * w * w
}

// place returns where a step from a point leads. A variable that lands within rounding of
// a bound is put on it.
func (s *search) place(from, z []float64) []float64 {
	x, near := slices.Clone(from), space.BesideBound*vec.Norm(z)*s.radius
	for i, unit := range s.units {
		x[i] += z[i] * s.radius * unit
		if lower, upper := s.Bounds(i); x[i]-lower <= near*unit {
			x[i] = lower
		} else if upper-x[i] <= near*unit {
			x[i] = upper
		}
	}
	return x
}

// stepTo is the inverse of place.
func (s *search) stepTo(from, to []float64) []float64 {
	z := make([]float64, s.N())
	for i, unit := range s.units {
		z[i] = (to[i] - from[i]) / (s.radius * unit)
	}
	return z
}

// distance is that from the centre, in units.
func (s *search) distance(x []float64) float64 { return s.radius * vec.Norm(s.stepTo(s.centre.X, x)) }

// linearFaces returns the linear constraints and the bounds, for a step from x.
func (s *search) linearFaces(x []float64) []polytope.Face {
	faces := s.Faces(x, floats.ScaleTo(make([]float64, s.N()), s.radius, s.units))
	for j := range s.Linear() {
		f := &faces[j]
		norm := cmp.Or(vec.Norm(f.Normal), 1)
		floats.Scale(1/norm, f.Normal)
		// x meets them but for rounding, which a short step would magnify.
		if f.Low == f.High {
			f.Low, f.High = 0, 0
		}
		f.Low, f.High = min(f.Low/norm, 0), max(f.High/norm, 0)
	}
	return faces
}
