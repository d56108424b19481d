package solvers

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// fitCase is a fit with its right outcome.
type fitCase struct {
	name      string
	residuals func(x []float64) []float64
	// jacobian, if set, is supplied.
	jacobian func(x []float64) []float64
	problem  Problem
	stopping Stopping
	// want is the right x, in which NaN stands for any value. If mirrored, the last
	// variable has a second minimum of the other sign.
	want     []float64
	mirrored bool
	within   float64
	// status is any success if empty.
	status Status
	says   string
}

// run fails the test if a point is outside the bounds, or the result was never evaluated.
func (c fitCase) run(t *testing.T, workers int) *Result {
	t.Helper()
	p := c.problem
	if p.Supplies = Residuals; c.jacobian != nil {
		p.Supplies = ResidualsAndJacobian
	}
	costs, box := map[string][]float64{}, space.New(p.variables()).User()
	result, err := Minimize(t.Context(), Func(func(x []float64, wantDerivative bool) Answer {
		if len(box.Outside(x)) > 0 {
			t.Errorf("%v is outside the bounds", x)
		}
		a := Answer{Residuals: c.residuals(x)}
		costs[fmt.Sprint(x)] = append(costs[fmt.Sprint(x)], eval.Cost(p.Fit).Of(a.Residuals))
		if wantDerivative {
			a.Jacobian = c.jacobian(x)
		}
		return a
	}), p, Settings{Method: LevenbergMarquardt, Parallelism: &workers, Stopping: c.stopping})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != FailedStart && !slices.Contains(costs[fmt.Sprint(result.X)], result.F) {
		t.Errorf("f = %g was not evaluated at %v", result.F, result.X)
	}
	return result
}

func fitFrom(x0 ...float64) Problem { return Problem{X0: x0} }

func fitWithin(x0, lower, upper []float64) Problem {
	return Problem{X0: x0, Lower: lower, Upper: upper}
}

// curveResiduals fits a model on 30 points in [0, 4), to its own values at truth plus
// a fixed scatter.
func curveResiduals(model func(x []float64, t float64) float64, scatter float64, truth ...float64) func([]float64) []float64 {
	return func(x []float64) []float64 {
		r := make([]float64, 30)
		for i := range r {
			t := 4 * float64(i) / 30
			r[i] = model(x, t) - model(truth, t) + scatter*vec.Generic(i)
		}
		return r
	}
}

func decayModel(x []float64, t float64) float64 { return x[0] * math.Exp(-x[1]*t) }

func decayJacobian(x []float64) (rows []float64) {
	for i := range 30 {
		t := 4 * float64(i) / 30
		rows = append(rows, math.Exp(-x[1]*t), -t*decayModel(x, t))
	}
	return rows
}

func spoiled(f func([]float64) []float64, spoil func(i int, v float64) float64) func([]float64) []float64 {
	return func(x []float64) []float64 {
		values := f(x)
		for i, v := range values {
			values[i] = spoil(i, v)
		}
		return values
	}
}

func printedTo(digits int) func(int, float64) float64 {
	return func(_ int, v float64) float64 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
		return v
	}
}

var printedToFour, printedToSix = printedTo(4), printedTo(6)

func hardFits() []fitCase {
	type v = []float64
	random, anything := rand.New(rand.NewPCG(1, 2)), math.NaN()
	decay, truth := curveResiduals(decayModel, 1e-3, 3, 0.7), v{3, 0.7}
	bowl := func(x v) v { return v{x[0] - 3, x[1] + 1, 1} }
	valley := func(x v) v { return v{10 * (x[1] - x[0]*x[0]), 1 - x[0]} }
	saddle := func(x v) v { return v{x[0], x[1]*x[1] - 1} }
	product := curveResiduals(func(x v, t float64) float64 { return x[0] * x[1] * t }, 1e-3, 2, 3)
	twoDecays := curveResiduals(func(x v, t float64) float64 { return decayModel(x, t) + decayModel(x[2:], t) }, 0, 1, 0.3, 2, 3)
	peak := curveResiduals(func(x v, t float64) float64 { return x[0] * math.Exp(-(x[1]-1e9-t)*(x[1]-1e9-t)) }, 1e-3, 3, 1e9+2)
	// Times since 1970 leave a valley that differences of rounded residuals cannot resolve.
	trend := curveResiduals(func(x v, t float64) float64 { return x[0] + x[1]*(1.7e9+1e3*t) }, 0.01, -1.7e6, 1e-3)
	onPedestal := curveResiduals(func(x v, t float64) float64 { return x[2] + decayModel(x, t) }, 1e-3, 3, 0.7, 1e7)
	weakColumn := func(factor float64) func(v) v {
		return func(x v) (rows v) {
			for row := range slices.Chunk(decayJacobian(x), 2) {
				rows = append(rows, row[0], factor*row[1], 1)
			}
			return rows
		}
	}
	secondColumn := func(factor float64) func(v) v {
		return spoiled(decayJacobian, func(i int, d float64) float64 { return d * v{1, factor}[i%2] })
	}
	return []fitCase{
		{name: "valley", residuals: valley, problem: fitFrom(-1.2, 1), want: v{1, 1}, within: 1e-9, status: Converged},
		{name: "unlike scales", problem: fitFrom(1e9, 1e-9), want: v{2e9, 3e-9}, within: 1e-9,
			residuals: func(x v) v { return v{x[0]/1e9 - 2, math.Exp(1e9*x[1]) - math.Exp(3)} }},
		{name: "unlike scales from zero", problem: fitFrom(0, 0), want: v{2e9, 3e-9}, within: 1e-7,
			residuals: func(x v) v { return v{x[0]/1e9 - 2, math.Exp(1e9*x[1]) - math.Exp(3)} }},
		{name: "tiny start", residuals: decay, problem: fitFrom(1e-12, 1e-20), want: truth, within: 1e-3},
		{name: "zero start", residuals: decay, problem: fitFrom(0, 0), want: truth, within: 1e-3},
		{name: "large offset", residuals: peak, problem: fitFrom(1, 1e9+1.5), want: v{3, anything}, within: 1e-3},
		{name: "tiny residuals", residuals: spoiled(decay, func(_ int, r float64) float64 { return 1e-100 * r }), problem: fitFrom(1, 1), want: truth, within: 1e-3},
		{name: "huge residuals", residuals: spoiled(decay, func(_ int, r float64) float64 { return 1e100 * r }), problem: fitFrom(1, 1), want: truth, within: 1e-3},
		{name: "one heavy residual", problem: fitFrom(1, 1), want: v{3.5, -0.5}, within: 1e-4,
			residuals: func(x v) v { return v{1e9 * (x[0] + x[1] - 3), x[0] - 3, x[1] + 1} }},
		{name: "at the minimum", residuals: bowl, problem: fitFrom(3, -1), want: v{3, -1}, status: Converged},
		{name: "at an exact fit", residuals: valley, problem: fitFrom(1, 1), want: v{1, 1}, status: Converged},
		{name: "singular root", residuals: func(x v) v { return v{x[0] * x[0], x[1] - 1} }, problem: fitFrom(1, 3), want: v{0, 1}, within: 1e-5},
		{name: "Powell's singular root", problem: fitFrom(30, -10, 0, 10), stopping: Stopping{MaxIterations: new(100)}, want: v{0, 0, 0, 0}, within: 1e-5,
			residuals: func(x v) v {
				u, w := x[1]-2*x[2], x[0]-x[3]
				return v{x[0] + 10*x[1], math.Sqrt(5) * (x[2] - x[3]), u * u, math.Sqrt(10) * w * w}
			}},
		{name: "singular minimum", problem: Problem{X0: v{0.5, -2}, Upper: v{99, 0}}, want: v{11.41278, -0.896805}, within: 1e-4,
			residuals: func(x v) v { return v{x[0] - 13 + ((5-x[1])*x[1]-2)*x[1], x[0] - 29 + ((1+x[1])*x[1]-14)*x[1]} }},
		{name: "fewer residuals than variables", residuals: func(x v) v { return v{x[0]*x[0] + x[1]*x[1] - 8} }, problem: fitFrom(1, 1), says: "told apart"},
		{name: "saddle", residuals: saddle, problem: fitFrom(0, 0), want: v{0, 1}, mirrored: true, within: 1e-7},
		{name: "ridge", residuals: saddle, jacobian: func(x v) v { return v{1, 0, 0, 2 * x[1]} }, problem: fitFrom(1, 0), want: v{0, 1}, mirrored: true, within: 1e-7},
		{name: "maximum of full rank", residuals: func(x v) v { return v{x[0], x[0]*x[0] - 1} }, problem: fitFrom(0), want: v{math.Sqrt(0.5)}, mirrored: true, within: 1e-5},
		{name: "product", residuals: product, problem: fitFrom(1, 1), says: "x[0], x[1] cannot be told apart"},
		{name: "exact sum", problem: fitFrom(1, 2, 1), stopping: Stopping{MaxEvaluations: new(200)}, says: "x[0], x[1] cannot be told apart",
			residuals: curveResiduals(func(x v, t float64) float64 { return decayModel(v{x[0] + x[1], x[2]}, t) }, 0, 3, 3, 0.5)},
		{name: "product from zero", residuals: product, problem: fitFrom(0, 0), stopping: Stopping{Target: new(1e-4)}, status: TargetReached},
		{name: "like terms", residuals: twoDecays, problem: fitFrom(1, 1, 1, 1), stopping: Stopping{Target: new(1e-16)}, status: TargetReached},
		{name: "ignored variable", residuals: func(x v) v { return v{x[0] - 3, 1} }, problem: fitFrom(1, 1), want: v{3, 1}, within: 1e-3, says: "x[1] had no effect"},
		{name: "constant", residuals: func(v) v { return v{1, 2} }, problem: fitFrom(1, 1), status: NoResponse},
		{name: "failed start", residuals: func(v) v { return v{math.NaN()} }, problem: fitFrom(1, 1), status: FailedStart},

		{name: "six digits", residuals: spoiled(decay, printedToSix), problem: fitFrom(1, 1), want: truth, within: 1e-3},
		{name: "six digits of the model", problem: fitFrom(1, 1), want: truth, within: 1e-3,
			residuals: curveResiduals(func(x v, t float64) float64 { return printedToSix(0, decayModel(x, t)) }, 1e-3, 3, 0.7)},
		{name: "four digits in a narrow valley", residuals: spoiled(trend, printedToFour), problem: fitFrom(-2e6, 1.3e-3), want: v{-1.7e6, 1e-3}, within: 1e-2},
		{name: "four digits on a pedestal", residuals: spoiled(onPedestal, printedToFour), problem: fitFrom(2, 0.3, 5469631.5), want: v{3, 0.7, 1e7}, within: 1e-3},
		{name: "float32 parameters", problem: fitFrom(1, 1), want: truth, within: 1e-3,
			residuals: func(x v) v { return decay(v{float64(float32(x[0])), float64(float32(x[1]))}) }},
		{name: "random noise", residuals: spoiled(decay, func(_ int, r float64) float64 { return r + 1e-3*random.NormFloat64() }),
			problem: fitFrom(1, 1), want: truth, within: 1e-2, status: PrecisionLimit},
		{name: "stated noise", residuals: spoiled(decay, func(_ int, r float64) float64 { return r + 1e-3*random.NormFloat64() }),
			problem: Problem{X0: v{1, 1}, Noise: new(1e-3)}, want: truth, within: 1e-2, status: PrecisionLimit},
		{name: "coarse input", residuals: curveResiduals(decayModel, 1e-3, 3.0004, 0.7004), problem: Problem{X0: v{1, 1}, Resolution: v{1e-3, 1e-3}}, want: truth, within: 2e-3},
		{name: "one in twenty fails", problem: fitFrom(-1.2, 1), want: v{1, 1}, within: 1e-7,
			residuals: spoiled(valley, func(i int, r float64) float64 { return v{r, math.NaN()}[i*(random.IntN(20)/19)] })},
		{name: "undefined below zero", residuals: func(x v) v { return v{math.Log(10 * x[0]), x[0] - 0.1} }, problem: fitFrom(5), want: v{0.1}, within: 1e-7},
		{name: "walled off", residuals: func(x v) v { return v{x[0] + 0*math.Sqrt(x[0]-1), x[1]} }, problem: fitFrom(2, 1), status: Stalled, says: "give bounds"},

		{name: "box", residuals: bowl, problem: fitWithin(v{0, 0}, v{0, 0}, v{2, 2}), want: v{2, 0}, says: "on a bound"},
		{name: "start outside", residuals: bowl, problem: fitWithin(v{9, 9}, v{0, 0}, v{2, 2}), want: v{2, 0}, says: "moved"},
		{name: "fixed variable", residuals: bowl, problem: fitWithin(v{1, 1}, v{-9, 1}, v{9, 1}), want: v{3, 1}, within: 1e-7},
		{name: "all fixed", residuals: bowl, problem: fitWithin(v{1, 1}, v{1, 1}, v{1, 1}), want: v{1, 1}},
		{name: "narrow box", residuals: bowl, problem: fitWithin(v{1, 1}, v{-9, 1}, v{9, 1 + 1e-9}), want: v{3, 1}, within: 1e-7},
		{name: "valley to a bound", residuals: valley, problem: fitWithin(v{-1.2, 1}, v{-2, -2}, v{0.5, 2}), want: v{0.5, 0.25}, within: 1e-7},
		{name: "steep at a bound", residuals: func(x v) v { return v{math.Sqrt(x[0]) + 1} }, problem: fitWithin(v{1}, v{0}, v{2}), want: v{0}},

		{name: "Jacobian", residuals: decay, jacobian: decayJacobian, problem: fitFrom(1, 1), want: truth, within: 1e-3, status: Converged},
		{name: "missing Jacobian", residuals: decay, jacobian: func(v) v { return nil }, problem: fitFrom(1, 1), want: truth, within: 1e-3},
		{name: "Jacobian with NaN", residuals: decay, jacobian: secondColumn(math.NaN()), problem: fitFrom(1, 1), want: truth, within: 1e-3},
		{name: "rough Jacobian", residuals: decay, jacobian: secondColumn(1.02), problem: fitFrom(1, 1), want: truth, within: 1e-3, says: "inexact for x[1]"},
		{name: "rough Jacobian in a narrow valley", residuals: trend, problem: fitFrom(-2e6, 1.3e-3), want: v{-1.7e6, 1e-3}, within: 1e-2, says: "inexact for x[0]",
			jacobian: func(v) (rows v) {
				for i := range 30 {
					rows = append(rows, 1.05, 1.7e9+4e3*float64(i)/30)
				}
				return rows
			}},
		{name: "right weak column", residuals: onPedestal, jacobian: weakColumn(1), problem: fitFrom(3, 0.8, 1e7), want: v{3, 0.7, 1e7}, within: 1e-3},
		{name: "wrong weak column", residuals: onPedestal, jacobian: weakColumn(1.3), problem: fitFrom(3, 0.8, 1e7), status: GradientMismatch, says: "respect to x[1]"},
		{name: "zero column", residuals: decay, jacobian: secondColumn(0), problem: fitFrom(1, 1), status: GradientMismatch, says: "respect to x[1]"},
		{name: "negated column", residuals: decay, jacobian: secondColumn(-1), problem: fitFrom(1, 1), status: GradientMismatch, says: "respect to x[1]"},
		{name: "doubled column", residuals: decay, jacobian: secondColumn(2), problem: fitFrom(1, 1), status: GradientMismatch, says: "respect to x[1]"},

		{name: "no tolerance", residuals: decay, problem: fitFrom(1, 1), stopping: Stopping{StepTolerance: new(0.0)}, want: truth, within: 1e-3, status: PrecisionLimit},
		{name: "value tolerance", residuals: decay, problem: fitFrom(1, 1), stopping: Stopping{ValueTolerance: new(1e-4)}, want: truth, within: 1e-3, status: Converged},
		{name: "step tolerance", residuals: decay, problem: fitFrom(1, 1), stopping: Stopping{StepTolerance: new(1e-4)}, want: truth, within: 1e-3, status: Converged},
		{name: "gradient tolerance", residuals: decay, problem: fitFrom(1, 1), stopping: Stopping{GradientTolerance: new(1e-6)}, want: truth, within: 1e-3, status: Converged},
		{name: "loose tolerance", residuals: spoiled(decay, func(_ int, r float64) float64 { return 1e-7 * r }), problem: fitFrom(1, 1),
			stopping: Stopping{GradientTolerance: new(1e-8)}, status: Converged, says: "the tolerance is loose"},
		{name: "iteration budget", residuals: valley, problem: fitFrom(-1.2, 1), stopping: Stopping{MaxIterations: new(1)}, status: IterationLimit},
		{name: "evaluation budget", residuals: valley, problem: fitFrom(-1.2, 1), stopping: Stopping{MaxEvaluations: new(7)}, status: EvaluationLimit},
	}
}

func TestFitsEndTruthfully(t *testing.T) {
	for _, workers := range []int{1, 2, 5, 40} {
		for _, c := range hardFits() {
			t.Run(fmt.Sprintf("%s on %d", c.name, workers), func(t *testing.T) {
				result := c.run(t, workers)
				right := result.Status == c.status || (c.status == "" && result.Status.Success())
				for j, want := range c.want {
					got, allowed := result.X[j], c.within*math.Abs(want)
					if c.mirrored && j == len(c.want)-1 {
						got = math.Abs(got)
					}
					if want == 0 {
						allowed = c.within
					}
					right = right && !(math.Abs(got-want) > allowed)
				}
				if !right || !strings.Contains(result.Message, c.says) {
					t.Errorf("%s at %v after %d evaluations: %s", result.Status, result.X, result.Evaluations, result.Message)
				}
			})
		}
	}
}

func TestAChangingResidualCountNamesBothLengths(t *testing.T) {
	changing := Func(func(x []float64, _ bool) Answer {
		if x[0] == 1 {
			return Answer{Residuals: []float64{1, 2, 3}}
		}
		return Answer{Residuals: []float64{1, 2, 3, 4, 5}}
	})
	_, err := Minimize(t.Context(), changing, Problem{X0: []float64{1}, Supplies: Residuals}, Settings{})
	if _, ok := errors.AsType[*FieldError](err); !ok || !strings.Contains(err.Error(), "5 entries, but another point had 3") {
		t.Errorf("the error is %v", err)
	}
}

func TestWorkersSaveAFitRounds(t *testing.T) {
	c := fitCase{residuals: curveResiduals(decayModel, 0.1, 3, 0.7), problem: fitFrom(1, 3)}
	if alone, many := c.run(t, 1), c.run(t, 5); many.Rounds >= alone.Rounds || many.Rounds > many.Iterations+4 {
		t.Errorf("%d rounds alone; %d for %d iterations on 2n+1 workers", alone.Rounds, many.Rounds, many.Iterations)
	}
}
