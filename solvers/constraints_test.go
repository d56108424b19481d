package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers"
)

// design is a problem with constraints, and what its objective saw.
type design struct {
	solvers.Problem
	outputs func(x []float64) (f float64, constraints []float64)
	// fault spoils the k-th answer.
	fault func(k int, a *solvers.Answer)
	asked [][]float64
}

func atLeast(v float64) solvers.Constraint { return solvers.Constraint{Lower: &v} }
func atMost(v float64) solvers.Constraint  { return solvers.Constraint{Upper: &v} }
func exactly(v float64) solvers.Constraint { return solvers.Constraint{Lower: &v, Upper: &v} }

func sumOf(c solvers.Constraint, coefficients ...float64) solvers.Constraint {
	c.Coefficients = coefficients
	return c
}

func (d *design) answer(x []float64, wantDerivative bool) (a solvers.Answer) {
	d.asked = append(d.asked, slices.Clone(x))
	a.F, a.Constraints = d.outputs(x)
	if wantDerivative {
		rows := mat.NewDense(1+len(a.Constraints), len(x), nil)
		fd.Jacobian(rows, func(y, x []float64) {
			f, c := d.outputs(x)
			copy(y, append([]float64{f}, c...))
		}, x, &fd.JacobianSettings{Formula: fd.Central})
		a.Gradient, a.ConstraintJacobian = rows.RawRowView(0), rows.RawMatrix().Data[len(x):]
	}
	if d.fault != nil {
		d.fault(len(d.asked), &a)
	}
	return a
}

func (d *design) solve(t *testing.T, s solvers.Settings) *solvers.Result {
	t.Helper()
	result, err := solvers.Minimize(t.Context(), solvers.Func(d.answer), d.Problem, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantAt(t *testing.T, r *solvers.Result, tolerance float64, x ...float64) {
	t.Helper()
	if !r.Status.Success() || !floats.EqualApprox(r.X, x, tolerance) {
		t.Fatalf("ended at %v, want %v: %s", r.X, x, r.Message)
	}
	for _, c := range r.Constraints {
		if c.Violation > c.Tolerance {
			t.Errorf("a success breaks a constraint: %+v", c)
		}
	}
}

// hs71 is problem 71 of Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes".
func hs71() *design {
	return &design{
		Problem: solvers.Problem{
			X0: []float64{1, 5, 5, 1}, Lower: []float64{1, 1, 1, 1}, Upper: []float64{5, 5, 5, 5},
			Constraints: []solvers.Constraint{atLeast(25), exactly(40), atMost(100)},
		},
		outputs: func(x []float64) (float64, []float64) {
			return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2], []float64{floats.Prod(x), floats.Dot(x, x), x[1]}
		},
	}
}

var hs71Minimum = []float64{1, 4.7429996, 3.8211500, 1.3794083}

func eachOutput(a *solvers.Answer, change func(float64) float64) {
	a.F = change(a.F)
	for k, v := range a.Constraints {
		a.Constraints[k] = change(v)
	}
}

func TestConstraintsHoldWhateverTheSimulatorsFaults(t *testing.T) {
	for name, c := range map[string]struct {
		tolerance float64
		fault     func(k int, a *solvers.Answer)
	}{
		"exact":      {1e-5, nil},
		"six digits": {1e-2, printed(6)},
		"noise": {5e-2, func(k int, a *solvers.Answer) {
			random := rand.New(rand.NewPCG(1, uint64(k)))
			eachOutput(a, func(v float64) float64 { return v * (1 + 1e-5*random.NormFloat64()) })
		}},
		"failures": {1e-4, func(k int, a *solvers.Answer) {
			if k%7 == 3 {
				a.Constraints[1] = math.NaN()
			}
		}},
		"one wrong value": {1e-4, func(k int, a *solvers.Answer) {
			if k == 9 {
				a.F, a.Constraints = 0, []float64{30, 40, 1}
			}
		}},
	} {
		for _, workers := range []int{1, 3, 9} {
			t.Run(fmt.Sprint(name, " on ", workers), func(t *testing.T) {
				d := hs71()
				d.fault = c.fault
				wantAt(t, d.solve(t, solvers.Settings{Parallelism: &workers}), c.tolerance, hs71Minimum...)
			})
		}
	}
}

func TestMultipliersAreRatesInTheCallersUnits(t *testing.T) {
	for _, unit := range []float64{1, 1e9, 1e-12} {
		d := hs71()
		plain := d.outputs
		d.Constraints[0] = atLeast(25 * unit)
		d.Log = []bool{false, true, false, true}
		d.outputs = func(x []float64) (float64, []float64) {
			f, c := plain(x)
			c[0] *= unit
			return f, c
		}
		r := d.solve(t, solvers.Settings{})
		wantAt(t, r, 1e-5, hs71Minimum...)
		for k, want := range []float64{0.5522937 / unit, -0.1614686, 0} {
			if c := r.Constraints[k]; c.Active != (want != 0) || math.Abs(c.Multiplier-want) > 1e-3*math.Abs(want) {
				t.Errorf("unit %g: %+v, want the multiplier %g", unit, c, want)
			}
		}
	}
}

func TestSuppliedDerivativesAreUsedAndChecked(t *testing.T) {
	plain, d := hs71().solve(t, solvers.Settings{}), hs71()
	d.Supplies = solvers.ValueAndGradient
	r := d.solve(t, solvers.Settings{})
	if wantAt(t, r, 1e-5, hs71Minimum...); r.Evaluations >= plain.Evaluations {
		t.Errorf("derivatives took %d evaluations, and values %d", r.Evaluations, plain.Evaluations)
	}
	d.Constraints[1].Name = "norm"
	d.fault = func(_ int, a *solvers.Answer) {
		if len(a.ConstraintJacobian) > 0 {
			a.ConstraintJacobian[4+2] *= -1
		}
	}
	if r := d.solve(t, solvers.Settings{}); r.Status != solvers.GradientMismatch || !strings.Contains(r.Message, `"norm"`) || !strings.Contains(r.Message, "x[2]") {
		t.Errorf("a wrong Jacobian gave %s: %s", r.Status, r.Message)
	}
}

// mixture is the entropy of fractions, which has no value unless they are positive.
func mixture() *design {
	return &design{
		Problem: solvers.Problem{
			X0: []float64{3, 0.2, 5, 0.1}, Lower: make([]float64, 4),
			Constraints: []solvers.Constraint{sumOf(exactly(1), 1, 1, 1, 1), sumOf(atMost(0), 2, -1, 0, 0)},
		},
		outputs: func(x []float64) (f float64, _ []float64) {
			for _, v := range x {
				f += v * math.Log(v+1e-300)
			}
			return f, nil
		},
	}
}

func TestNoPointBreaksALinearConstraint(t *testing.T) {
	share := 1 / (3 + 2*math.Cbrt(4))
	for _, workers := range []int{1, 9} {
		for _, log := range [][]bool{nil, {true, true, true, true}} {
			d := mixture()
			if d.Log = log; log != nil {
				d.Lower = nil
			}
			r := d.solve(t, solvers.Settings{Parallelism: &workers})
			wantAt(t, r, 1e-5, share, 2*share, math.Cbrt(4)*share, math.Cbrt(4)*share)
			for _, x := range d.asked {
				if math.Abs(x[0]+x[1]+x[2]+x[3]-1) > 2e-15 || 2*x[0] > x[1] || slices.Min(x) < 0 {
					t.Fatalf("%v was asked for", x)
				}
			}
			if !strings.Contains(r.Message, "the start was moved to meet constraint 0, constraint 1") {
				t.Errorf("the message is %q", r.Message)
			}
		}
	}
}

func TestALinearEqualityHasAMultiplierOnlyFromAGradient(t *testing.T) {
	d := &design{
		Problem: solvers.Problem{X0: []float64{3, 1}, Constraints: []solvers.Constraint{sumOf(exactly(2), 2, 2)}},
		outputs: func(x []float64) (float64, []float64) { return floats.Dot(x, x), nil },
	}
	if c := d.solve(t, solvers.Settings{}).Constraints[0]; !c.Active || !math.IsNaN(c.Multiplier) {
		t.Errorf("from values: %+v", c)
	}
	d.Supplies = solvers.ValueAndGradient
	if c := d.solve(t, solvers.Settings{}).Constraints[0]; !(math.Abs(c.Multiplier-0.5) < 1e-3) {
		t.Errorf("from a gradient: %+v", c)
	}
}

func TestAStoppedRunReturnsItsBestFeasiblePoint(t *testing.T) {
	for budget := 1; budget < 25; budget++ {
		d := &design{
			Problem: solvers.Problem{X0: []float64{2, 2}, Constraints: []solvers.Constraint{atMost(1)}},
			outputs: func(x []float64) (float64, []float64) {
				return -x[0] - math.Sin(x[1]), []float64{math.Hypot(x[0], x[1])}
			},
		}
		r := d.solve(t, solvers.Settings{Stopping: solvers.Stopping{MaxEvaluations: &budget}})
		state := r.Constraints[0]
		for _, x := range d.asked {
			f, c := d.outputs(x)
			if state.Violation > state.Tolerance && c[0] < state.Value || (c[0] <= 1 && f < r.F && !r.Status.Success()) {
				t.Fatalf("a budget of %d gave f = %g and %+v, but %v gave %g and %g", budget, r.F, state, x, f, c[0])
			}
		}
		if state.Violation > state.Tolerance && !strings.Contains(r.Message, "no point has met the constraints") {
			t.Errorf("the message is %q", r.Message)
		}
	}
}

func TestATargetCountsOnlyAtAFeasiblePoint(t *testing.T) {
	r := hs71().solve(t, solvers.Settings{Stopping: solvers.Stopping{Target: new(17.5)}})
	if c := r.Constraints[1]; r.Status != solvers.TargetReached || c.Violation > c.Tolerance {
		t.Errorf("%s, with %+v", r.Message, c)
	}
}

func TestConstraintsThatCannotBeMetAreNamed(t *testing.T) {
	inside, beyond, harmless := atMost(1), atLeast(3), atMost(50)
	inside.Name, beyond.Name, harmless.Name = "inside", "beyond", "harmless"
	computed := &design{
		Problem: solvers.Problem{X0: []float64{0, 4}, Constraints: []solvers.Constraint{inside, harmless, beyond}},
		outputs: func(x []float64) (float64, []float64) { return x[1], []float64{floats.Dot(x, x), x[1], x[0]} },
	}
	linear := &design{Problem: solvers.Problem{
		X0: []float64{0, 4}, Lower: []float64{math.Inf(-1), 0}, Constraints: []solvers.Constraint{sumOf(inside, 1, 1), sumOf(harmless, 0, 1), sumOf(beyond, 1, 0)},
	}}
	for _, d := range []*design{computed, linear} {
		r := d.solve(t, solvers.Settings{})
		if r.Status != solvers.Infeasible || !strings.Contains(r.Message, `"inside"`) || !strings.Contains(r.Message, `"beyond"`) || strings.Contains(r.Message, "harmless") {
			t.Errorf("%s: %s", r.Status, r.Message)
		}
		if r.X[0] < 1-1e-6 || r.X[0] > 3 || math.Abs(r.X[1]) > 1e-3 || r.Constraints[2].Violation == 0 {
			t.Errorf("the least violation is at %v: %+v", r.X, r.Constraints)
		}
	}
}

func TestAnUnboundedProblemEndsEarly(t *testing.T) {
	d := &design{
		Problem: solvers.Problem{X0: []float64{1, 0.5}, Constraints: []solvers.Constraint{atMost(1)}},
		outputs: func(x []float64) (float64, []float64) { return -x[0], []float64{x[1] * x[1]} },
	}
	if r := d.solve(t, solvers.Settings{}); r.Status != solvers.Unbounded || r.Evaluations > 200 {
		t.Errorf("after %d evaluations: %s", r.Evaluations, r.Message)
	}
}

func TestAFitsErrorsHoldTheActiveConstraints(t *testing.T) {
	// Three measurements of a, b and c, each with an error of 1. Given their sum, each has a variance of 2/3.
	for _, constraint := range []solvers.Constraint{atMost(3), sumOf(exactly(3), 1, 1, 1)} {
		problem := solvers.Problem{X0: []float64{5, 5, 5}, Supplies: solvers.Residuals, Constraints: []solvers.Constraint{constraint}, Fit: solvers.FitOptions{AbsoluteWeights: true}}
		r, err := solvers.Minimize(t.Context(), solvers.Func(func(x []float64, _ bool) solvers.Answer {
			a := solvers.Answer{Residuals: []float64{x[0] - 1, x[1] - 2, x[2] - 3}}
			if constraint.Coefficients == nil {
				a.Constraints = []float64{x[0] + x[1] + x[2]}
			}
			return a
		}), problem, solvers.Settings{})
		if err != nil {
			t.Fatal(err)
		}
		wantAt(t, r, 1e-6, 0, 1, 2)
		if want := slices.Repeat([]float64{math.Sqrt(2.0 / 3)}, 3); !floats.EqualApprox(r.Fit.StandardErrors, want, 1e-4) || r.Fit.DegreesOfFreedom != 1 {
			t.Errorf("the fit is %+v", r.Fit)
		}
	}
}

func TestConstraintsThatCannotBeHonouredAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*design, *solvers.Settings){
		"bfgs cannot honour constraints; these can: auto, levenberg_marquardt": func(d *design, s *solvers.Settings) { s.Method, d.Lower, d.Upper = solvers.BFGS, nil, nil },
		"constraints[0].lower is 25, above its upper limit 3":                  func(d *design, _ *solvers.Settings) { d.Constraints[0].Upper = new(3.0) },
		"constraints[2].upper is NaN":                                          func(d *design, _ *solvers.Settings) { d.Constraints[2].Upper = new(math.NaN()) },
		"constraints[0].coefficients has 1 entries":                            func(d *design, _ *solvers.Settings) { d.Constraints[0].Coefficients = []float64{1} },
		"which has a resolution":                                               func(d *design, _ *solvers.Settings) { d.Constraints[0].Coefficients, d.Resolution = d.X0, d.X0 },
		"in up to 100 variables":                                               func(d *design, _ *solvers.Settings) { d.X0, d.Lower, d.Upper = make([]float64, 101), nil, nil },
		"constraints has 3 entries, but the problem has 2":                     func(d *design, _ *solvers.Settings) { d.Constraints = d.Constraints[:2] },
	} {
		d, s := hs71(), solvers.Settings{}
		spoil(d, &s)
		if _, err := solvers.Minimize(t.Context(), solvers.Func(d.answer), d.Problem, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
