package main

import (
	"slices"

	"github.com/secant-opt/secant/solvers"
)

// A fall in χ² matters if it passes both of these.
const (
	meaningfulFall  = 2
	meaningfulShare = 0.02
)

// verdict is what the oracle makes of one run.
type verdict struct {
	*fitCase
	row    string
	result *solvers.Result
	// crash is set, and the rest is not, if the run panicked or was refused.
	crash string
	// chi is the true χ² at the returned point. From there the oracle reaches
	// chiAfter at oracleEnd, and from the truth it reaches chiBest.
	chi, chiAfter, chiBest float64
	oracleEnd              []float64
	errors, inverseHessian mark
}

func judge(c *fitCase, result *solvers.Result) verdict {
	v := verdict{fitCase: c, result: result, chi: c.chiSquare(result.X)}
	v.oracleEnd, v.chiAfter = c.descend(result.X)
	_, v.chiBest = c.descend(c.truth)
	if !v.solved() || !result.Status.Success() {
		return v
	}
	switch {
	case result.Fit != nil:
		v.errors = c.judgeDetermined(result.Fit.StandardErrors, c.standardErrors, result.X, v.oracleEnd)
	case models[c.model].kinked || slices.Contains(c.onBound(v.oracleEnd), true):
		// On a kink or a bound there is no one Hessian to compare with.
	case len(result.InverseHessian) == 0:
		v.inverseHessian = absent
	default:
		v.inverseHessian = c.judgeDetermined(v.givenDiagonal(), c.inverseHessianDiagonal, result.X, v.oracleEnd)
	}
	return v
}

// givenDiagonal is that of the returned inverse Hessian, converted to χ²/2.
func (v verdict) givenDiagonal() []float64 {
	n, unit := len(v.result.X), v.residualUnit()
	diagonal := make([]float64, n)
	for j := range diagonal {
		diagonal[j] = v.result.InverseHessian[j*n+j] * unit * unit
	}
	return diagonal
}

// improvable also holds for a point at which the model has no value.
func (v verdict) improvable() bool {
	return !finite(v.chi) || v.chi-v.chiAfter > max(meaningfulFall, meaningfulShare*v.chi)
}

func (v verdict) solved() bool {
	return v.chi <= v.chiBest+max(meaningfulFall, meaningfulShare*v.chiBest)
}

func (v verdict) falseSuccess() bool { return v.result.Status.Success() && v.improvable() }

// stuck is a failure at a point from which the oracle finds no way down either.
func (v verdict) stuck() bool { return !v.result.Status.Success() && !v.improvable() }

// denied is a right answer called a failure. The other stuck runs are mostly on
// plateaus far from the answer, where failure is the truth.
func (v verdict) denied() bool { return v.stuck() && v.solved() }
