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
			next, pushes := descend(gradient, curvature, eased, radius, vec.Norm(gradient))
			touched, best.pressed = s.estimateMultipliers(p, pushes, curvature, floats.SubTo(make([]float64, s.N()), next, z))
			if pass == 0 && retreat == 0 {
				s.price(p, next, floats.Dot(gradient, next)+floats.Dot(next, trust.Mul(curvature.matrix(), next))/2)
			}
			moved := floats.Distance(next, z, 2)
			z, outputs = next, s.predict(next)
			if gain := s.gain(outputs) + s.priceOf(margins); gain > best.gain {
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
	gradient, b := bend()
	z, _ := descend(gradient, b, faces, radius, worst)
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
		combination[s.own()+k] = tune("vbend", 1) * polytope.Violation(outputs[s.own()+k], c.Lower, c.Upper) / unit / unit
	}
	b.values, b.vectors = trust.Eigen(s.model.Curvature(combination, z))
	for i, v := range b.values {
		b.values[i] = max(v, 0)
	}
	gradient = trust.Mul(b.matrix(), z)
	floats.Scale(-1, gradient)
	return gradient, b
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

// estimateMultipliers takes those that best explain the gradient, of the faces that a step
// has touched. It returns their normals, and the pressure on the linear ones.
func (s *search) estimateMultipliers(p programme, pushes []float64, b bowl, move []float64) (touched, pressed [][]float64) {
	gradient := slices.Clone(p.gradient)
	if tune("qpmult", 0) > 0 {
		floats.Add(gradient, trust.Mul(b.matrix(), move))
	}
	multipliers, _ := balance(gradient, p.faces, func(k int) float64 { return pushes[k] })
	for k, v := range multipliers {
		if k < len(s.sizes) {
			s.multipliers[k] = v / (s.size(k) * s.radius)
		} else if v != 0 {
			pressed = append(pressed, floats.ScaleTo(make([]float64, s.N()), v, p.faces[k].Normal))
		}
		if v != 0 {
			touched = append(touched, p.faces[k].Normal)
		}
	}
	return touched, pressed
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
