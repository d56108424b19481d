package solvers_test

import (
	"math"
	"strconv"

	"github.com/secant-opt/secant/solvers"
)

// hardCase is an objective that tempts a method to misreport how it ended.
type hardCase struct {
	name string
	f    func(x []float64) float64
	// gradient, if set, has the case run with it as well. gradientOnly drops the run without.
	gradient     func(x []float64) []float64
	gradientOnly bool
	// residuals and jacobian pose the same case as a fit, if it can be one.
	residuals, jacobian func(x []float64) []float64
	// failureRate is the share of points that fail at random.
	failureRate      float64
	x0, lower, upper []float64
	stopping         solvers.Stopping
	workers          int
	shuffled         bool

	// statuses are the right ones; none means any success.
	statuses []solvers.Status
	// want is the right x, up to its signs if unsigned. NaN matches anything.
	want     []float64
	unsigned bool
	// within is relative to max(|want|, |x0|), or to 1 if those are 0. The default is 10⁻³.
	within   float64
	says     string
	mostCost int
}

func hardBowl(x []float64) float64 { return (x[0]-3)*(x[0]-3) + (x[1]+1)*(x[1]+1) }

func hardBowlSlope(factor float64) func([]float64) []float64 {
	return func(x []float64) []float64 { return []float64{factor * 2 * (x[0] - 3), factor * 2 * (x[1] + 1)} }
}

func hardCases() []hardCase {
	type vector = []float64
	only := func(s ...solvers.Status) []solvers.Status { return s }
	ones, bottom, slope := vector{1, 1}, vector{3, -1}, hardBowlSlope(1)
	single := func(x vector) float64 { return float64(float32(hardBowl(x) + 1)) }
	printed := func(x vector) float64 { return printedToDigits(6, hardBowl(x)+1) }
	wells := func(x vector) float64 { return x[0]*x[0] + squared(x[1]*x[1]-1) }
	wellsSlope := func(x vector) vector { return vector{2 * x[0], 4 * x[1] * (x[1]*x[1] - 1)} }
	barrier := func(x vector) float64 { return 10*x[0] - math.Log(x[0]) }
	barrierSlope := func(x vector) vector { return vector{10 - 1/x[0]} }
	quartic := func(x vector) (sum float64) {
		for i, v := range x {
			sum += float64(i+1) * math.Pow(v-1, 4)
		}
		return sum
	}
	valley := func(x vector) float64 { return 100*squared(x[1]-x[0]*x[0]) + squared(1-x[0]) }
	valleySlope := func(x vector) vector {
		return vector{-400*x[0]*(x[1]-x[0]*x[0]) - 2*(1-x[0]), 200 * (x[1] - x[0]*x[0])}
	}
	valleyStart := vector{-1.2, 1}
	bowl := func(factor float64) func(vector) vector {
		return func(x vector) vector { return vector{factor * (x[0] - 3), factor * (x[1] + 1)} }
	}
	diagonal := func(a, b float64) func(vector) vector { return func(vector) vector { return vector{a, 0, 0, b} } }
	rounded := func(round func(float64) float64) func(vector) vector {
		return func(x vector) vector { return vector{round(x[0]+7) - 10, round(x[1]+11) - 10, 1} }
	}
	wellsFit, wellsJacobian := func(x vector) vector { return vector{x[0], x[1]*x[1] - 1} }, func(x vector) vector { return vector{1, 0, 0, 2 * x[1]} }
	valleyFit := func(x vector) vector { return vector{10 * (x[1] - x[0]*x[0]), 1 - x[0]} }
	valleyJacobian := func(x vector) vector { return vector{-20 * x[0], 10, -1, 0} }
	logarithm := func(x vector) vector { return vector{math.Log(10 * x[0])} }
	return []hardCase{
		{name: "float32", f: single, residuals: rounded(func(v float64) float64 { return float64(float32(v)) }), x0: ones, want: bottom, within: 3e-3},
		{name: "six digits", f: printed, x0: ones, want: bottom, within: 3e-3, statuses: only(solvers.PrecisionLimit)},
		{name: "six digits of a model", f: printed, residuals: rounded(func(v float64) float64 { return printedToDigits(6, v) }), x0: ones, want: bottom, within: 3e-3},
		{name: "six digits, exact gradient", f: printed, gradient: slope, gradientOnly: true, x0: ones, want: bottom, within: 3e-3},
		{name: "constant", f: func(vector) float64 { return 7 }, residuals: func(vector) vector { return vector{7} },
			gradient: hardBowlSlope(0), x0: ones, statuses: only(solvers.NoResponse), says: "does not respond"},
		{name: "ignores y", f: func(x vector) float64 { return (x[0] - 3) * (x[0] - 3) }, residuals: func(x vector) vector { return vector{x[0] - 3, 1} },
			x0: ones, want: vector{3, math.NaN()}, says: "x[1] had no effect"},
		{name: "units far apart", f: func(x vector) float64 { return squared(x[0]/1e9-2) + squared(math.Exp(1e9*x[1])-math.Exp(3)) },
			gradient: func(x vector) vector {
				e := math.Exp(1e9 * x[1])
				return vector{2e-9 * (x[0]/1e9 - 2), 2e9 * e * (e - math.Exp(3))}
			}, x0: vector{1e9, 1e-9}, want: vector{2e9, 3e-9}, within: 1e-2},
		{name: "tiny f", f: func(x vector) float64 { return 1e-12 * hardBowl(x) }, gradient: hardBowlSlope(1e-12), residuals: bowl(1e-6), x0: ones, want: bottom},
		{name: "huge f", f: func(x vector) float64 { return 1e12 * hardBowl(x) }, gradient: hardBowlSlope(1e12), residuals: bowl(1e6), x0: ones, want: bottom},
		{name: "on a saddle", f: wells, gradient: wellsSlope, residuals: wellsFit, jacobian: wellsJacobian, x0: vector{0, 0}, want: vector{0, 1}, unsigned: true},
		{name: "towards a saddle", f: wells, gradient: wellsSlope, residuals: wellsFit, jacobian: wellsJacobian, x0: vector{1, 0}, want: vector{0, 1}, unsigned: true},
		{name: "at the minimum", f: hardBowl, gradient: slope, residuals: bowl(1), jacobian: diagonal(1, 1),
			x0: bottom, want: bottom},
		{name: "unbounded", f: func(x vector) float64 { return x[0]*x[0] - math.Pow(x[0], 4) },
			gradient: func(x vector) vector { return vector{2*x[0] - 4*x[0]*squared(x[0])} }, x0: vector{1}, statuses: only(solvers.Unbounded)},
		{name: "a plane", f: func(x vector) float64 { return x[0] + 2*x[1] }, gradient: func(vector) vector { return vector{1, 2} }, x0: ones, statuses: only(solvers.Unbounded)},
		{name: "infinite at the start", f: func(vector) float64 { return math.Inf(1) }, gradient: slope, x0: ones, statuses: only(solvers.FailedStart), says: "+Inf", mostCost: 1},
		{name: "NaN at the start", f: func(vector) float64 { return math.NaN() }, residuals: func(vector) vector { return vector{math.NaN()} },
			x0: ones, statuses: only(solvers.FailedStart), says: "NaN", mostCost: 3},
		{name: "undefined below 0", f: barrier, gradient: barrierSlope, residuals: logarithm, x0: vector{0.5}, want: vector{0.1}},
		{name: "infinite on a bound", f: barrier, gradient: barrierSlope, residuals: logarithm, x0: vector{0.5}, lower: vector{0}, upper: vector{5}, want: vector{0.1}},
		{name: "random failures", f: valley, gradient: valleySlope, residuals: valleyFit, jacobian: valleyJacobian,
			failureRate: 0.05, x0: valleyStart, want: ones},
		{name: "undefined beyond a bound", f: func(x vector) float64 { return math.Pow(1-x[0], 1.5) - x[0] },
			gradient: func(x vector) vector { return vector{-1.5*math.Sqrt(1-x[0]) - 1} }, x0: vector{0}, lower: vector{0}, upper: vector{1}, want: vector{1}, within: 1e-15},
		{name: "a fixed variable", f: hardBowl, gradient: slope, residuals: bowl(1), jacobian: diagonal(1, 1),
			x0: ones, lower: vector{math.Inf(-1), 1}, upper: vector{math.Inf(1), 1}, want: vector{3, 1}},
		{name: "all variables fixed", f: hardBowl, gradient: slope, residuals: bowl(1), jacobian: diagonal(1, 1),
			x0: ones, lower: ones, upper: ones, want: ones},
		{name: "from a corner", f: hardBowl, gradient: slope, residuals: bowl(1), jacobian: diagonal(1, 1),
			x0: vector{0, 0}, lower: vector{0, 0}, upper: vector{2, 2}, want: vector{2, 0}, within: 1e-15},
		{name: "from outside the box", f: hardBowl, gradient: slope, residuals: bowl(1), jacobian: diagonal(1, 1),
			x0: vector{9, 9}, lower: vector{0, 0}, upper: vector{2, 2}, want: vector{2, 0}, within: 1e-15, says: "start was moved"},
		{name: "a vast box", f: valley, gradient: valleySlope, residuals: valleyFit, jacobian: valleyJacobian,
			x0: valleyStart, lower: vector{-1e20, -1e20}, upper: vector{1e20, 1e20}, want: ones},
		{name: "zero gradient", f: hardBowl, gradient: hardBowlSlope(0), residuals: bowl(1), jacobian: diagonal(0, 0),
			gradientOnly: true, x0: ones, statuses: only(solvers.GradientMismatch), says: "x["},
		{name: "negated gradient", f: hardBowl, gradient: hardBowlSlope(-1), residuals: bowl(1), jacobian: diagonal(-1, -1),
			gradientOnly: true, x0: ones, statuses: only(solvers.GradientMismatch), says: "x["},
		{name: "one wrong component", f: hardBowl, gradient: func(x vector) vector { return vector{2 * (x[0] - 3), 2 * x[1]} }, gradientOnly: true, x0: ones,
			statuses: only(solvers.GradientMismatch), says: "x[1]"},
		{name: "missing gradients", f: valley, gradient: func(vector) vector { return nil }, gradientOnly: true, x0: valleyStart, want: ones},
		{name: "ten evaluations", f: quartic, residuals: func(x vector) vector { return vector{quartic(x)} },
			x0: make(vector, 20), stopping: solvers.Stopping{MaxEvaluations: new(10)}, statuses: only(solvers.EvaluationLimit), mostCost: 10},
		{name: "two iterations", f: valley, gradient: valleySlope, residuals: valleyFit, jacobian: valleyJacobian,
			x0: valleyStart, stopping: solvers.Stopping{MaxIterations: new(2)}, statuses: only(solvers.IterationLimit)},
		{name: "a target", f: valley, gradient: valleySlope, residuals: valleyFit, jacobian: valleyJacobian,
			x0: valleyStart, stopping: solvers.Stopping{Target: new(0.5)}, statuses: only(solvers.TargetReached)},
		{name: "no tolerance", f: func(x vector) float64 { return valley(x) + 1 }, gradient: valleySlope, x0: valleyStart,
			stopping: solvers.Stopping{GradientTolerance: new(0.0)}, want: ones, within: 1e-5, statuses: only(solvers.PrecisionLimit)},
		{name: "a step tolerance", f: valley, gradient: valleySlope, residuals: valleyFit, jacobian: valleyJacobian,
			x0: valleyStart, stopping: solvers.Stopping{StepTolerance: new(1e-6)}, want: ones},
		{name: "a value tolerance", f: func(x vector) float64 { return valley(x) + 1 }, gradient: valleySlope, x0: valleyStart,
			stopping: solvers.Stopping{ValueTolerance: new(1e-10)}, want: ones},
		{name: "concave at the start", f: func(x vector) float64 { return math.Pow(x[0], 4)/4 - x[0]*x[0]/2 },
			gradient: func(x vector) vector { return vector{x[0]*x[0]*x[0] - x[0]} }, x0: vector{0.1}, want: vector{1}, unsigned: true},
	}
}

func squared(v float64) float64 { return v * v }

func printedToDigits(digits int, v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return v
}
