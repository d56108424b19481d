package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers"
)

func TestHardCornersOfConstraints(t *testing.T) {
	one := func(c float64) []float64 { return []float64{c} }
	for name, c := range map[string]struct {
		x0          []float64
		constraints []solvers.Constraint
		outputs     func(x []float64) (float64, []float64)
		want        float64
	}{
		"the start is the highest point": {[]float64{0, 1}, []solvers.Constraint{exactly(1)}, func(x []float64) (float64, []float64) { return x[1], one(floats.Dot(x, x)) }, -1},
		"no slope at the start":          {[]float64{0, 0}, []solvers.Constraint{atLeast(1)}, func(x []float64) (float64, []float64) { return floats.Dot(x, x), one(x[0] * x[1]) }, 2},
		"f is constant":                  {[]float64{3, 3}, []solvers.Constraint{exactly(1)}, func(x []float64) (float64, []float64) { return 0, one(floats.Dot(x, x)) }, 0},
		"a whole edge is best":           {[]float64{3, 1}, []solvers.Constraint{atLeast(1)}, func(x []float64) (float64, []float64) { return 2 * (x[0] + x[1]), one(x[0] + x[1]) }, 2},
		"one constraint twice": {[]float64{3, 1}, []solvers.Constraint{exactly(2), exactly(4)}, func(x []float64) (float64, []float64) {
			return x[0] + x[1], []float64{floats.Dot(x, x), 2 * floats.Dot(x, x)}
		}, -2},
		"two inequalities close in": {[]float64{3, 1}, []solvers.Constraint{sumOf(atLeast(1), 1, 1), sumOf(atMost(1), 1, 1)}, func(x []float64) (float64, []float64) { return floats.Dot(x, x), nil }, 0.5},
		"equalities fix everything": {[]float64{3, 1}, []solvers.Constraint{sumOf(exactly(1), 1, 1), sumOf(exactly(3), 1, -1)}, func(x []float64) (float64, []float64) { return floats.Dot(x, x), nil }, 5},
		"everything vanishes":       {[]float64{3, 1}, []solvers.Constraint{exactly(0)}, func(x []float64) (float64, []float64) { return floats.Dot(x, x), one(x[0] - x[1]*x[1]) }, 0},
		"the answer is tiny":        {[]float64{1, 1}, []solvers.Constraint{atLeast(1)}, func(x []float64) (float64, []float64) { return 1e18 * floats.Dot(x, x), one(1e9 * (x[0] + x[1])) }, 0.5},
		"f holds a vast constant":   {[]float64{3, 1}, []solvers.Constraint{exactly(1)}, func(x []float64) (float64, []float64) { return 1e7 + x[1], one(floats.Dot(x, x)) }, 1e7 - 1},
		"the minimum is flat": {[]float64{10, 7, -3}, []solvers.Constraint{sumOf(exactly(3), 1, 1, 1)}, func(x []float64) (float64, []float64) {
			return math.Pow(x[0]-1, 4) + math.Pow(x[1]-1, 6), nil
		}, 0},
		"the constraint is idle": {[]float64{3, 1}, []solvers.Constraint{atMost(1)}, func(x []float64) (float64, []float64) { return 1 + floats.Dot(x, x), one(0) }, 1},
	} {
		for _, workers := range []int{1, 5} {
			t.Run(fmt.Sprint(name, " on ", workers), func(t *testing.T) {
				d := &design{Problem: solvers.Problem{X0: c.x0, Constraints: c.constraints}, outputs: c.outputs}
				if r := d.solve(t, solvers.Settings{Parallelism: &workers}); !r.Status.Success() || math.Abs(r.F-c.want) > 1e-6 || r.Evaluations > 600 {
					t.Errorf("f = %g at %v after %d evaluations, want %g: %s", r.F, r.X, r.Evaluations, c.want, r.Message)
				}
			})
		}
	}
}

func printed(digits int) func(int, *solvers.Answer) {
	return func(_ int, a *solvers.Answer) {
		eachOutput(a, func(v float64) float64 {
			v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
			return v
		})
	}
}

func TestRoundingDoesNotMakeRedundantConstraintsIndependent(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 6 {
		d := &design{
			Problem: solvers.Problem{
				X0:          []float64{0.5 + random.Float64(), 0.5 + random.Float64(), 0.5 + random.Float64()},
				Constraints: []solvers.Constraint{exactly(1), exactly(25.4), atMost(1)},
			},
			outputs: func(x []float64) (float64, []float64) {
				square := floats.Dot(x, x)
				return x[0] + 2*x[1] + x[2], []float64{square, 25.4 * math.Sqrt(square), square * square}
			},
			fault: printed(6),
		}
		wantAt(t, d.solve(t, solvers.Settings{}), 1e-2, -1/math.Sqrt(6), -2/math.Sqrt(6), -1/math.Sqrt(6))
	}
}

func TestOnAGridNoFeasibleNeighbourIsLower(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 4 {
		weights := []float64{1 + 2*random.Float64(), 1 + 2*random.Float64(), 1 + 2*random.Float64()}
		d := &design{
			Problem: solvers.Problem{X0: []float64{5, 5, 5}, Lower: []float64{0.1, 0.1, 0.1}, Resolution: []float64{0.1, 0.1, 0.1}, Constraints: []solvers.Constraint{atMost(1)}},
			outputs: func(x []float64) (float64, []float64) {
				return floats.Dot(weights, x), []float64{1.3/x[0]/x[0] + 2.1/x[1]/x[1] + 2.7/x[2]/x[2]}
			},
		}
		r := d.solve(t, solvers.Settings{})
		if !r.Status.Success() || r.Constraints[0].Violation > 0 {
			t.Fatalf("%s, with %+v", r.Message, r.Constraints)
		}
		for k := range 27 {
			x := []float64{r.X[0] + 0.1*float64(k%3-1), r.X[1] + 0.1*float64(k/3%3-1), r.X[2] + 0.1*float64(k/9-1)}
			if f, c := d.outputs(x); c[0] <= 1 && f < r.F-1e-9 {
				t.Errorf("%v is feasible, and lower than %v", x, r.X)
			}
		}
	}
}

func TestALooseToleranceCostsNothing(t *testing.T) {
	strict, loose := hs71(), hs71()
	strict.fault, loose.fault = printed(6), printed(6)
	loose.Constraints[0].Tolerance, loose.Constraints[1].Tolerance = new(0.25), new(0.4)
	want, got := strict.solve(t, solvers.Settings{}), loose.solve(t, solvers.Settings{})
	if wantAt(t, got, 0.2, hs71Minimum...); got.F > want.F || got.Evaluations > want.Evaluations+10 {
		t.Errorf("f = %g after %d evaluations, against %g after %d", got.F, got.Evaluations, want.F, want.Evaluations)
	}
}

func TestANoisyLinearProgrammeEndsAtItsCorner(t *testing.T) {
	for seed := range uint64(6) {
		random := rand.New(rand.NewPCG(seed, 4))
		d := &design{
			Problem: solvers.Problem{X0: make([]float64, 3), Lower: make([]float64, 3), Constraints: slices.Repeat([]solvers.Constraint{atMost(1)}, 4)},
			outputs: func(x []float64) (float64, []float64) {
				return -x[0] - x[1] - x[2], []float64{2*x[0] + x[1], 2*x[1] + x[2], 2*x[2] + x[0], 0.98 * (x[0] + x[1] + x[2])}
			},
			fault: func(_ int, a *solvers.Answer) {
				eachOutput(a, func(v float64) float64 { return v * (1 + 1e-4*random.NormFloat64()) })
			},
		}
		r := d.solve(t, solvers.Settings{})
		if wantAt(t, r, 2e-3, 1.0/3, 1.0/3, 1.0/3); r.Constraints[3].Active {
			t.Errorf("seed %d: %+v", seed, r.Constraints[3])
		}
	}
}

func TestRoundedPredictionsLeaveAConstrainedFitItsErrors(t *testing.T) {
	errorsAt := func(digits int) []float64 {
		problem := solvers.Problem{X0: []float64{1, 1, 1, 0.1}, Supplies: solvers.Residuals, Constraints: []solvers.Constraint{atMost(1.6)}}
		r, err := solvers.Minimize(t.Context(), solvers.Func(func(p []float64, _ bool) (a solvers.Answer) {
			for k := range 40 {
				x := float64(k) / 8
				predicted := solvers.Answer{F: p[0]*math.Exp(-p[1]*x) + p[2]*math.Exp(-p[3]*x)}
				printed(digits)(0, &predicted)
				a.Residuals = append(a.Residuals, predicted.F-0.6*math.Exp(-2*x)-0.45*math.Exp(-0.3*x)+0.01*math.Sin(float64(k*k)))
			}
			a.Constraints = []float64{p[0]/p[1] + p[2]/p[3]}
			return a
		}), problem, solvers.Settings{})
		if err != nil || !r.Status.Success() {
			t.Fatal(err, r.Message)
		}
		return r.Fit.StandardErrors
	}
	exact := errorsAt(17)
	for _, digits := range []int{4, 3} {
		if ratios := floats.DivTo(make([]float64, 4), errorsAt(digits), exact); !floats.EqualApprox(ratios, []float64{1, 1, 1, 1}, 0.2) {
			t.Errorf("at %d digits the errors are %v times the exact ones", digits, ratios)
		}
	}
}
