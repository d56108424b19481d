package solvers

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

type residualFunc = func([]float64) []float64

// profileCase is a fit whose intervals are checked against whole fits at their ends.
type profileCase struct {
	name                             string
	residuals, jacobian, constraints residualFunc
	// spoil, if set, stands between the residuals and the run.
	spoil    func(residualFunc) residualFunc
	problem  Problem
	settings Settings
	// ends has a letter for each side: Crossing, Bound, Open, or ? for unknown. Empty means all C.
	ends string
	says string
	// within is the error allowed in an end, as a share of its distance; 0 means 2%.
	within float64
}

var endLetters = map[IntervalEnd]string{Crossing: "C", Bound: "B", Open: "O", "": "?"}

func endsOf(result *Result) (letters string) {
	for _, in := range result.Intervals {
		letters += endLetters[in.LowerEnd] + endLetters[in.UpperEnd]
	}
	return letters
}

func (c profileCase) constrained(x []float64) []float64 {
	if c.constraints == nil {
		return nil
	}
	return c.constraints(x)
}

// objective fails the test if a point is outside the bounds. A likelihood is the cost.
func (c profileCase) objective(t *testing.T) (Func, Problem) {
	p, residuals := c.problem, c.residuals
	if c.spoil != nil {
		residuals = c.spoil(residuals)
	}
	if p.Supplies = Residuals; p.Likelihood {
		p.Supplies = Value
	}
	if c.jacobian != nil {
		p.Supplies++
	}
	box, whole := space.New(p.variables()).User(), space.New(space.Variables{Start: p.X0, Linear: p.variables().Linear})
	return func(x []float64, wantDerivative bool) Answer {
		if len(box.Outside(x)) > 0 {
			t.Errorf("%v is outside the bounds", x)
		}
		if !whole.Admissible(x) {
			t.Errorf("%v breaks a linear constraint", x)
		}
		a := Answer{Residuals: residuals(x), Constraints: c.constrained(x)}
		if wantDerivative {
			a.Jacobian = c.jacobian(x)
		}
		if !p.Likelihood {
			return a
		}
		value := Answer{F: eval.Cost{}.Of(a.Residuals), Constraints: a.Constraints}
		if wantDerivative {
			value.Gradient = make([]float64, len(x))
			eval.Cost{}.Gradient(value.Gradient, a.Residuals, a.Jacobian)
		}
		return value
	}, p
}

func (c profileCase) run(t *testing.T) *Result {
	t.Helper()
	objective, p := c.objective(t)
	if c.settings.Confidence == nil {
		c.settings.Confidence = new(0.95)
	}
	result, err := Minimize(t.Context(), objective, p, c.settings)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// held is the profile at a value, by fits of the unspoiled residuals that creep there from x.
func (c profileCase) held(t *testing.T, x []float64, j int, value float64) (f float64) {
	const stages = 2
	p, from := c.problem, x[j]
	p.Supplies, p.Likelihood, p.Resolution, p.X0 = Residuals, false, nil, slices.Clone(x)
	p.Lower, p.Upper = make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		p.Lower[i], p.Upper[i] = c.problem.bounds(i)
	}
	for stage := range stages {
		p.X0[j] = value + (from-value)*float64(stages-1-stage)/stages
		p.Lower[j], p.Upper[j] = p.X0[j], p.X0[j]
		result, err := Minimize(t.Context(), Func(func(x []float64, _ bool) Answer {
			return Answer{Residuals: c.residuals(x), Constraints: c.constrained(x)}
		}), p, Settings{Method: LevenbergMarquardt})
		if err != nil {
			t.Fatal(err)
		}
		p.X0, f = result.X, result.F
	}
	return f
}

func (c profileCase) check(t *testing.T) *Result {
	result, within := c.run(t), max(c.within, 0.02)
	t.Logf("%d evaluations: %s", result.Evaluations, result.Message)
	want := c.ends
	if want == "" {
		want = strings.Repeat("CC", len(result.X))
	}
	if got := endsOf(result); got != want || !result.Status.Success() || !strings.Contains(result.Message, c.says) {
		t.Fatalf("the ends are %s, not %s: %+v", got, want, result.Intervals)
	}
	for j, in := range result.Intervals {
		x := result.X[j]
		lower, upper := c.problem.bounds(j)
		if !slices.IsSorted(in.ProfileX) || len(in.ProfileX) != len(in.ProfileF) || in.Lower > x || in.Upper < x {
			t.Errorf("variable %d is %g, in %+v", j, x, in)
		}
		for side, end := range []float64{in.Lower, in.Upper} {
			switch want[2*j+side] {
			case 'C':
				near, far := x+(end-x)*(1-within), vec.Clamp(x+(end-x)*(1+within), max(lower, min(end/2, 2*end-x)), upper)
				if below, above := c.held(t, result.X, j, near), c.held(t, result.X, j, far); below > result.IntervalF || above < result.IntervalF {
					t.Errorf("variable %d: the profile goes from %g to %g around %g, and misses %g", j, below, above, end, result.IntervalF)
				}
				if points := slices.DeleteFunc(slices.Clone(in.ProfileX), func(v float64) bool { return (v-x)*(end-x) <= 0 }); len(points) < 3 {
					t.Errorf("variable %d has too few points for a curve: %v", j, in.ProfileX)
				}
			case 'B':
				if end != []float64{lower, upper}[side] && len(c.problem.Constraints) == 0 {
					t.Errorf("variable %d ends at %g, which is not its bound", j, end)
				}
			case 'O':
				if !math.IsInf(end, 2*side-1) && end != 0 {
					t.Errorf("variable %d is open at %g", j, end)
				}
			default:
				if !math.IsNaN(end) {
					t.Errorf("variable %d has the unknown end %g", j, end)
				}
			}
		}
	}
	return result
}

func saturationModel(x []float64, t float64) float64 { return x[0] * t / (x[1] + t) }

func timesTen(f residualFunc) residualFunc {
	return spoiled(f, func(_ int, v float64) float64 { return 10 * v })
}

func profileCases() []profileCase {
	type v = []float64
	inf := math.Inf(1)
	decay := curveResiduals(decayModel, 0.8, 3, 0.7)
	twoDecays := curveResiduals(func(x v, t float64) float64 { return decayModel(x, t) + decayModel(x[2:], t) }, 0.02, 1, 0.3, 2, 3)
	onBase := curveResiduals(func(x v, t float64) float64 { return decayModel(x, t) + x[2] }, 0.3, 3, 0.7, 0)
	product := curveResiduals(func(x v, t float64) float64 { return decayModel(v{x[0] * x[2], x[1]}, t) }, 0.3, 3, 0.7, 1)
	sum := curveResiduals(func(x v, t float64) float64 { return decayModel(v{x[0] + x[2], x[1]}, t) }, 0.3, 2, 0.7, 1)
	nearlyStraight := curveResiduals(saturationModel, 0.25, 10, 12)
	rounded := func(digits int) func(residualFunc) residualFunc {
		return func(f residualFunc) residualFunc { return spoiled(f, printedTo(digits)) }
	}
	noisy := func(f residualFunc) residualFunc {
		random := rand.New(rand.NewPCG(1, 2))
		return spoiled(f, func(_ int, r float64) float64 { return r + 1e-3*random.NormFloat64() })
	}
	failing := func(fails func(x v) bool) func(residualFunc) residualFunc {
		return func(f residualFunc) residualFunc {
			return func(x v) v {
				if fails(x) {
					return v{math.NaN()}
				}
				return f(x)
			}
		}
	}
	crashes := rand.New(rand.NewPCG(3, 4))
	likelihood := func(p Problem) Problem { p.Likelihood = true; return p }
	under := func(p Problem, c Constraint) Problem { p.Constraints = []Constraint{c}; return p }
	total := func(lower, upper float64) Constraint {
		return Constraint{Coefficients: v{1, 0, 1}, Lower: &lower, Upper: &upper}
	}
	area := func(x v) v { return v{x[0] / x[1]} }
	logarithms := func(x0 ...float64) Problem { return Problem{X0: x0, Log: slices.Repeat([]bool{true}, len(x0))} }
	return []profileCase{
		{name: "decay", residuals: decay, problem: fitFrom(1, 1)},
		{name: "one variable", residuals: func(x v) v { return decay(v{3, x[0]}) }, problem: fitFrom(1)},
		{name: "two decays", residuals: twoDecays, problem: fitFrom(1, 0.5, 1, 2)},
		{name: "eight workers", residuals: twoDecays, problem: fitFrom(1, 0.5, 1, 2), settings: Settings{Parallelism: new(8)}},
		{name: "99.9%", residuals: decay, problem: fitFrom(1, 1), settings: Settings{Confidence: new(0.999)}},
		{name: "supplied Jacobian", residuals: decay, jacobian: decayJacobian, problem: fitFrom(1, 1)},
		{name: "scalar method", residuals: decay, problem: fitFrom(1, 1), settings: Settings{Method: BFGS}},
		{name: "robust", residuals: decay, problem: Problem{X0: v{1, 1}, Fit: FitOptions{Loss: SoftL1, LossScale: new(0.5)}}},
		{name: "logarithms", residuals: twoDecays, problem: logarithms(1, 0.5, 1, 2)},
		{name: "open above", residuals: nearlyStraight, problem: fitWithin(v{5, 5}, v{0, 0}, nil), ends: "COCO", says: "is open"},
		{name: "open in logarithms", residuals: nearlyStraight, problem: logarithms(5, 5), ends: "COCO"},
		{name: "a bound comes first", residuals: nearlyStraight, problem: fitWithin(v{5, 5}, v{0, 0}, v{inf, 50}), ends: "CCCB"},
		{name: "on a bound", residuals: onBase, problem: fitWithin(v{1, 1, 1}, v{0, 0, 0.1}, nil), ends: "CCCCBC"},
		{name: "fixed", residuals: onBase, problem: fitWithin(v{1, 1, 0}, v{0, 0, 0}, v{9, 9, 0}), ends: "CCCCBB"},
		{name: "all fixed", residuals: decay, problem: fitWithin(v{1, 1}, v{1, 1}, v{1, 1}), ends: "BBBB"},
		{name: "unused", residuals: decay, problem: fitFrom(1, 1, 1), ends: "CCCCOO"},
		{name: "a sum", residuals: sum, problem: fitFrom(1, 1, 1), ends: "OOCCOO"},
		{name: "a product", residuals: product, problem: logarithms(1, 1, 2), ends: "OOCCOO"},
		{name: "a product within bounds", residuals: product, problem: fitWithin(v{1, 1, 2}, v{0, 0, 0}, v{9, 9, 9}), ends: "CBCCCB"},
		{name: "a grid", residuals: decay, problem: Problem{X0: v{1, 1}, Resolution: v{0.01, 0.001}}},
		{name: "four digits", residuals: twoDecays, spoil: rounded(4), problem: fitFrom(1, 0.5, 1, 2)},
		{name: "noise", residuals: onBase, spoil: noisy, problem: fitFrom(1, 1, 1)},
		{name: "crashes", residuals: onBase, spoil: failing(func(v) bool { return crashes.IntN(8) == 0 }), problem: fitFrom(1, 1, 1)},
		{name: "a wall", residuals: decay, spoil: failing(func(x v) bool { return x[1] > 0.9 }), problem: fitFrom(1, 0.5), ends: "CCC?", says: "where points fail"},
		{name: "likelihood", residuals: timesTen(onBase), problem: likelihood(fitFrom(1, 1, 1))},
		{name: "likelihood of two decays", residuals: timesTen(timesTen(twoDecays)), problem: likelihood(fitFrom(1, 0.5, 1, 2))},
		{name: "likelihood with a gradient", residuals: decay, jacobian: decayJacobian, problem: likelihood(fitFrom(1, 1))},
		{name: "likelihood by a named method", residuals: decay, problem: likelihood(fitFrom(1, 1)), settings: Settings{Method: NGOCSSR1}},
		{name: "likelihood in logarithms", residuals: decay, problem: likelihood(logarithms(1, 1))},
		{name: "likelihood on a bound", residuals: timesTen(onBase), problem: likelihood(fitWithin(v{1, 1, 1}, v{0, 0, 0.1}, nil)), ends: "CCCCBC"},
		{name: "likelihood of a sum", residuals: sum, problem: likelihood(fitFrom(1, 1, 1)), ends: "OOCCOO"},
		{name: "open likelihood", residuals: timesTen(curveResiduals(saturationModel, 0.1, 10, 30)), problem: likelihood(logarithms(5, 5)), ends: "COCO"},
		{name: "a linear equality", residuals: onBase, problem: under(fitFrom(1, 1, 1), total(3.1, 3.1))},
		{name: "a linear limit", residuals: onBase, problem: under(fitFrom(1, 1, 1), total(-inf, 3.1))},
		{name: "a limit that ends a side", residuals: decay, problem: under(fitWithin(v{1, 1}, v{0, 0.7}, nil), Constraint{Coefficients: v{1, 1}, Upper: new(4.0)}), ends: "CBBC"},
		{name: "a curved limit", residuals: decay, constraints: area, problem: under(fitFrom(1, 1), Constraint{Upper: new(4.0)})},
		{name: "a curved limit that ends a side", residuals: decay, constraints: func(x v) v { return v{x[1] * x[1]} }, problem: under(fitFrom(1, 0.5), Constraint{Upper: new(0.8)}), ends: "CCCB"},
		{name: "likelihood on a linear equality", residuals: timesTen(onBase), problem: likelihood(under(fitFrom(1, 1, 1), total(3.1, 3.1)))},
		{name: "likelihood on a curved limit", residuals: decay, constraints: area, problem: likelihood(under(fitFrom(1, 1), Constraint{Upper: new(4.0)}))},
		{name: "noisy likelihood", residuals: decay, spoil: noisy, problem: likelihood(fitFrom(1, 1))},
	}
}

func TestProfilesEndWhereWholeFitsSay(t *testing.T) {
	for _, c := range profileCases() {
		t.Run(c.name, func(t *testing.T) { c.check(t) })
	}
}

// For a straight line the F test gives Student's interval, and χ² the normal one.
func TestIntervalsOfALineAreTheTextbooks(t *testing.T) {
	line := curveResiduals(func(x []float64, t float64) float64 { return x[0] + x[1]*t }, 0.5, 1, 2)
	for absolute, errors := range map[bool]float64{false: 2.048407, true: 1.959964} {
		result := profileCase{residuals: line, problem: Problem{X0: []float64{0, 0}, Fit: FitOptions{AbsoluteWeights: absolute}}}.run(t)
		for j, in := range result.Intervals {
			half := errors * result.Fit.StandardErrors[j]
			if !floats.EqualApprox([]float64{result.X[j] - in.Lower, in.Upper - result.X[j]}, []float64{half, half}, 1e-4*half) {
				t.Errorf("absolute %v: %g ± %g is not %+v", absolute, result.X[j], half, in)
			}
		}
	}
}

// coverage counts the fits of seeded data whose 95% intervals hold the truth: from the profile,
// and from the standard error with Student's t.
func coverage(t *testing.T, fits int, truth []float64, p Problem, data func(*rand.Rand) residualFunc) (profiled, linearised []float64) {
	random := rand.New(rand.NewPCG(17, 1))
	profiled, linearised = make([]float64, len(truth)), make([]float64, len(truth))
	for range fits {
		result := profileCase{residuals: data(random), problem: p, settings: Settings{Method: LevenbergMarquardt}}.run(t)
		for j, in := range result.Intervals {
			if in.Lower <= truth[j] && truth[j] <= in.Upper {
				profiled[j] += 100 / float64(fits)
			}
			errors := distuv.StudentsT{Sigma: 1, Nu: float64(result.Fit.DegreesOfFreedom)}.Quantile(0.975)
			if math.Abs(result.X[j]-truth[j]) <= errors*result.Fit.StandardErrors[j] {
				linearised[j] += 100 / float64(fits)
			}
		}
	}
	t.Logf("profiles cover %.1f%%, and linearised errors %.1f%%", profiled, linearised)
	return profiled, linearised
}

func nominal(percent float64) bool { return percent >= 92 && percent <= 98 }

// Michaelis and Menten's curve, measured only well below its saturation.
func TestProfilesCoverTheTruthWhereLinearisedErrorsDoNot(t *testing.T) {
	truth := []float64{10, 8}
	profiled, linearised := coverage(t, 500, truth, fitWithin([]float64{5, 5}, []float64{0, 0}, []float64{1e3, 1e3}), func(random *rand.Rand) residualFunc {
		data := make([]float64, 16)
		for i := range data {
			data[i] = saturationModel(truth, float64(i+1)/4) + 0.3*random.NormFloat64()
		}
		return func(x []float64) (r []float64) {
			for i, y := range data {
				r = append(r, saturationModel(x, float64(i+1)/4)-y)
			}
			return r
		}
	})
	for j := range truth {
		if !nominal(profiled[j]) || nominal(linearised[j]) {
			t.Errorf("variable %d: profiles cover %.1f%%, and linearised errors %.1f%%", j, profiled[j], linearised[j])
		}
	}
}

func TestRobustProfilesCoverTheTruthAmongOutliers(t *testing.T) {
	for _, fit := range []FitOptions{{Loss: Huber}, {Loss: SoftL1, AbsoluteWeights: true}, {Loss: Cauchy, LossScale: new(2.0)}} {
		profiled, _ := coverage(t, 200, []float64{5}, Problem{X0: []float64{4}, Fit: fit}, func(random *rand.Rand) residualFunc {
			data := make([]float64, 40)
			for i := range data {
				data[i] = 5 + random.NormFloat64()*[]float64{1, 50}[random.IntN(10)/9]
			}
			return func(x []float64) []float64 {
				return floats.SubTo(make([]float64, 40), vec.Fill(make([]float64, 40), x[0]), data)
			}
		})
		if !nominal(profiled[0]) {
			t.Errorf("%s covers %.1f%%", fit.Loss, profiled[0])
		}
	}
}

// pointsOf returns those that a run asks for. It stops the run after so many, if that is positive.
func (c profileCase) pointsOf(t *testing.T, stopAfter int) (points []string, result *Result) {
	objective, p := c.objective(t)
	result, err := Minimize(t.Context(), stopping{func(x []float64, wantDerivative bool) Answer {
		points = append(points, fmt.Sprint(x, wantDerivative))
		return objective(x, wantDerivative)
	}, func() bool { return stopAfter > 0 && len(points) >= stopAfter }}, p, c.settings)
	if err != nil {
		t.Fatal(err)
	}
	return points, result
}
