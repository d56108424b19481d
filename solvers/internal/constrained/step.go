package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// stride is a step, with what the model expects of it.
type stride struct {
	z       []float64
	length  float64
	outputs []float64
	// gain is the decrease of the merit.
	gain float64
	// pressed holds the linear faces that f presses against, each normal times its multiplier.
	pressed [][]float64
}

// programme is a linearisation of the problem. Its faces are those of the constrained values,
// in their sizes for each radius, and then the linear ones.
type programme struct {
	// gradient is that of f, and slopes has a row of every output's for each variable.
	gradient []float64
	slopes   *mat.Dense
	faces    []polytope.Face
}

// linearise takes the outputs and their slopes after a step z. The faces are for the whole
// step, and lie inside the limits by the margins.
func (s *search) linearise(z, outputs []float64, slopes *mat.Dense, margins []float64, linear []polytope.Face) programme {
	p := programme{gradient: trust.Mul(slopes, s.pull(outputs)), slopes: slopes}
	for k, c := range s.Limits() {
		j, unit := s.own()+k, s.size(k)*s.radius
		normal := mat.Col(nil, j, slopes)
		margin := min(vec.Entry(margins, k), (c.Upper-c.Lower)/2)
		level := outputs[j] - floats.Dot(normal, z)
		floats.Scale(1/unit, normal)
		p.faces = append(p.faces, polytope.Face{Normal: normal, Low: (c.Lower + margin - level) / unit, High: (c.Upper - margin - level) / unit})
	}
	p.faces = append(p.faces, linear...)
	return p
}

// bestStride lowers the model's merit within a radius. It takes a few steps of sequential
// quadratic programming on the model, so that it follows the bends of the constraints.
func (s *search) bestStride(radius float64) stride {
	origin, linear := make([]float64, s.N()), s.linearFaces(s.centre.X)
	best := stride{z: origin, outputs: s.centre.outputs}
	for retreat := 0; retreat < mostRetreats && best.gain <= 0; retreat, radius = retreat+1, radius*retreatFactor {
		z, outputs := origin, s.centre.outputs
		var touched [][]float64
		var margins []float64
		for pass := range mostPasses {
			p := s.linearise(z, outputs, s.model.Slopes(z), margins, linear)
			curvature := s.curvature(p, z, outputs, touched)
			gradient := floats.SubTo(make([]float64, s.N()), p.gradient, trust.Mul(curvature.matrix(), z))
			eased := s.ease(p.faces, normalShare*radius, func() ([]float64, bowl) { return s.violationBend(z, outputs) })
			angles := s.modelAngles(p.faces)
			next, pushes := descend(gradient, curvature, s.dropRedundant(eased, angles), radius, vec.Norm(gradient))
			touched, best.pressed = s.estimateMultipliers(p.gradient, s.dropRedundant(p.faces, angles), pushes)
			if pass == 0 && retreat == 0 {
				s.price(p, next, floats.Dot(gradient, next)+floats.Dot(next, trust.Mul(curvature.matrix(), next))/2)
			}
			moved := floats.Distance(next, z, 2)
			z, outputs = next, s.predict(next)
			if gain := s.gain(outputs) + s.priceOf(margins); gain > best.gain && s.gain(outputs) > 0 {
				best = stride{z, vec.Norm(z), outputs, gain, best.pressed}
			}
			if pass > 0 && moved <= settledPass*vec.Norm(z) {
				break
			}
			if pass == 0 {
				margins = s.margins(vec.Norm(z), s.gain(outputs))
			}
		}
		radius = min(radius, vec.Norm(z))
	}
	best.gain = s.gain(best.outputs)
	return best
}

// curvature is the Lagrangian's, made convex. Along the faces that were last touched it
// is kept as it is, where that is convex already.
func (s *search) curvature(p programme, z, outputs []float64, touched [][]float64) bowl {
	h := s.model.Curvature(s.lagrangian(outputs), z)
	if s.Fits() {
		weighted := mat.DenseCopyOf(p.slopes.Slice(0, s.N(), 0, s.M()))
		weighted.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(s.stiffness(j, outputs[j])) }, weighted)
		var squares mat.Dense
		squares.Mul(weighted, weighted.T())
		h.Add(h, &squares)
	}
	values, vectors := trust.Eigen(h)
	if values[0] < 0 && len(touched) > 0 {
		along, across := complement(s.N(), span(touched)), trust.Identity(s.N())
		across.Sub(across, along)
		h.Add(trust.Restrict(h, along), trust.Restrict(h, across))
		values, vectors = trust.Eigen(h)
	}
	for i, v := range values {
		values[i] = max(v, -reflection*v)
	}
	return bowl{values, vectors}
}

// ease moves the faces of the constrained values as little as lets a step within a radius meet
// them all. bend gives the part of the squared violation's curvature that the faces lack.
func (s *search) ease(faces []polytope.Face, radius float64, bend func() (gradient []float64, b bowl)) []polytope.Face {
	if z, _, ok := polytope.Project(make([]float64, s.N()), faces); ok && vec.Norm(z) <= radius {
		return faces
	}
	faces, worst := slices.Clone(faces), vec.Tiny
	for k, f := range faces[:len(s.sizes)] {
		worst, faces[k].Give = max(worst, math.Abs(polytope.Violation(0, f.Low, f.High))*vec.Norm(f.Normal)), 1
	}
	// The cost is cubic in the soft faces, and the nearest to breaking stand for the rest.
	urgent := slices.Clone(faces[:len(s.sizes)])
	slices.SortStableFunc(urgent, func(f, g polytope.Face) int { return cmp.Compare(min(-f.Low, f.High), min(-g.Low, g.High)) })
	gradient, b := bend()
	z, _ := descend(gradient, b, append(urgent[:min(len(urgent), 2*s.N()+mostUrgent)], faces[len(s.sizes):]...), radius, worst)
	for k := range s.sizes {
		f := &faces[k]
		level := floats.Dot(f.Normal, z)
		if f.Give = 0; f.Low == f.High {
			f.Low, f.High = level, level
		}
		f.Low, f.High = min(f.Low, level), max(f.High, level)
	}
	return faces
}

// violationBend is the curvature of the constrained values after a step z, each times its
// violation, as a quadratic about that step.
func (s *search) violationBend(z, outputs []float64) (gradient []float64, b bowl) {
	combination := make([]float64, len(outputs))
	for k, c := range s.Limits() {
		unit := s.size(k) * s.radius
		combination[s.own()+k] = c.Violation(outputs[s.own()+k]) / unit / unit
	}
	b.values, b.vectors = trust.Eigen(s.model.Curvature(combination, z))
	for i, v := range b.values {
		b.values[i] = max(v, 0)
	}
	gradient = trust.Mul(b.matrix(), z)
	floats.Scale(-1, gradient)
	return gradient, b
}

// estimateMultipliers takes those that best explain the gradient, of the faces that a step
// has touched. It returns their normals, and the pressure on the linear ones.
func (s *search) estimateMultipliers(gradient []float64, faces []polytope.Face, pushes []float64) (touched, pressed [][]float64) {
	multipliers, _ := balance(gradient, faces, func(k int) float64 { return pushes[k] })
	for k, v := range multipliers {
		if k < len(s.sizes) {
			s.multipliers[k] = v / (s.size(k) * s.radius)
		} else if v != 0 {
			pressed = append(pressed, floats.ScaleTo(make([]float64, s.N()), v, faces[k].Normal))
		}
		if v != 0 {
			touched = append(touched, faces[k].Normal)
		}
	}
	return touched, pressed
}
