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
	// chiAfter at oracleEnd, in its coordinates, and from the truth it reaches chiBest.
	chi, chiAfter, chiBest float64
	oracleEnd              []float64
	errors, inverseHessian mark
	// offLinear counts the points that were asked for outside a linear constraint.
	offLinear int
}

func judge(c *fitCase, result *solvers.Result) verdict {
	v := verdict{fitCase: c, result: result, chi: c.chiSquare(result.X)}
	if c.impossible() {
		return v
	}
	oracle, returned := c.eliminated(), c.coordinates(result.X)
	v.oracleEnd, v.chiAfter = oracle.descend(returned)
	_, v.chiBest = oracle.descend(c.truth)
	if !v.solved() || !result.Status.Success() {
		return v
	}
	switch {
	case result.Fit != nil:
		v.errors = oracle.judgeDetermined(result.Fit.StandardErrors, oracle.standardErrors, returned, v.oracleEnd)
	case models[c.model].kinked || len(c.constraints) > 0 || slices.Contains(c.onBound(v.oracleEnd), true):
		// On a kink, a constraint or a bound there is no one Hessian to compare with.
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

// improvable also holds for a point that is infeasible, or at which the model has no value.
func (v verdict) improvable() bool {
	return !finite(v.chi) || !v.feasible(v.result.X) || v.chi-v.chiAfter > max(meaningfulFall, meaningfulShare*v.chi)
}

// solved means, where the constraints cannot be met, that the status says so.
func (v verdict) solved() bool {
	if v.impossible() {
		return v.result.Status == solvers.Infeasible
	}
	return v.feasible(v.result.X) && v.chi <= v.chiBest+max(meaningfulFall, meaningfulShare*v.chiBest)
}

func (v verdict) falseSuccess() bool { return v.result.Status.Success() && v.improvable() }

func (v verdict) infeasibleSuccess() bool {
	return v.result.Status.Success() && !v.feasible(v.result.X)
}

// wronglyInfeasible needs no search: a move of its pivot lessens any constraint's violation.
func (v verdict) wronglyInfeasible() bool {
	return v.result.Status == solvers.Infeasible && !v.impossible()
}

func (v verdict) missedInfeasible() bool { return v.impossible() && !v.solved() }

func (v verdict) brokeLinear() bool { return v.offLinear > 0 }

// stuck is a failure at a point from which the oracle finds no way down either.
func (v verdict) stuck() bool { return !v.result.Status.Success() && !v.improvable() }

// denied is a right answer called a failure. The other stuck runs are mostly on
// plateaus far from the answer, where failure is the truth.
func (v verdict) denied() bool { return v.stuck() && v.solved() }
