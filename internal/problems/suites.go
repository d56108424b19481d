package problems

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/secant-opt/secant/solvers"
)

// SunRow is a row of the table in Sun's paper.
type SunRow struct {
	Problem
	Minimum float64
	// Evaluations and Iterations are the paper's, for NGOCSSR1.
	Evaluations, Iterations int
}

// Sun returns the 20 rows of Sun's table whose problems can be identified.
func Sun() []SunRow {
	return []SunRow{
		{beale(2), 0, 81, 14},
		{brownBadlyScaled(), 0, 58, 10},
		{Problem{"Brown-Dennis", []float64{25, 5, -5, -1}, fromGonum(functions.BrownAndDennis{})}, 85822.2016263563, 209, 18},
		{broydenTridiagonal(10), 0, 845, 39},
		{cragg(), 0, 455, 49},
		{dixon(10), 0, 971, 45},
		{powell(4), 0, 387, 41},
		{powell(32), 0, 3062, 46},
		{powell(64), 0, 6327, 48},
		{helicalValley(), 0, 314, 42},
		{hilbert(), 0, 47, 4},
		{penaltyI(4), 2.24997750090e-5, 653, 70},
		{penaltyI(10), 7.08765146709e-5, 4231, 189},
		{Rosenbrock(2), 0, 124, 22},
		{tridia(10), 0, 255, 11},
		{tridia(50), 0, 5053, 49},
		{trigonometric(5), 0, 355, 31},
		{variablyDimensioned(20), 0, 896, 16},
		{variablyDimensioned(50), 0, 1871, 15},
		{wood(4), 0, 354, 37},
	}
}

// Outcome is a run, and whether it met its paper's stopping rule.
type Outcome struct {
	*solvers.Result
	Solved bool
}

// Run minimises until f is within 10⁻¹⁰·max(1, |f|) of the minimum.
func (row SunRow) Run(method solvers.Method, supplies solvers.Supplies) (Outcome, error) {
	target := row.Minimum + 1e-10*max(1, math.Abs(row.Minimum))
	result, err := solvers.Minimize(context.Background(), row.Objective(),
		solvers.Problem{X0: row.X0, Supplies: supplies},
		solvers.Settings{Method: method, Stopping: solvers.Stopping{Target: &target, GradientTolerance: new(0.0)}})
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{result, row.F(result.X, nil) <= target}, nil
}

// Suite is a paper's problems, with its rule that stops on the gradient's norm.
type Suite struct {
	Problems []Problem
	// Tolerance bounds the norm, times max(1, ‖x‖) if Relative.
	Tolerance float64
	Relative  bool
	Budget    int
}

// Dahwi returns the 25 problems of Dahwi, Hassan and Ameen.
func Dahwi() Suite {
	sizes := []int{10, 50, 100, 500, 1000}
	return Suite{sized(sizes, cubic, nonDiagonal, powell, miele, wolfe), 1e-4, false, 3000}
}

// Moghrabi returns 32 problems of Moré, Garbow and Hillstrom. They stand in for
// the sets of Moghrabi's two papers, which are not listed there.
func Moghrabi() Suite {
	small := []Problem{
		Rosenbrock(2), freudensteinRoth(),
		{"Powell badly scaled", []float64{0, 1}, fromGonum(functions.PowellBadlyScaled{})},
		brownBadlyScaled(), beale(2), bard(),
		{"Gaussian", []float64{0.4, 1, 0}, fromGonum(functions.Gaussian{})},
		{"Box", []float64{0, 10, 20}, fromGonum(functions.Box3D{})},
		powell(4), wood(4),
		{"Biggs EXP6", []float64{1, 2, 1, 1, 1, 1}, fromGonum(functions.BiggsEXP6{})},
		{"Watson", make([]float64, 6), fromGonum(functions.Watson{})},
	}
	large := sized([]int{12, 40, 100}, Rosenbrock, powell, penaltyI, variablyDimensioned, trigonometric, broydenTridiagonal)
	return Suite{slices.Concat(small, large, sized([]int{12, 20}, boundaryValue)), 1e-5, false, 3000}
}

// Hassan returns the problems of Hassan, Monsi and Leong, less Penalty II at
// n = 100 and 400, where rounding hides the minimum.
func Hassan() Suite {
	most := sized([]int{4, 20, 100, 400}, penaltyI, trigonometric, Rosenbrock, powell, wood, beale)
	return Suite{slices.Concat(most, sized([]int{4, 20}, penaltyII)), 1e-5, true, 999}
}

func sized(sizes []int, families ...func(n int) Problem) []Problem {
	var all []Problem
	for _, family := range families {
		for _, n := range sizes {
			all = append(all, family(n))
		}
	}
	return all
}

// Run minimises one problem with its gradient, until an evaluation meets the
// suite's rule. The rule is applied here, so that it is the same for every method.
func (s Suite) Run(p Problem, method solvers.Method, options solvers.Options) (Outcome, error) {
	watched := &watcher{suite: s, evaluate: p.Objective(), lowest: math.Inf(1)}
	result, err := solvers.Minimize(context.Background(), watched,
		solvers.Problem{X0: p.X0, Supplies: solvers.ValueAndGradient},
		solvers.Settings{Method: method, Options: options, Stopping: solvers.Stopping{GradientTolerance: new(0.0), MaxEvaluations: &s.Budget}})
	return Outcome{result, watched.met}, err
}

// watcher stops a run at a point with a small gradient. The point must be as low as
// any before it, to rounding, so that a trial on a distant plateau does not count.
type watcher struct {
	suite    Suite
	evaluate solvers.Func
	lowest   float64
	met      bool
}

func (w *watcher) Evaluate(ctx context.Context, round *solvers.Round) error {
	if w.met {
		return &solvers.Stop{Reason: "the paper's rule is met"}
	}
	return solvers.Func(func(x []float64, wantGradient bool) solvers.Answer {
		answer := w.evaluate(x, wantGradient)
		tolerance := w.suite.Tolerance
		if w.suite.Relative {
			tolerance *= max(1, floats.Norm(x, 2))
		}
		if answer.F <= w.lowest+1e-14*math.Abs(w.lowest) {
			w.lowest = answer.F
			w.met = w.met || (wantGradient && floats.Norm(answer.Gradient, 2) <= tolerance)
		}
		return answer
	}).Evaluate(ctx, round)
}

// Total sums outcomes, failed runs included.
type Total struct{ Evaluations, Iterations, Restarts, Solved int }

// Add counts one more outcome.
func (t *Total) Add(o Outcome) {
	t.Evaluations += o.Evaluations
	t.Iterations += o.Iterations
	t.Restarts += o.Restarts
	if o.Solved {
		t.Solved++
	}
}
