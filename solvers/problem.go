package solvers

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Problem describes the function to minimise. Only X0 is required. Each other
// slice is empty or has one entry for each variable.
type Problem struct {
	// X0 is the start. If it is outside the bounds it is moved inside.
	X0 []float64
	// Supplies says what the objective's answers hold.
	Supplies Supplies
	// Lower and Upper bound every point asked for. They may be infinite. Equal ones
	// fix a variable, which every method accepts.
	Lower, Upper []float64
	// Scale is the size of a large change in each variable; 0 if unknown.
	Scale []float64
	// Resolution is the smallest change in each variable that the function can
	// see; 0 for full precision. Points are whole multiples of it.
	Resolution []float64
	// Log marks the positive variables that are searched in their logarithms. Bounds,
	// points, derivatives and results all stay in the caller's units. If it is empty, [Auto]
	// marks those of a fit whose bounds are positive and span three decades or more.
	Log []bool
	// Names are used in messages.
	Names []string
	// Noise and RelativeNoise give the error in f, or in each residual, as an
	// amount and a fraction. If both are nil it is measured when it matters.
	Noise, RelativeNoise *float64
	// Fit says how residuals become f.
	Fit FitOptions
	// Likelihood says that f is a negative log-likelihood, so that [Result.Fit] holds
	// standard errors.
	Likelihood bool
	// Constraints restrict the answer further than the bounds do.
	Constraints []Constraint
}

// Supplies is what an objective can compute at a point.
type Supplies int

// What an objective can compute.
const (
	Value Supplies = iota
	ValueAndGradient
	Residuals
	ResidualsAndJacobian
)

func (s Supplies) residuals() bool  { return s == Residuals || s == ResidualsAndJacobian }
func (s Supplies) derivative() bool { return s == ValueAndGradient || s == ResidualsAndJacobian }

// FitOptions says how residuals r become the cost ½ Σ c² loss((wᵢrᵢ/c)²).
type FitOptions struct {
	// Weights holds w, or nothing for all 1. A residual of weight 0 need not be finite.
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
type Loss = eval.Loss

// The losses.
const (
	Linear = eval.Linear // z
	Huber  = eval.Huber  // z up to 1, then 2√z − 1
	SoftL1 = eval.SoftL1 // 2(√(1+z) − 1)
	Cauchy = eval.Cauchy // ln(1+z)
)

func (p Problem) variables() space.Variables {
	return p.withLinearConstraints(space.Variables{Start: p.X0, Lower: p.Lower, Upper: p.Upper, Scale: p.Scale, Resolution: p.Resolution, Names: p.Names, Log: p.Log})
}

// free counts the variables that the bounds do not fix, and reports whether any of those is bounded.
func (p Problem) free() (count int, bounded bool) {
	for i := range p.X0 {
		lower, upper := p.bounds(i)
		if lower != upper {
			count, bounded = count+1, bounded || vec.IsFinite(lower) || vec.IsFinite(upper)
		}
	}
	return count, bounded
}

func (p Problem) bounds(i int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if len(p.Lower) > 0 {
		lower = p.Lower[i]
	}
	if len(p.Upper) > 0 {
		upper = p.Upper[i]
	}
	return lower, upper
}
