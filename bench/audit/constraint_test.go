package main

import (
	"math"
	"slices"
	"testing"

	"github.com/secant-opt/secant/solvers"
)

func constrainedCases(count int) (cases []*fitCase) {
	for _, number := range caseNumbers(0, count, false) {
		c := newCase(number)
		c.addConstraints()
		cases = append(cases, c)
	}
	return cases
}

func constrainedMinimum(c *fitCase) []float64 {
	coordinates, _ := c.eliminated().descend(c.truth)
	return parameters(c.constraints, coordinates)
}

func TestTheOraclesMinimumMeetsTheDeclaredConstraints(t *testing.T) {
	for _, c := range slices.DeleteFunc(constrainedCases(200), (*fitCase).impossible) {
		c.fault = fault{kind: exact}
		minimum := constrainedMinimum(c)
		values := newSimulator(c, solvers.Residuals).answer(minimum, false).Constraints
		for _, k := range c.constraints {
			declared, slack := k.declared(), feasibleShare*k.outputSize()
			if k.shape == linearSum {
				if breaksLinear(declared, minimum) || breaksLinear(declared, c.truth) == (k.role == inactive) {
					t.Errorf("case %d: %v is on the wrong side of the minimum or the truth", c.number, k)
				}
				continue
			}
			if (declared.Lower != nil && !(values[0] >= *declared.Lower-slack)) || (declared.Upper != nil && !(values[0] <= *declared.Upper+slack)) {
				t.Errorf("case %d: %v has the value %g, outside its limits", c.number, k, values[0])
			}
			values = values[1:]
		}
	}
}

func TestTheOracleJudgesStatusesUnderConstraints(t *testing.T) {
	for _, c := range constrainedCases(200) {
		at := func(x []float64, status solvers.Status) verdict {
			return judge(c, &solvers.Result{Status: status, X: x})
		}
		if c.impossible() {
			if !at(c.truth, solvers.Infeasible).solved() || !at(c.truth, solvers.Stalled).missedInfeasible() || !at(c.truth, solvers.Converged).infeasibleSuccess() {
				t.Errorf("case %d cannot be met, and is misjudged", c.number)
			}
			continue
		}
		minimum := constrainedMinimum(c)
		if v := at(minimum, solvers.Converged); v.falseSuccess() || !v.solved() {
			t.Errorf("a success at the minimum is not accepted: %v", v)
		}
		if v := at(minimum, solvers.Infeasible); !v.denied() || !v.wronglyInfeasible() {
			t.Errorf("a failure at the minimum is not noticed: %v", v)
		}
		shutOut := slices.ContainsFunc(c.constraints, func(k *constraint) bool { return k.role != inactive })
		if v := at(c.truth, solvers.Converged); v.infeasibleSuccess() != shutOut {
			t.Errorf("a success at the truth is misjudged: %v", v)
		}
	}
}

func TestStandardErrorsOfALineThroughAPointAreTheTextbooks(t *testing.T) {
	line := slices.IndexFunc(models, func(m model[float64]) bool { return m.name == "line" })
	c := fitCase{truth: []float64{1, 1}, fit: fit{
		model: line, x: []float64{0, 1, 2, 3}, y: []float64{1, 3, 2, 5}, sigma: []float64{1, 1, 1, 1},
		resolution: []float64{0, 0}, size: []float64{1, 1},
	}}
	c.removeBounds()
	c.constraints = []*constraint{{
		shape: prediction, model: line, x: 2, centre: []float64{0, 0}, truth: c.truth,
		atTruth: 3, size: 1, pivotSize: 1, lower: 4, upper: 4,
	}}
	// y − 4 = b(x − 2) has b = 8/6 and χ² = 13/3, and the intercept is 4 − 2b.
	oracle := c.eliminated()
	minimum, chi := oracle.descend(c.truth)
	slopeError := math.Sqrt(13.0 / 3 / 3 / 6)
	errors := oracle.standardErrors(minimum)
	if math.Abs(chi-13.0/3) > 1e-6 || math.Abs(errors[0]-2*slopeError) > 1e-6 || math.Abs(errors[1]-slopeError) > 1e-6 {
		t.Errorf("χ² is %g, and the errors are %g", chi, errors)
	}
}
