package solvers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// FitOptions says how residuals r become the cost ½ Σ c² loss((wᵢrᵢ/c)²).
type FitOptions struct {
	// Weights holds w, or nothing for all 1.
	Weights []float64
	// Loss limits the pull of outliers. The empty name means [Linear].
	Loss Loss
	// LossScale is c; nil means 1.
	LossScale *float64
	// AbsoluteWeights says that w is exactly 1 over the standard deviations, so
	// that the covariance is not rescaled by the scatter of the residuals.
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

func (o FitOptions) validate(supplies Supplies) error {
	if !supplies.residuals() && (len(o.Weights) > 0 || o.Loss != "" || o.LossScale != nil || o.AbsoluteWeights) {
		return invalid("fit", "is set, but supplies offers no residuals")
	}
	if !slices.Contains([]Loss{"", Linear, Huber, SoftL1, Cauchy}, o.Loss) {
		return invalid("fit.loss", "%q is not a loss", o.Loss)
	}
	return cmp.Or(
		checkEach("fit.weights", o.Weights, anAmount, isAmount),
		checkBetween("fit.loss_scale", o.LossScale, 0, math.Inf(1)),
	)
}

func (o FitOptions) weight(i int) float64 {
	if len(o.Weights) == 0 {
		return 1
	}
	return o.Weights[i]
}

// loss returns c² loss(e²/c²) for a weighted residual e, and its slope in e².
func (o FitOptions) loss(e float64) (value, slope float64) {
	c := valueOr(o.LossScale, 1)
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

// curvature is the second derivative of a residual's cost in e. It is small or
// negative for an outlier, so a fit's model keeps it above a share of the slope,
// its caution. With a share of 1 the model never promises too much.
func (o FitOptions) curvature(e float64) float64 {
	_, slope := o.loss(e)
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

func (o FitOptions) cost(residuals []float64) float64 {
	sum := 0.0
	for i, r := range residuals {
		value, _ := o.loss(o.weight(i) * r)
		sum += value
	}
	return sum / 2
}

// gradient sets g to the gradient of the cost.
func (o FitOptions) gradient(g, residuals, jacobian []float64) {
	n := len(g)
	clear(g)
	for i, r := range residuals {
		w := o.weight(i)
		_, slope := o.loss(w * r)
		floats.AddScaled(g, slope*w*w*r, jacobian[i*n:(i+1)*n])
	}
}
