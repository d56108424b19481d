package solvers_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers"
)

// decades has its minimum at (10⁻⁷, 3, 10⁵), and is a quadratic in the logarithms of the first and last.
var decades = hardCase{
	residuals: func(x []float64) []float64 {
		return []float64{math.Log(x[0] / 1e-7), x[1] - 3, math.Log(x[2] / 1e5), 1}
	},
	jacobian: func(x []float64) []float64 { return []float64{1 / x[0], 0, 0, 0, 1, 0, 0, 0, 1 / x[2], 0, 0, 0} },
	f: func(x []float64) float64 {
		return (squared(math.Log(x[0]/1e-7)) + squared(x[1]-3) + squared(math.Log(x[2]/1e5)) + 1) / 2
	},
	gradient: func(x []float64) []float64 {
		return []float64{math.Log(x[0]/1e-7) / x[0], x[1] - 3, math.Log(x[2]/1e5) / x[2]}
	},
}

func TestEveryMethodTakesLogarithmicAndFixedVariables(t *testing.T) {
	inf := math.Inf(1)
	for _, m := range runners() {
		for name, supplies := range decades.supplies(m.MethodInfo) {
			p := solvers.Problem{X0: []float64{0.3, 1, 0.7}, Log: []bool{true, false, true}, Lower: []float64{-inf, 2, -inf}, Upper: []float64{inf, 2, inf}, Supplies: supplies}
			var first, reported []float64
			result, err := solvers.Minimize(t.Context(), solvers.Func(func(x []float64, wantDerivative bool) solvers.Answer {
				if first == nil {
					first = slices.Clone(x)
				}
				if !(x[0] > 0 && x[1] == 2 && x[2] > 0) {
					t.Fatalf("%s asked for %v", m.Method, x)
				}
				a, _ := decades.answer(x, supplies, wantDerivative)
				return a
			}), p, solvers.Settings{Method: m.Method, Parallelism: &m.workers, ReturnInverseHessian: true,
				Progress: func(p solvers.Progress) error { reported = slices.Clone(p.X); return nil }})
			if err != nil {
				t.Fatal(err)
			}
			ratios := floats.DivTo(make([]float64, 3), result.X, []float64{1e-7, 2, 1e5})
			if !result.Status.Success() || !floats.EqualApprox(ratios, onesOf(3), 1e-4) || !slices.Equal(first, []float64{0.3, 2, 0.7}) || reported[2] < 1e4 {
				t.Errorf("%s on %d with %s: from %v to %v, %s", m.Method, m.workers, name, first, result.X, result.Message)
			}
			if h := result.InverseHessian; !m.NeedsResiduals && (len(h) != 9 || math.Abs(h[0]/1e-14-1) > 0.01 || h[4] != 0 || math.Abs(h[8]/1e10-1) > 0.01) {
				t.Errorf("%s with %s: the inverse Hessian is %v", m.Method, name, h)
			}
		}
	}
}

func TestLogarithmsLeaveAFitInTheCallersUnits(t *testing.T) {
	c := standardDecay(0.05, 20)
	plain := fit(t, c.residuals, solvers.Problem{X0: onesOf(3)})
	logs := fit(t, c.residuals, solvers.Problem{X0: onesOf(3), Log: []bool{true, true, false}})
	if !floats.EqualApprox(logs.X, plain.X, 1e-5) || !floats.EqualApprox(logs.Fit.Covariance, plain.Fit.Covariance, 1e-6) {
		t.Errorf("%v with %v, not %v with %v", logs.X, logs.Fit.Covariance, plain.X, plain.Fit.Covariance)
	}
	p := solvers.Problem{X0: onesOf(3), Log: []bool{true, true, true}, Lower: []float64{0.1, 0.7, 0.1}, Upper: []float64{4.1, 9, 9}, Resolution: []float64{0, 0, 0.01}}
	held := fit(t, func(x []float64) []float64 {
		if x[0] > 4.1 || x[1] < 0.7 || x[2] != math.Round(100*x[2])/100 {
			t.Fatalf("asked for %v", x)
		}
		return c.residuals(x)
	}, p)
	if !held.Status.Success() || held.X[0] != 4.1 || held.X[1] != 0.7 || !slices.Equal(held.Fit.OnBound, []int{0, 1}) {
		t.Errorf("at %v: %s", held.X, held.Message)
	}
}

func TestALogarithmNeedsPositiveNumbers(t *testing.T) {
	for field, p := range map[string]solvers.Problem{
		"x0[1]":    {X0: []float64{-1, 0}},
		"lower[1]": {X0: []float64{-1, 1}, Lower: []float64{-2, 0}},
		"upper[1]": {X0: []float64{-1, 1}, Upper: []float64{0, -1}},
		"log":      {X0: []float64{1}},
	} {
		p.Log = []bool{false, true}
		if refusal, ok := errors.AsType[*solvers.FieldError](solvers.Validate(p, solvers.Settings{})); !ok || refusal.Field != field {
			t.Errorf("%s: %v", field, refusal)
		}
	}
}

func TestAResidualOfNoWeightMayBeMissing(t *testing.T) {
	c := standardDecay(0.05, 20)
	p := solvers.Problem{X0: onesOf(3), Fit: solvers.FitOptions{Weights: onesOf(20)}}
	p.Fit.Weights[4] = 0
	want := fit(t, c.residuals, p)
	c.y[4] = math.NaN()
	got := fit(t, c.residuals, p)
	if !floats.EqualApprox(got.X, want.X, 1e-6) || got.Fit.DegreesOfFreedom != 16 || !math.IsNaN(got.Fit.Residuals[4]) || got.FailedEvaluations > 0 {
		t.Errorf("at %v, not %v: %s", got.X, want.X, got.Message)
	}
	if result := fit(t, c.residuals, solvers.Problem{X0: onesOf(3)}); result.Status != solvers.FailedStart || !strings.Contains(result.Message, "residual 4") {
		t.Error(result.Message)
	}
}

func TestAutoFitsInLogarithmsBetweenWideBounds(t *testing.T) {
	p := solvers.Problem{X0: []float64{0.3, 1, 0.7}, Lower: []float64{1e-9, 0, 1e-9}, Upper: []float64{1e9, 9, 1e9}}
	noticed := fit(t, decades.residuals, p)
	p.Log = make([]bool, 3)
	if plain := fit(t, decades.residuals, p); !noticed.Status.Success() || math.Abs(noticed.X[0]/1e-7-1) > 1e-6 || 2*noticed.Evaluations > plain.Evaluations {
		t.Errorf("%d evaluations against %d, to %v", noticed.Evaluations, plain.Evaluations, noticed.X)
	}
}

func TestAutoFitsInFewerEvaluationsThanLevenbergMarquardt(t *testing.T) {
	residuals := standardDecay(0, 20).residuals
	var costs []int
	for _, method := range []solvers.Method{solvers.Auto, solvers.LevenbergMarquardt} {
		result, err := solvers.Minimize(t.Context(), solvers.Func(func(x []float64, _ bool) solvers.Answer {
			r := residuals(x)
			for i, v := range r {
				r[i] = printedToDigits(4, v)
			}
			return solvers.Answer{Residuals: r}
		}), solvers.Problem{X0: onesOf(3), Supplies: solvers.Residuals}, solvers.Settings{Method: method, Stopping: solvers.Stopping{Target: new(1e-8)}})
		if err != nil || result.Status != solvers.TargetReached || result.Method != solvers.LevenbergMarquardt {
			t.Fatal(result.Message, err)
		}
		costs = append(costs, result.Evaluations)
	}
	if costs[0] >= costs[1] {
		t.Errorf("%d evaluations against %d", costs[0], costs[1])
	}
}

func TestALongStepDoesNotLoseALogarithmicVariable(t *testing.T) {
	c := standardDecay(0.05, 20)
	lowest := fit(t, c.residuals, solvers.Problem{X0: onesOf(3)}).F
	for _, start := range [][]float64{{40, 1, 1}, {10, 1, 1e-8}} {
		p := solvers.Problem{X0: start, Log: []bool{true, true, true}}
		results := []*solvers.Result{fit(t, c.residuals, p)}
		for _, method := range []solvers.Method{solvers.NGOCSSR1, solvers.BFGS} {
			results = append(results, autoRun(t, func(x []float64) float64 { return 1e3 * halfSquares(c.residuals(x)) }, p, solvers.Settings{Method: method}))
		}
		for _, result := range results {
			if !result.Status.Success() || halfSquares(c.residuals(result.X)) > 1.001*lowest {
				t.Errorf("%s from %v to %v: %s", result.Method, start, result.X, result.Message)
			}
		}
	}
}
