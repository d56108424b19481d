package solvers

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// stopping is an objective that ends the run in good order when it is due.
type stopping struct {
	Func
	due func() bool
}

func (s stopping) Evaluate(ctx context.Context, round *Round) error {
	if s.due() {
		return &Stop{}
	}
	return s.Func.Evaluate(ctx, round)
}

func profileCaseNamed(name string) profileCase {
	cases := profileCases()
	return cases[slices.IndexFunc(cases, func(c profileCase) bool { return c.name == name })]
}

func TestProfilesLeaveTheFitAsItWas(t *testing.T) {
	for _, name := range []string{"two decays", "eight workers", "supplied Jacobian", "scalar method", "noise", "likelihood"} {
		before, plain := profileCaseNamed(name).pointsOf(t, 0)
		c := profileCaseNamed(name)
		c.settings.Confidence = new(0.9)
		points, result := c.pointsOf(t, 0)
		if len(points) <= len(before) || !slices.Equal(points[:len(before)], before) || !slices.Equal(result.X, plain.X) || result.F != plain.F {
			t.Errorf("%s: the fit took other points, or ended elsewhere: %s", name, result.Message)
		}
	}
}

func TestSidesShareTheRounds(t *testing.T) {
	c := profileCaseNamed("eight workers")
	_, plain := c.pointsOf(t, 0)
	result := c.run(t)
	if rounds, evaluations := result.Rounds-plain.Rounds, result.Evaluations-plain.Evaluations; evaluations < 6*rounds {
		t.Errorf("%d evaluations took %d rounds", evaluations, rounds)
	}
}

func TestAnInterruptedProfileKeepsTheFitAndTheEndsSoFar(t *testing.T) {
	c := profileCaseNamed("two decays")
	_, plain := c.pointsOf(t, 0)
	c.settings.Confidence = new(0.95)
	whole := c.run(t)
	for budget := plain.Evaluations; budget < whole.Evaluations-3; budget += 19 {
		limited := c
		limited.settings.Stopping.MaxEvaluations = &budget
		_, stopped := c.pointsOf(t, budget)
		for status, result := range map[Status]*Result{EvaluationLimit: limited.run(t), Stopped: stopped} {
			if result.Status != status || !strings.Contains(result.Message, "the fit had converged") ||
				!slices.Equal(result.X, plain.X) || !slices.Equal(result.Fit.StandardErrors, plain.Fit.StandardErrors) {
				t.Fatalf("after %d: %s: %s", budget, result.Status, result.Message)
			}
			for j, in := range result.Intervals {
				if (in.Lower != whole.Intervals[j].Lower) != (in.LowerEnd == "") || (in.LowerEnd == "") != math.IsNaN(in.Lower) {
					t.Errorf("after %d: %+v, but in the end %+v", budget, in, whole.Intervals[j])
				}
			}
			if late := budget > (plain.Evaluations+whole.Evaluations)/2; late && !strings.HasPrefix(endsOf(result), "CC") {
				t.Errorf("after %d the ends are %s", budget, endsOf(result))
			}
		}
	}
}

// twoWells has a shallow minimum near 1, and over a low ridge a deep one near 3.
func twoWells(x []float64) []float64 {
	return []float64{(x[0] - 1) * (x[0] - 3), 0.5 * (x[0] - 3), x[1] - x[0]*x[0]}
}

func TestAProfileThatFindsALowerMinimumMovesTheFit(t *testing.T) {
	for _, p := range []Problem{{Fit: FitOptions{AbsoluteWeights: true}}, {Likelihood: true}} {
		p.X0 = []float64{0.9, 1}
		c := profileCase{residuals: twoWells, problem: p, settings: Settings{Method: BFGS}, says: "led to a lower point"}
		if _, plain := c.pointsOf(t, 0); plain.X[0] > 2 {
			t.Fatalf("the fit went to %v by itself", plain.X)
		}
		if result := c.check(t); !(math.Abs(result.X[0]-3) < 1e-4) || !(math.Abs(result.Fit.StandardErrors[0]-1/math.Sqrt(4.25)) < 1e-3) {
			t.Errorf("%v ± %v", result.X, result.Fit.StandardErrors)
		}
	}
}

func TestAnInterruptedLikelihoodKeepsRoughErrors(t *testing.T) {
	c := profileCaseNamed("likelihood")
	points, whole := c.pointsOf(t, 0)
	c.settings.Stopping.MaxEvaluations = new(len(points) - 1)
	result := c.run(t)
	if result.Status != EvaluationLimit || !strings.Contains(result.Message, "are rough") || !slices.Equal(result.X, whole.X) ||
		!(math.Abs(result.Fit.StandardErrors[0]/whole.Fit.StandardErrors[0]-1) < 0.2) {
		t.Errorf("%+v: %s", result.Fit, result.Message)
	}
}

func TestNoBudgetLosesALowerPoint(t *testing.T) {
	for budget := 20; budget < 200; budget += 3 {
		lowest := math.Inf(1)
		result := profileCase{
			residuals: func(x []float64) []float64 {
				r := twoWells(x)
				lowest = min(lowest, (r[0]*r[0]+r[1]*r[1]+r[2]*r[2])/2)
				return r
			},
			problem:  Problem{X0: []float64{0.9, 1}, Fit: FitOptions{AbsoluteWeights: true}},
			settings: Settings{Method: BFGS, Parallelism: new(4), Stopping: Stopping{MaxEvaluations: &budget}},
		}.run(t)
		if result.F > lowest+0.04 {
			t.Errorf("a budget of %d gave f = %g, though it saw %g: %s", budget, result.F, lowest, result.Message)
		}
	}
}

func TestAProfileThatBettersAGlobalSearchHeadsItsMinima(t *testing.T) {
	dip := Func(func(x []float64, _ bool) Answer {
		return Answer{F: 9 + x[0]*x[0]/2 - 5*math.Exp(-(x[0]-2)*(x[0]-2)/0.0004)}
	})
	p := Problem{X0: []float64{-3}, Lower: []float64{-900}, Upper: []float64{1000}, Likelihood: true}
	result, err := Minimize(t.Context(), dip, p, Settings{Search: Global, Confidence: new(0.95)})
	if err != nil || !strings.Contains(result.Message, "led to a lower point") || endsOf(result) != "CC" {
		t.Fatal(err, result.Message)
	}
	if m := result.Minima; len(m) != 2 || !slices.Equal(m[0].X, result.X) || m[0].F != result.F || !m[0].Verified || !(math.Abs(m[1].F-9) < 1e-6) {
		t.Errorf("%v is not the first of %+v", result.X, m)
	}
}

func TestOneWrongValueInAProfileDoesNotMoveTheFit(t *testing.T) {
	c := profileCaseNamed("decay")
	_, plain := c.pointsOf(t, 0)
	calls := 0
	c.says, c.spoil = "a profile", func(f residualFunc) residualFunc {
		return func(x []float64) []float64 {
			if calls++; calls == plain.Evaluations+1 {
				return make([]float64, 30)
			}
			return f(x)
		}
	}
	if result := c.check(t); !slices.Equal(result.X, plain.X) {
		t.Errorf("the fit moved to %v", result.X)
	}
}

func TestFootprintBoundsTheHeapOfProfiles(t *testing.T) {
	const n, m = 3, 2000
	residuals := make([]float64, m)
	gauge := &heapGauge{Func: func(x []float64, _ bool) Answer {
		for i := range residuals {
			residuals[i] = math.Exp(x[i%n]) - float64(2+i%7)
		}
		return Answer{Residuals: residuals}
	}}
	p, s := Problem{X0: make([]float64, n), Supplies: Residuals}, Settings{Confidence: new(0.95), Parallelism: new(2 * n)}
	gauge.read()
	before := gauge.peak
	if result, err := Minimize(t.Context(), gauge, p, s); err != nil || endsOf(result) != strings.Repeat("CC", n) {
		t.Fatal(err, result.Message)
	}
	if used, estimate := gauge.peak-before, EstimateFootprint(p, s, m).Bytes; used > estimate {
		t.Errorf("it used %d bytes, above the estimate of %d", used, estimate)
	}
}

func TestFitsThatShowNoScatterSayWhatBecameOfTheirIntervals(t *testing.T) {
	exact := profileCase{residuals: curveResiduals(decayModel, 0, 3, 0.7), problem: fitFrom(1, 1)}.run(t)
	if in := exact.Intervals[0]; endsOf(exact) != "CCCC" || !(in.Upper-in.Lower < 1e-9) {
		t.Errorf("%+v: %s", exact.Intervals, exact.Message)
	}
	single := profileCase{residuals: func(x []float64) []float64 { return []float64{x[0] - 3} }, problem: fitFrom(1)}.run(t)
	if endsOf(single) != "??" || !strings.Contains(single.Message, "no intervals") {
		t.Errorf("%+v: %s", single.Intervals, single.Message)
	}
	c := profileCaseNamed("decay")
	c.settings.Stopping.Target = new(10.0)
	if result := c.run(t); result.Status != TargetReached || result.Intervals != nil || !strings.Contains(result.Message, "no intervals") {
		t.Errorf("%+v: %s", result.Intervals, result.Message)
	}
}

func TestInferenceIsRefusedWithItsRemedy(t *testing.T) {
	for _, c := range []struct {
		problem       Problem
		confidence    *float64
		field, remedy string
	}{
		{Problem{}, new(0.95), "confidence", "supply residuals, or set likelihood"},
		{Problem{Supplies: Residuals}, new(95.0), "confidence", "write 95% as 0.95"},
		{Problem{Supplies: Residuals}, new(1.0), "confidence", "between 0 and 1"},
		{Problem{Likelihood: true}, new(math.NaN()), "confidence", "between 0 and 1"},
		{Problem{X0: make([]float64, 1000), Likelihood: true}, nil, "likelihood", "up to 1000"},
		{Problem{Supplies: Residuals, Likelihood: true}, nil, "likelihood", "absolute_weights"},
	} {
		c.problem.X0 = append(c.problem.X0, 1)
		err := Validate(c.problem, Settings{Confidence: c.confidence})
		if refusal, ok := errors.AsType[*FieldError](err); !ok || refusal.Field != c.field || !strings.Contains(refusal.Reason, c.remedy) {
			t.Errorf("%g: %v", vec.ValueOr(c.confidence, 0), err)
		}
	}
}

// Data far below saturation bound K from below only. Its profile rises in the last decades
// before 0, and is low again at negative values.
func TestAProfileDoesNotPassOverItsEndNearZero(t *testing.T) {
	for seed := range uint64(12) {
		random, measured := rand.New(rand.NewPCG(seed, 1)), make([]float64, 7)
		dose := func(k int) float64 { return 0.1 + 0.15*float64(k) }
		for k := range measured {
			measured[k] = saturationModel([]float64{10, 8}, dose(k)) + 0.06*random.NormFloat64()
		}
		residuals := func(x []float64) (r []float64) {
			for k, y := range measured {
				r = append(r, saturationModel(x, dose(k))-y)
			}
			return r
		}
		result := profileCase{residuals: residuals, problem: Problem{X0: []float64{5, 3}}}.run(t)
		// V enters linearly, so K's profile has a closed form.
		profile := func(half float64) float64 {
			var yy, gy, gg float64
			for k, y := range measured {
				g := saturationModel([]float64{1, half}, dose(k))
				yy, gy, gg = yy+y*y, gy+g*y, gg+g*g
			}
			return (yy - gy*gy/gg) / 2
		}
		if len(result.Intervals) == 0 {
			t.Fatal(result.Message)
		}
		end := result.Intervals[1].Lower
		if result.X[1] < 0 {
			end = result.Intervals[1].Upper
		}
		if !(profile(0.98*end) > result.IntervalF && profile(1.02*end) < result.IntervalF) {
			t.Errorf("seed %d: K = %v has its end towards 0 at %v", seed, result.X[1], end)
		}
	}
}

// Doses far below the IC50 leave it open above. Where the top is held low the IC50 is
// infinite and the model a constant, which gives the top's end in closed form.
func TestAnEndIsFoundWhereAnotherVariableHasRunOff(t *testing.T) {
	measured := []float64{0.9964, 0.9711, 0.9975, 0.9590, 0.9153, 0.9490, 0.9850, 0.9564}
	residuals := func(x []float64) (r []float64) {
		for k, y := range measured {
			r = append(r, x[0]/(1+(0.1+0.13*float64(k))/x[1])-y)
		}
		return r
	}
	result := profileCase{residuals: residuals, problem: Problem{X0: []float64{1, 1}}}.run(t)
	cost := func(top float64) float64 {
		return math.Pow(vec.Norm(residuals([]float64{top, math.Inf(1)})), 2) / 2
	}
	end := result.Intervals[0].Lower
	if margin := 0.02 * (result.X[0] - end); endsOf(result) != "CCCO" || !(cost(end-margin) > result.IntervalF && cost(end+margin) < result.IntervalF) {
		t.Errorf("ends %s, the top's lower one at %v: %s", endsOf(result), end, result.Message)
	}
}

func TestAGlobalSearchThatSpendsItsBudgetKeepsItsSuccess(t *testing.T) {
	problem := Problem{X0: []float64{1, 2}, Lower: []float64{-5, -5}, Upper: []float64{5, 5}, Likelihood: true}
	settings := Settings{Search: Global, Confidence: new(0.95), Stopping: Stopping{MaxEvaluations: new(150)}}
	r, err := Minimize(t.Context(), Func(func(x []float64, _ bool) Answer { return Answer{F: 3 + x[0]*x[0]/2 + 2*x[1]*x[1]} }), problem, settings)
	if err != nil || !r.Status.Success() || r.Evaluations != 150 || !strings.Contains(r.Message, "not finished") {
		t.Fatal(err, r.Evaluations, r.Message)
	}
	if !floats.EqualApprox(r.Fit.StandardErrors, []float64{1, 0.5}, 0.02) {
		t.Error(r.Fit.StandardErrors)
	}
}
