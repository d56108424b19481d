package constrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/polytope"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// The way back onto the active constraints.
const (
	// independent is the sine of the angle below which a normal adds nothing to the others.
	independent = 1e-6
	// A point is moved back at most mostRestorations times. One that is off by less than
	// closeShare of its step need not be, nor by less than fairShare if it is no lower than the centre.
	mostRestorations, closeShare, fairShare = 5, 0.01, 0.1
	// horizon is the step, in units, beyond which rounding could pass for meeting a constraint.
	horizon = 1e8
	// griddedWeight keeps a variable with a resolution from being one that follows the others.
	griddedWeight = 1e-3
)

// chart describes the surface on which some faces hold, near the centre. Each of those decides
// one basic variable, and the others are free: the problem in them has no constraints but bounds.
type chart struct {
	*search
	// slopes and faces are those at the centre.
	slopes *mat.Dense
	faces  []polytope.Face
	// angles holds the error in the direction of each face.
	angles []float64
	held   []hold
	basic  []bool
	// horizon is the longest step, in units.
	horizon float64
}

// hold is a face that is kept at a level. dual is the step that raises it by 1 with the
// basic variables alone, and leaves the others that are held as they are.
type hold struct {
	face   int
	level  float64
	dual   []float64
	normal []float64
}

// newChart holds some faces, each on the side given. It passes over those that follow from earlier ones.
func (s *search) newChart(p programme, order []int, side func(k int) float64) *chart {
	c := &chart{search: s, slopes: p.slopes, faces: p.faces, angles: s.measuredAngles(p.faces), basic: make([]bool, s.N()), horizon: math.MaxFloat64}
	for _, k := range order {
		f := p.faces[k]
		rest := c.tangentPart(f.Normal)
		if vec.Norm(rest) <= c.angles[k]*vec.Norm(f.Normal) {
			continue
		}
		pivot, largest := -1, 0.0
		for i, v := range rest {
			if s.Finest(s.centre.X, i) > leastInterval*s.units[i] {
				v *= griddedWeight
			}
			if lower, upper := s.Bounds(i); min(s.centre.X[i]-lower, upper-s.centre.X[i]) < mostInterval*s.units[i] {
				v *= fairShare // it would soon meet its bound
			}
			if !c.basic[i] && math.Abs(v) > largest {
				pivot, largest = i, math.Abs(v)
			}
		}
		if pivot < 0 {
			continue
		}
		dual := c.tangent(vec.Unit(s.N(), pivot))
		floats.Scale(1/floats.Dot(f.Normal, dual), dual)
		for _, h := range c.held {
			floats.AddScaled(h.dual, -floats.Dot(f.Normal, h.dual), dual)
		}
		level := f.High
		if side(k) > 0 {
			level = f.Low
		}
		c.held, c.basic[pivot], c.horizon = append(c.held, hold{k, level, dual, f.Normal}), true, horizon
	}
	return c
}

// tangent has the basic variables follow a step, so that no held face changes.
func (c *chart) tangent(z []float64) []float64 {
	along := slices.Clone(z)
	for _, h := range c.held {
		floats.AddScaled(along, -floats.Dot(h.normal, z), h.dual)
	}
	return along
}

// curved reports whether a computed constraint is held, so that the surface is not known exactly.
func (c *chart) curved() bool {
	return slices.ContainsFunc(c.held, func(h hold) bool { return h.face < len(c.sizes) })
}

// wayBack is the step from an evaluated point onto the surface.
func (c *chart) wayBack(p *point) []float64 {
	z, moved := make([]float64, c.N()), c.stepTo(c.centre.X, p.X)
	for _, h := range c.held {
		level := floats.Dot(h.normal, moved)
		if k := h.face; k < len(c.sizes) {
			level = (p.Constraints[k] - c.centre.Constraints[k]) / (c.size(k) * c.radius)
		}
		floats.AddScaled(z, h.level-level, h.dual)
	}
	return z
}

// lift returns the point on the surface's tangent whose free variables are those of the caller's x.
func (c *chart) lift(user []float64) []float64 {
	x := slices.Clone(c.centre.X)
	for i := range x {
		if !c.basic[i] {
			x[i] = c.FromUser(i, user[c.UserIndex(i)])
		}
	}
	z := c.tangent(c.stepTo(c.centre.X, x))
	for _, h := range c.held {
		floats.AddScaled(z, h.level, h.dual)
	}
	for i, v := range c.place(c.centre.X, z) {
		if c.basic[i] {
			x[i] = v
		}
	}
	return x
}

// corrected returns the outputs that a point would have on the surface, to first order.
func (c *chart) corrected(p *point) []float64 {
	if !c.curved() {
		return p.outputs
	}
	outputs := trust.Mul(c.slopes.T(), c.wayBack(p))
	floats.Add(outputs, p.outputs)
	return outputs
}

// allows reports whether x breaks no bound or linear constraint by more than a trace of its step.
func (c *chart) allows(x []float64) bool {
	z := c.stepTo(c.centre.X, x)
	return vec.Norm(z)*c.radius <= c.horizon && !slices.ContainsFunc(c.faces[len(c.sizes):], func(f polytope.Face) bool {
		return math.Abs(polytope.Violation(floats.Dot(f.Normal, z), f.Low, f.High)) > independent*vec.Norm(z)+vec.Epsilon/c.radius
	})
}

// visit evaluates some points, and moves them back towards the surface until close accepts
// them. One that fails, is not allowed or does not get there is returned as nil.
func (c *chart) visit(places [][]float64, close func(p *point, off float64) bool) ([]*point, error) {
	points, offs := make([]*point, len(places)), vec.Fill(make([]float64, len(places)), math.Inf(1))
	for range mostRestorations + 1 {
		var pending []int
		var round [][]float64
		for k, x := range places {
			if places[k] = nil; x != nil && c.allows(x) {
				pending, round = append(pending, k), append(round, x)
			}
		}
		evaluated, err := c.evaluate(false, round...)
		if err != nil {
			return nil, err
		}
		for r, p := range evaluated {
			if k := pending[r]; !p.failed() {
				back := c.wayBack(p)
				if off := vec.Norm(back); !c.curved() || close(p, off) {
					points[k] = p
				} else if off < offs[k] {
					places[k], offs[k] = c.place(p.X, back), off*refusedFactor
				}
			}
		}
	}
	return points, nil
}

// closeEnough reports whether the correction of a point that is so far off the surface can be trusted.
func (c *chart) closeEnough(p *point, off float64) bool {
	step := c.distance(p.X) / c.radius
	return off <= max(closeShare*step, probe.Significant*c.jitter()) || (off <= fairShare*step && c.value(c.corrected(p)) > c.centre.F)
}

// jitter is the way back that noise and the grid alone would call for.
func (c *chart) jitter() (length float64) {
	for _, h := range c.held {
		if k := h.face; k < len(c.sizes) {
			length = math.Hypot(length, vec.Norm(h.dual)*c.noise(c.own()+k)/(c.size(k)*c.radius))
		}
	}
	for i, basic := range c.basic {
		if basic {
			length = math.Hypot(length, c.Finest(c.centre.X, i)/(c.radius*c.units[i]))
		}
	}
	return length
}

// breaksOthers reports whether outputs violate a computed constraint that is not held.
func (c *chart) breaksOthers(outputs []float64) bool {
	constraints := slices.Clone(outputs[c.own():])
	for k, limit := range c.Limits() {
		// One that follows from those held is kept as well as they are.
		f := c.faces[k]
		if math.IsInf(min(-f.Low, f.High), 1) || (vec.Norm(c.tangentPart(f.Normal)) <= c.angles[k]*vec.Norm(f.Normal) && min(-f.Low, f.High) < c.review.interval/c.radius) {
			constraints[k] = vec.Clamp(constraints[k], limit.Lower, limit.Upper)
		}
	}
	return c.Excess(constraints) > 0
}

// tangentPart is the slope of a face along each free variable.
func (c *chart) tangentPart(normal []float64) []float64 {
	rest := slices.Clone(normal)
	for _, h := range c.held {
		floats.AddScaled(rest, -floats.Dot(normal, h.dual), h.normal)
	}
	return rest
}

// unfold gives the basic variables their parts in the shape of a minimum on the surface.
func (c *chart) unfold(m *verify.Minimum, x []float64) *verify.Minimum {
	if m == nil {
		return nil
	}
	for _, move := range slices.Concat(m.Axes, m.Weak) {
		z := make([]float64, c.N())
		for i := range z {
			z[i] = move[c.UserIndex(i)] / (c.Rate(x, i) * c.units[i])
		}
		z = c.tangent(z)
		floats.Mul(z, c.units)
		copy(move, c.UserMove(x, z))
	}
	return m
}
