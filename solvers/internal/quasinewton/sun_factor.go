package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// sunFactor holds H = CCᵀ for the optimally conditioned scaled SR1 update of Sun,
// "A Quasi-Newton Algorithm without Calculating Derivatives for Unconstrained
// Optimization". A hat marks a gradient in the basis of C: ĝ = Cᵀg.
type sunFactor struct {
	// columns holds Cᵀ, so that each column of C is contiguous.
	columns vec.Square
	// inverse holds C⁻¹. It turns ĝ back into g, for the stopping rules, in O(n²).
	inverse  vec.Square
	y, w, cw []float64
}

// sunEpsilon is the paper's ε₁ and ε₂.
const sunEpsilon = 1e-8

func newSunFactor(n int) *sunFactor {
	return &sunFactor{vec.NewIdentity(n), vec.NewIdentity(n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

// scaleAxis multiplies column j of C by a factor.
func (c *sunFactor) scaleAxis(j int, factor float64) {
	floats.Scale(factor, c.columns.Row(j))
	floats.Scale(1/factor, c.inverse.Row(j))
}

// gradient sets g = C⁻ᵀĝ.
func (c *sunFactor) gradient(g, hat []float64) { c.inverse.MulTransposed(g, 1, hat) }

// update learns from the step −α·Cĝ, which changed ĝ from before to after, both
// in the old basis. It carries after into the new basis.
func (c *sunFactor) update(alpha float64, before, after []float64) {
	y := floats.SubTo(c.y, after, before)
	gy, yNorm := floats.Dot(before, y), vec.Norm(y)
	if curved := gy < -sunEpsilon*vec.Norm(before)*yNorm; !curved {
		return
	}

	theta := 1.0
	c.setW(alpha, theta, before)
	if definite := floats.Dot(c.w, y) > sunEpsilon*vec.Norm(c.w)*yNorm; !definite {
		yy, sy, ss := yNorm*yNorm, -alpha*gy, alpha*alpha*floats.Dot(before, before)
		gamma := yy / sy
		radicand := (ss/sy)*(ss/sy) - ss/yy
		c.setW(alpha, 1/gamma, before)
		if radicand <= 0 || c.length(c.w) <= sunEpsilon*c.length(y) {
			// Scaling alone meets the secant equation.
			c.scale(1/math.Sqrt(gamma), after)
			return
		}
		larger := ss/sy + math.Sqrt(radicand)
		theta = c.smallerTrace(alpha, before, ss/yy/larger, larger)
		c.setW(alpha, theta, before)
	}

	ww := floats.Dot(c.w, c.w)
	m := (math.Sqrt(1+ww/floats.Dot(c.w, y)) - 1) / ww
	if invertible := vec.IsFinite(m) && m*ww > -1; !invertible {
		return
	}
	c.columns.MulTransposed(c.cw, 1, c.w)
	c.columns.AddOuter(m, c.w, c.cw)
	c.inverse.MulTransposed(c.cw, 1, c.w)
	c.inverse.AddOuter(-m/(1+m*ww), c.w, c.cw)
	floats.AddScaled(after, m*floats.Dot(c.w, after), c.w)
	if theta != 1 {
		c.scale(math.Sqrt(theta), after)
	}
}

// setW sets w = −(ŷ + (α/θ)ĝ).
func (c *sunFactor) setW(alpha, theta float64, g []float64) {
	floats.Scale(-1, floats.AddScaledTo(c.w, c.y, alpha/theta, g))
}

// length is ‖Cv‖.
func (c *sunFactor) length(v []float64) float64 {
	c.columns.MulTransposed(c.cw, 1, v)
	return vec.Norm(c.cw)
}

func (c *sunFactor) scale(factor float64, g []float64) {
	floats.Scale(factor, c.columns.Data())
	floats.Scale(1/factor, c.inverse.Data())
	floats.Scale(factor, g)
}

// smallerTrace picks the θ that gives H₊ the smaller trace, the larger on a tie.
func (c *sunFactor) smallerTrace(alpha float64, g []float64, smaller, larger float64) float64 {
	old := floats.Dot(c.columns.Data(), c.columns.Data())
	trace := func(theta float64) float64 {
		c.setW(alpha, theta, g)
		length := c.length(c.w)
		return theta * (old + length*length/floats.Dot(c.w, c.y))
	}
	if trace(smaller) < trace(larger) {
		return smaller
	}
	return larger
}
