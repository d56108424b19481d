package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// multistep is BFGS on the tangents of curves through the last three iterates and
// their gradients, from Moghrabi, "Exploiting Function Values in Multi-Step
// Methods". The iterates are numbered 0, 1 and 2, oldest first.
type multistep struct {
	*dense
	// anchor is the iterate at which the values of f choose the curve.
	anchor  int
	centred bool

	// lastS and lastY led from iterate 0 to 1, lowering f from f0. lastCurvature is
	// their product, or 0 if there was no such step.
	lastS, lastY      []float64
	lastCurvature, f0 float64
	// r and w stand in for s and y.
	r, w []float64
}

// noAnchor gives A2, whose curves are plain quadratics.
const noAnchor = -1

func newMultistep(anchor int) func(*run) descent {
	return func(r *run) descent {
		return descent{rules: looseRules, metric: &multistep{
			dense: newDense(r, r.N() >= 10), anchor: anchor, centred: vec.ValueOr(r.options.Centred, false),
			lastS: make([]float64, r.N()), lastY: make([]float64, r.N()),
			r: make([]float64, r.N()), w: make([]float64, r.N()),
		}}
	}
}

func (d *multistep) reset() {
	d.dense.reset()
	d.lastCurvature = 0
}

func (d *multistep) update(m *move) {
	d.updateBFGS(d.pair(m))
	d.lastS, m.s = m.s, d.lastS
	d.lastY, m.y = m.y, d.lastY
	d.lastCurvature, d.f0 = m.sy, m.from.F
}

// pair returns the first of these with clearly positive curvature: the tangents
// that fit the values of f, those of A2, and else s and y.
func (d *multistep) pair(m *move) (r, w []float64) {
	// The steps are measured in the metric of B = H⁻¹, and Bs = −αg.
	c := curve{delta: math.Sqrt(-m.alpha * floats.Dot(m.s, m.from.G) / d.lastCurvature), centred: d.centred}
	if !usableCurvature(c.delta) {
		return m.s, m.y
	}
	if d.anchor != noAnchor {
		if u, found := d.exponent(c, m); found && d.tangents(c.tangent(2, u), m) {
			return d.r, d.w
		}
	}
	if d.tangents(c.tangent(2, 0), m) {
		return d.r, d.w
	}
	return m.s, m.y
}

// tangents sets r and w, and reports whether their angle is clearly acute.
func (d *multistep) tangents(t tangent, m *move) bool {
	t.place(d.r, m.s, d.lastS, m.from.X)
	t.place(d.w, m.y, d.lastY, m.from.G)
	return floats.Dot(d.r, d.w) > 1e-4*vec.Norm(d.r)*vec.Norm(d.w)
}

// exponent finds the u at which the slope of f along the curve, at the anchor,
// is that of the quadratic through the three values.
func (d *multistep) exponent(c curve, m *move) (u float64, found bool) {
	g := m.from.G
	switch d.anchor {
	case 0:
		g = floats.SubTo(d.work, g, d.lastY)
	case 2:
		g = m.to.G
	}
	step, lastStep, middle := floats.Dot(m.s, g), floats.Dot(d.lastS, g), floats.Dot(m.from.X, g)
	want := c.tangent(d.anchor, 0).of(m.to.F-m.from.F, m.from.F-d.f0, 0)
	reach := 0.25
	if d.centred {
		reach = 1
	}
	return nearestRoot(func(u float64) float64 { return c.tangent(d.anchor, u).of(step, lastStep, middle) - want }, reach)
}

// nearestRoot looks outwards from 0 for a change of sign, no further than reach.
func nearestRoot(f func(float64) float64, reach float64) (root float64, found bool) {
	centre := f(0)
	if centre == 0 || !vec.IsFinite(centre) {
		return 0, centre == 0
	}
	root = math.Inf(1)
	for inner, outer := 0.0, reach/64; outer <= reach && !found; inner, outer = outer, 2*outer {
		for _, side := range [...]float64{1, -1} {
			if f(side*outer)/centre <= 0 {
				if u := brent(f, side*inner, side*outer, 1e-12); math.Abs(u) < math.Abs(root) {
					root, found = u, true
				}
			}
		}
	}
	return root, found
}

// curve is the path exp(ut)·(a quadratic in t) through three vectors, which it
// reaches at t = (−1, 0, δ)/(1+δ). If centred, it takes them relative to the
// middle one.
type curve struct {
	delta   float64
	centred bool
}

// lagrange returns the weights of three values in the slope of their quadratic at
// node j.
func (c curve) lagrange(j int) [3]float64 {
	d := c.delta
	return [3][3]float64{
		{-(2 + d), d + 2 + 1/d, -1 / d},
		{-d, d - 1/d, 1 / d},
		{d, -(d + 2 + 1/d), 2 + 1/d},
	}[j]
}

// tangent holds the weights of v₂−v₁, v₁−v₀ and v₁ in a curve's derivative.
type tangent struct{ step, lastStep, middle float64 }

// tangent returns the derivative at node j.
func (c curve) tangent(j int, u float64) tangent {
	nodes := [3]float64{-1 / (1 + c.delta), 0, c.delta / (1 + c.delta)}
	// The weights' sum is small, so it is built from small terms.
	weights, sum := c.lagrange(j), u
	for k := range weights {
		growth := weights[k] * math.Expm1(u*(nodes[j]-nodes[k]))
		weights[k] += growth
		sum += growth
	}
	weights[j] += u
	if c.centred {
		sum = 0
	}
	return tangent{weights[2], -weights[0], sum}
}

func (t tangent) of(step, lastStep, middle float64) float64 {
	return t.step*step + t.lastStep*lastStep + t.middle*middle
}

func (t tangent) place(dst, step, lastStep, middle []float64) {
	for i := range dst {
		dst[i] = t.of(step[i], lastStep[i], middle[i])
	}
}
