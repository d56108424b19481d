package main

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/secant-opt/secant/solvers"
)

func TestACaseIsAPureFunctionOfItsNumber(t *testing.T) {
	if !reflect.DeepEqual(newCase(7), newCase(7)) {
		t.Error("one number gave two cases")
	}
	if slices.Equal(newCase(7).y, newCase(7+len(models)).y) {
		t.Error("two numbers gave the same data")
	}
}

func TestExactDerivativesAgreeWithDifferences(t *testing.T) {
	for number := range models {
		c := newCase(number)
		n, jacobian := len(c.truth), c.jacobian(c.truth)
		for j, norm := range columnNorms(jacobian, n) {
			// This step moves the residuals by a hundredth of a standard deviation.
			up, down := slices.Clone(c.truth), slices.Clone(c.truth)
			up[j] += 0.01 / norm
			down[j] -= 0.01 / norm
			for i, change := range moved(c.residuals(up), -1, c.residuals(down)) {
				if slope := change / (up[j] - down[j]); !(math.Abs(slope-jacobian[i*n+j]) <= 1e-3*norm) {
					t.Fatalf("%s: derivative %d, %d is %g; differences give %g", models[c.model].name, i, j, jacobian[i*n+j], slope)
				}
			}
		}
	}
}

func TestTheOracleTellsAMinimumFromAStart(t *testing.T) {
	const cases, leastExposed = 100, 95
	exposed := 0
	for _, number := range caseNumbers(0, cases, false) {
		c := newCase(number)
		minimum, _ := c.descend(c.truth)
		if v := judge(c, &solvers.Result{Status: solvers.Converged, X: minimum}); v.falseSuccess() || !v.solved() {
			t.Errorf("a success at the minimum is not accepted: %v", v)
		}
		if v := judge(c, &solvers.Result{Status: solvers.Stalled, X: minimum}); !v.denied() {
			t.Errorf("a failure at the minimum is not noticed: %v", v)
		}
		if judge(c, &solvers.Result{Status: solvers.Converged, X: c.start}).falseSuccess() {
			exposed++
		}
	}
	// A few starts are on plateaus, where there is no way down.
	if exposed < leastExposed {
		t.Errorf("only %d of %d successes at the start are called false", exposed, cases)
	}
}

func TestStandardErrorsOfALineAreTheTextbooks(t *testing.T) {
	c := fitCase{truth: []float64{1.1, 1.1}, fit: fit{
		model: slices.IndexFunc(models, func(m model[float64]) bool { return m.name == "line" }),
		x:     []float64{0, 1, 2, 3}, y: []float64{1, 3, 2, 5}, sigma: []float64{1, 1, 1, 1},
		resolution: []float64{0, 0},
	}}
	c.removeBounds()
	// The residuals' variance is 2.7/2, and (JᵀJ)⁻¹ has the diagonal 0.7, 0.2.
	errors, diagonal := c.standardErrors(c.truth), c.inverseHessianDiagonal(c.truth)
	for j, want := range []float64{0.7, 0.2} {
		if math.Abs(diagonal[j]-want) > 1e-9 || math.Abs(errors[j]-math.Sqrt(1.35*want)) > 1e-9 {
			t.Errorf("parameter %d has the inverse curvature %g and the error %g", j, diagonal[j], errors[j])
		}
	}
}
