package solvers_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/secant-opt/secant/solvers"
)

func autoValley(x []float64) (sum float64) {
	for i := 1; i < len(x); i++ {
		sum += 100*squared(x[i]-x[i-1]*x[i-1]) + squared(1-x[i-1])
	}
	return sum
}

// autoHardCases are beyond what the papers' methods are asked to solve.
func autoHardCases() []hardCase {
	type vector = []float64
	random := rand.New(rand.NewPCG(1, 2))
	ones, bottom := vector{1, 1}, vector{3, -1}
	within := func(inside func(vector) bool, f func(vector) float64) func(vector) float64 {
		return func(x vector) float64 {
			if !inside(x) {
				return math.NaN()
			}
			return f(x)
		}
	}
	return []hardCase{
		{name: "relative noise", f: func(x vector) float64 { return (hardBowl(x) + 1) * (1 + 1e-3*random.NormFloat64()) },
			x0: ones, want: bottom, within: 0.1, statuses: []solvers.Status{solvers.PrecisionLimit}},
		{name: "absolute noise", f: func(x vector) float64 { return hardBowl(x) + 1e-4*random.NormFloat64() },
			x0: ones, want: bottom, within: 0.03, statuses: []solvers.Status{solvers.PrecisionLimit}},
		{name: "noise in a valley", f: func(x vector) float64 { return autoValley(x) + 1e-6*random.NormFloat64() },
			x0: vector{-1.2, 1}, want: ones, within: 0.02},
		{name: "four decimals", f: func(x vector) float64 { return math.Round(1e4*hardBowl(x)) / 1e4 }, x0: ones, want: bottom, within: 0.02},
		{name: "x read to five decimals", f: func(x vector) float64 {
			return hardBowl(vector{math.Round(1e5*x[0]) / 1e5, math.Round(1e5*x[1]) / 1e5}) + 1
		},
			x0: vector{1.1, 0.7}, want: bottom},
		{name: "a saddle between the axes", f: func(x vector) float64 { return x[0]*x[1] + squared(x[0]*x[0]+x[1]*x[1])/8 },
			x0: vector{0, 0}, want: ones, unsigned: true},
		{name: "a large offset", f: func(x vector) float64 { return 1e9 + hardBowl(x) }, x0: ones, want: bottom},
		{name: "a start near zero", f: hardBowl, gradient: hardBowlSlope(1), x0: vector{1e-12, 1e-30}, want: bottom},
		{name: "a far start", f: hardBowl, gradient: hardBowlSlope(1), x0: vector{1e8, -1e6}, want: bottom, within: 1e-9},
		{name: "a narrow well far from zero", f: func(x vector) float64 { return -math.Exp(-hardBowl(vector{x[0] - 1e4, x[1]})) },
			x0: vector{1e4 + 2.5, -0.5}, want: vector{1e4 + 3, -1}, within: 1e-5},
		{name: "an exponential wall", f: func(x vector) float64 { return math.Exp(x[0]) - x[0] + x[1]*x[1] }, x0: vector{60, 1}, want: vector{0, 0}, within: 1e-4},
		{name: "a kink at the minimum", f: func(x vector) float64 { return math.Abs(x[0]-3) + 2*math.Abs(x[1]+1) }, x0: ones, want: bottom},
		{name: "a kinked valley", f: func(x vector) float64 { return 5*math.Abs(x[0]+x[1]-2) + squared(x[0]-3) }, x0: vector{0, 0}, want: bottom, within: 0.01},
		{name: "a hole in the way", f: within(func(x vector) bool { return math.Hypot(x[0]-2, x[1]) > 0.6 }, hardBowl), x0: ones, want: bottom},
		{name: "a wall beside the way", f: within(func(x vector) bool { return x[1] > -1.05 },
			func(x vector) float64 {
				return squared(x[0]-3)/100 + squared(math.Hypot(x[0]-3, 1)+x[1]) + squared(x[1]+1)
			}), x0: vector{2, 1}, want: bottom},
		{name: "a wall before the minimum", f: within(func(x vector) bool { return x[0] < 2 }, hardBowl), x0: ones,
			statuses: []solvers.Status{solvers.Stalled}, says: "give bounds"},
		{name: "one point in five fails", f: autoValley, failureRate: 0.2, x0: vector{-1.2, 1}, want: ones},
		{name: "a vast fall", f: func(x vector) float64 { return 2*math.Cosh(x[0]) + squared(x[1]-2) }, x0: vector{100, 1}, want: vector{0, 2}, within: 1e-4},
		{name: "a valley far from zero", f: func(x vector) float64 { return autoValley(vector{x[0] - 1e6, x[1] - 1e6}) },
			gradient: func(x vector) vector {
				a, b := x[0]-1e6, x[1]-1e6
				return vector{-400*a*(b-a*a) - 2*(1-a), 200 * (b - a*a)}
			}, x0: vector{1e6 - 1.2, 1e6 + 1}, want: vector{1e6 + 1, 1e6 + 1}, within: 1e-8},
		{name: "small units from zero", f: func(x vector) float64 { return autoValley(vector{1e4 * x[0], 1e4 * x[1]}) }, x0: vector{0, 0}, want: vector{1e-4, 1e-4}},
		{name: "large units from zero, four decimals", f: func(x vector) float64 { return math.Round(1e4*hardBowl(vector{x[0] / 1e6, x[1] / 1e6})) / 1e4 },
			x0: vector{0, 0}, want: vector{3e6, -1e6}, within: 0.02},
		{name: "a bound just above zero", f: hardBowl, x0: vector{0, 0}, lower: vector{1e-10, 1e-10}, upper: vector{1e3, 1e3}, want: vector{3, 1e-10}, mostCost: 400},
		{name: "failing on a bound", f: within(func(x vector) bool { return x[0] > 0 }, func(x vector) float64 { return x[0] + squared(x[1]-1) }),
			x0: vector{1, 3}, lower: vector{0, 0}, upper: vector{9, 9}, want: vector{0, 1}},
		{name: "a product at a corner", f: func(x vector) float64 { return -x[0] * x[1] }, gradient: func(x vector) vector { return vector{-x[1], -x[0]} },
			x0: vector{0, 0}, lower: vector{0, 0}, upper: ones, want: ones},
		{name: "a saddle with no gradient", f: func(x vector) float64 { return 10*x[0]*x[0] + squared(x[1]*x[1]-1) },
			gradient: func(x vector) vector { return vector{20 * x[0], 4 * x[1] * (x[1]*x[1] - 1)} }, x0: vector{0, 0}, want: vector{0, 1}, unsigned: true},
		{name: "a vast value for failure", f: func(x vector) float64 {
			if random.Float64() < 0.1 && x[0] != 1 {
				return 1e10
			}
			return hardBowl(x)
		}, x0: ones, want: bottom},
		{name: "a thin box", f: hardBowl, gradient: hardBowlSlope(1), x0: ones, lower: vector{-5, 1}, upper: vector{5, 1 + 1e-9}, want: vector{3, 1}},
	}
}

func TestAutoSolvesHarderCases(t *testing.T) {
	for _, c := range autoHardCases() {
		for _, c.workers = range []int{1, 2, 5, 64} {
			for name, supplies := range c.supplies(solvers.MethodInfo{}) {
				t.Run(fmt.Sprintf("%s/%d/%s", c.name, c.workers, name), func(t *testing.T) {
					for seed := range uint64(5) {
						run, err := c.run(solvers.Auto, supplies, seed)
						if err != nil {
							t.Fatal(err)
						}
						c.checkBooks(t, run)
						c.checkVerdict(t, run)
					}
				})
			}
		}
	}
}

func autoRun(t *testing.T, f func([]float64) float64, p solvers.Problem, s solvers.Settings) *solvers.Result {
	t.Helper()
	result, err := solvers.Minimize(context.Background(), solvers.Func(func(x []float64, _ bool) solvers.Answer { return solvers.Answer{F: f(x)} }), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestAutoTradesEvaluationsForRounds(t *testing.T) {
	var last *solvers.Result
	for _, workers := range []int{1, 3, 9, 30} {
		result := autoRun(t, autoValley, solvers.Problem{X0: make([]float64, 4)}, solvers.Settings{Parallelism: &workers})
		if !result.Status.Success() || result.F > 1e-9 || (last != nil && result.Rounds >= last.Rounds) {
			t.Errorf("%d workers took %d rounds: %s", workers, result.Rounds, result.Message)
		}
		last = result
	}
}

func TestAutoSaysWhatItChose(t *testing.T) {
	for _, c := range []struct {
		n        int
		supplies solvers.Supplies
		want     solvers.Method
	}{
		{128, solvers.Value, solvers.Auto}, {129, solvers.Value, solvers.LBFGS},
		{50, solvers.ValueAndGradient, solvers.Auto}, {51, solvers.ValueAndGradient, solvers.LBFGS},
	} {
		settings := solvers.Settings{Stopping: solvers.Stopping{MaxEvaluations: new(1)}}
		result := autoRun(t, autoValley, solvers.Problem{X0: make([]float64, c.n), Supplies: c.supplies}, settings)
		if result.Method != c.want || strings.Contains(result.Strategy, "trust region") != (c.want == solvers.Auto) {
			t.Errorf("n = %d: %s, %s", c.n, result.Method, result.Strategy)
		}
	}
}

func TestAutoKeepsToAResolution(t *testing.T) {
	for _, workers := range []int{1, 5} {
		result := autoRun(t, hardBowl, solvers.Problem{X0: []float64{1, 1}, Resolution: []float64{0.01, 0.25}}, solvers.Settings{Parallelism: &workers})
		if !result.Status.Success() || !slices.Equal(result.X, []float64{3, -1}) || result.Evaluations > 200 {
			t.Errorf("ended at %v after %d evaluations: %s", result.X, result.Evaluations, result.Message)
		}
	}
}

func TestAutoTakesTheCallersScaleAndNoise(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	f := func(x []float64) float64 {
		return hardBowl([]float64{x[0] / 1e7, x[1] * 1e7}) + 1e-3*random.NormFloat64()
	}
	result := autoRun(t, f, solvers.Problem{X0: []float64{0, 0}, Scale: []float64{1e7, 1e-7}, Noise: new(1e-3)}, solvers.Settings{})
	if result.Status != solvers.PrecisionLimit || math.Hypot(result.X[0]/1e7-3, result.X[1]*1e7+1) > 0.1 || !strings.Contains(result.Strategy, "0.001") {
		t.Errorf("ended at %v by %s: %s", result.X, result.Strategy, result.Message)
	}
}

func TestAutoLearnsTheInverseHessian(t *testing.T) {
	f := func(x []float64) float64 { return 2*x[0]*x[0] + x[0]*x[1] + x[1]*x[1]/2 + x[0] }
	result := autoRun(t, f, solvers.Problem{X0: []float64{1, 2}}, solvers.Settings{ReturnInverseHessian: true})
	for i, want := range []float64{1.0 / 3, -1.0 / 3, -1.0 / 3, 4.0 / 3} {
		if math.Abs(result.InverseHessian[i]-want) > 0.02 {
			t.Fatalf("got %v", result.InverseHessian)
		}
	}
}

func TestAutoRecoversFromABurstOfFailures(t *testing.T) {
	calls := 0
	result := autoRun(t, func(x []float64) float64 {
		if calls++; calls > 1 && calls < 23 {
			return math.NaN()
		}
		return autoValley(x)
	}, solvers.Problem{X0: []float64{-1.2, 1}}, solvers.Settings{})
	if !result.Status.Success() || result.F > 1e-9 || result.Evaluations > 400 {
		t.Errorf("after %d evaluations: %s", result.Evaluations, result.Message)
	}
}

// A start's sizes are units when the slopes agree, and accidents when they do not.
func TestAutoTellsUnitsFromAccidents(t *testing.T) {
	for _, c := range []struct {
		n, budget int
		units     bool
	}{{10, 150, false}, {10, 150, true}, {200, 4000, false}, {200, 4000, true}} {
		x0 := make([]float64, c.n)
		for i := range x0 {
			x0[i] = math.Pow10(-i % 7)
		}
		f := func(x []float64) (sum float64) {
			for i, v := range x {
				if c.units {
					v /= x0[i]
				}
				sum += float64(1+i%3) * squared(v-2)
			}
			return sum
		}
		result := autoRun(t, f, solvers.Problem{X0: x0}, solvers.Settings{Stopping: solvers.Stopping{Target: new(1e-6), MaxEvaluations: &c.budget}})
		if result.Status != solvers.TargetReached {
			t.Errorf("%+v: %s", c, result.Message)
		}
	}
}

func TestAResolutionIsNotTakenForNoise(t *testing.T) {
	f := func(x []float64) float64 {
		a, b := x[0]/30000-1, x[1]/0.004-1
		return a*a + a*b + b*b + squared(x[2]-1)
	}
	problem := solvers.Problem{X0: []float64{21000, 0.001, 0}, Upper: []float64{1e6, 1, 0.777}, Resolution: []float64{0.1, 1e-6, 0.01}}
	for _, method := range []solvers.Method{solvers.Auto, solvers.LBFGS} {
		if result := autoRun(t, f, problem, solvers.Settings{Method: method}); !result.Status.Success() || math.Abs(result.X[0]-30000) > 15 {
			t.Errorf("%s ended at %v: %s", method, result.X, result.Message)
		}
	}
}

func TestAutoSoonForgetsAnExplosion(t *testing.T) {
	for _, workers := range []int{1, 5} {
		for first := 5; first < 30; first += 3 {
			calls := 0
			result := autoRun(t, func(x []float64) float64 {
				if calls++; calls >= first && calls < first+10 {
					return 1e80 * (2 + math.Sin(float64(calls)))
				}
				return autoValley(x)
			}, solvers.Problem{X0: []float64{-1.2, 1}}, solvers.Settings{Parallelism: &workers, Stopping: solvers.Stopping{Target: new(1e-6)}})
			if result.Status != solvers.TargetReached || result.Evaluations > 130 {
				t.Errorf("%d workers, from call %d: after %d evaluations, %s", workers, first, result.Evaluations, result.Message)
			}
		}
	}
}
