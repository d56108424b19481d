package eval

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Cost turns residuals r into f = ½ Σ c² loss((wᵢrᵢ/c)²).
type Cost struct {
	// Weights holds w, or nothing for all 1, and LossScale is c, or nil for 1.
	Weights   []float64
	Loss      Loss
	LossScale *float64
	// AbsoluteWeights says that w is exactly 1 over the standard deviations.
	AbsoluteWeights bool
}

// Loss is a function of z, a squared residual.
type Loss string

// The losses.
const (
	Linear Loss = "linear"  // z
	Huber  Loss = "huber"   // z up to 1, then 2√z − 1
	SoftL1 Loss = "soft_l1" // 2(√(1+z) − 1)
	Cauchy Loss = "cauchy"  // ln(1+z)
)

// Weight is that of residual i.
func (o Cost) Weight(i int) float64 {
	if len(o.Weights) == 0 {
		return 1
	}
	return o.Weights[i]
}

// Term returns c² loss(e²/c²) for a weighted residual e, and its slope in e².
func (o Cost) Term(e float64) (value, slope float64) {
	c := vec.ValueOr(o.LossScale, 1)
	z := (e / c) * (e / c)
	switch {
	case o.Loss == Huber && z > 1:
		return c * (2*math.Abs(e) - c), c / math.Abs(e)
	case o.Loss == SoftL1:
		root := math.Sqrt(1 + z)
		return 2 * e * e / (root + 1), 1 / root
	case o.Loss == Cauchy:
		return c * c * math.Log1p(z), 1 / (1 + z)
	}
	return e * e, 1
}

// Curvature is the second derivative of a residual's cost in e. It is small or
// negative for an outlier, so a fit's model keeps it above a share of the slope,
// its caution. With a share of 1 the model never promises too much.
func (o Cost) Curvature(e float64) float64 {
	_, slope := o.Term(e)
	switch {
	case o.Loss == Huber && slope < 1:
		return 0
	case o.Loss == SoftL1:
		return slope * slope * slope
	case o.Loss == Cauchy:
		return slope * (2*slope - 1)
	}
	return 1
}

// Of returns f.
func (o Cost) Of(residuals []float64) float64 {
	sum := 0.0
	for i, r := range residuals {
		value, _ := o.Term(o.Weight(i) * r)
		sum += value
	}
	return sum / 2
}

// Gradient sets g to the gradient of the cost.
func (o Cost) Gradient(g, residuals, jacobian []float64) {
	n := len(g)
	clear(g)
	for i, r := range residuals {
		w := o.Weight(i)
		_, slope := o.Term(w * r)
		floats.AddScaled(g, slope*w*w*r, jacobian[i*n:(i+1)*n])
	}
}
