package problems

import (
	"context"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers"
)

func TestStartingValues(t *testing.T) {
	for _, c := range []struct {
		Problem
		want float64
	}{
		{cubic(10), 3745.192}, {nonDiagonal(10), 3636}, {powell(10), 430}, {miele(10), 5.03185757}, {wolfe(10), 4.5},
		{penaltyI(4), 885.06264}, {penaltyII(4), 2.340008805}, {trigonometric(4), 0.01305312785},
		{Rosenbrock(4), 48.4}, {wood(4), 19192}, {beale(4), 28.40625},
		{freudensteinRoth(), 400.5}, {bard(), 41.68169586}, {broydenTridiagonal(10), 21}, {boundaryValue(10), 7.885191013e-4},
	} {
		if got := c.F(c.X0, nil); math.Abs(got-c.want) > 1e-8*c.want {
			t.Errorf("%s starts at %v, not %v", c.Name, got, c.want)
		}
	}
}

func TestGradientsAgreeWithDifferences(t *testing.T) {
	all := slices.Concat(Dahwi().Problems, Moghrabi().Problems, Hassan().Problems)
	for _, row := range Sun() {
		all = append(all, row.Problem)
	}
	for _, p := range slices.DeleteFunc(all, func(p Problem) bool { return len(p.X0) > 20 }) {
		x := indexed(len(p.X0), func(i float64) float64 { return p.X0[int(i)-1] + math.Sin(i)/10 })
		g := make([]float64, len(x))
		p.F(x, g)
		want := fd.Gradient(nil, func(x []float64) float64 { return p.F(x, nil) }, x, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		if gap := floats.Distance(g, want, 2); gap > 1e-5*floats.Norm(want, 2) || math.IsNaN(gap) {
			t.Errorf("%s: gradient %v, differences %v", p.Name, g, want)
		}
	}
}

func TestNGOCSSR1ReproducesSunsTable(t *testing.T) {
	var ours Total
	paper := 0
	for _, row := range Sun() {
		outcome, err := row.Run(solvers.NGOCSSR1, solvers.Value)
		if err != nil || !outcome.Solved {
			t.Fatalf("%s: %+v, %v", row.Name, outcome.Result, err)
		}
		ours.Add(outcome)
		paper += row.Evaluations
	}
	if paper != 26548 || ours.Solved != 20 || ours.Evaluations > paper {
		t.Errorf("%+v, against the paper's %d evaluations", ours, paper)
	}
}

// Totals move with rounding, so each limit but SSR1's, which is its paper's total,
// leaves room above the figure in docs/methods.
func TestMethodsSolveTheirPapersProblems(t *testing.T) {
	small := Dahwi()
	small.Problems = slices.DeleteFunc(small.Problems, func(p Problem) bool { return len(p.X0) > 10 })
	for _, c := range []struct {
		method          solvers.Method
		suite           Suite
		mostEvaluations int
	}{
		{solvers.SSR1, Hassan(), 1772},
		{solvers.DFP, small, 2500}, {solvers.ModifiedBFGS, small, 800}, {solvers.ModifiedDFP, small, 1200},
		{solvers.BFGS, Moghrabi(), 1800}, {solvers.LBFGS, Moghrabi(), 1900}, {solvers.MoghrabiLM, Moghrabi(), 5500},
		{solvers.MultistepA2, Moghrabi(), 1800}, {solvers.MultistepE1, Moghrabi(), 2000},
		{solvers.MultistepE2, Moghrabi(), 2000}, {solvers.MultistepE3, Moghrabi(), 2000},
	} {
		var total Total
		for _, p := range c.suite.Problems {
			outcome, err := c.suite.Run(p, c.method, solvers.Options{})
			if err != nil {
				t.Fatal(err)
			}
			total.Add(outcome)
		}
		if total.Solved != len(c.suite.Problems) || total.Evaluations > c.mostEvaluations {
			t.Errorf("%s: %+v", c.method, total)
		}
		if c.method == solvers.SSR1 && total.Restarts == 0 {
			t.Error("SSR1 reported no restarts")
		}
	}
}

func namedMethods() (names []solvers.Method) {
	for _, m := range solvers.Methods() {
		if m.Method != solvers.Auto && !m.NeedsResiduals {
			names = append(names, m.Method)
		}
	}
	return names
}

func minimize(t *testing.T, p Problem, problem solvers.Problem, settings solvers.Settings) *solvers.Result {
	t.Helper()
	problem.X0 = p.X0
	result, err := solvers.Minimize(context.Background(), p.Objective(), problem, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestEveryMethodWorksOnValuesAlone(t *testing.T) {
	ample := solvers.Stopping{MaxEvaluations: new(100_000)} // the DFP methods crawl on Wood
	for _, method := range namedMethods() {
		for _, p := range []Problem{Rosenbrock(4), beale(2), wood(4), helicalValley(), tridia(10), broydenTridiagonal(10), hilbert()} {
			if result := minimize(t, p, solvers.Problem{}, solvers.Settings{Method: method, Stopping: ample}); !result.Status.Success() || result.F > 1e-6 {
				t.Errorf("%s on %s: f = %g: %s", method, p.Name, result.F, result.Message)
			}
		}
	}
}

func TestNoMethodIsItsNeighbour(t *testing.T) {
	ends := map[solvers.Method][]float64{}
	for _, method := range namedMethods() {
		result := minimize(t, Rosenbrock(2), solvers.Problem{Supplies: solvers.ValueAndGradient},
			solvers.Settings{Method: method, Stopping: solvers.Stopping{Target: new(1e-8)}})
		for other, x := range ends {
			if method != solvers.OCSSR1 && floats.Distance(x, result.X, 2) < 1e-9 { // OCSSR1 is meant to follow NGOCSSR1
				t.Errorf("%s and %s took the same steps", method, other)
			}
		}
		ends[method] = result.X
	}
}

func TestIterationsAllocateNoVectors(t *testing.T) {
	const n, warmUp, counted = 300, 12, 8
	p := tridia(n)
	for _, method := range namedMethods() {
		for _, problem := range []solvers.Problem{{Supplies: solvers.ValueAndGradient}, {}, {Supplies: solvers.ValueAndGradient, Lower: repeated(n, 0.01)}} {
			if problem.Lower != nil && method != solvers.LBFGS {
				continue
			}
			var before, after runtime.MemStats
			result := minimize(t, p, problem, solvers.Settings{
				Method: method, Stopping: solvers.Stopping{MaxIterations: new(warmUp + counted)},
				Progress: func(now solvers.Progress) error {
					if now.Iterations == warmUp {
						runtime.ReadMemStats(&before)
					}
					runtime.ReadMemStats(&after)
					return nil
				},
			})
			if each := (after.TotalAlloc - before.TotalAlloc) / counted; result.Status != solvers.IterationLimit || each >= 8*n/2 {
				t.Errorf("%s: %d bytes an iteration: %s", method, each, result.Message)
			}
		}
	}
}
