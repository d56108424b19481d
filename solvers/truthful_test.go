package solvers_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/secant-opt/secant/solvers"
)

// paperMethods are the methods that work on values under a name of their own.
func paperMethods() []solvers.MethodInfo {
	return slices.DeleteFunc(solvers.Methods(), func(m solvers.MethodInfo) bool { return m.Method == solvers.Auto || m.NeedsResiduals })
}

type runner struct {
	solvers.MethodInfo
	workers int
}

// runners are every method, those that plan their rounds on each number of workers that they treat differently.
func runners() (all []runner) {
	for _, m := range solvers.Methods() {
		all = append(all, runner{m, 1})
		if m.Method == solvers.Auto || m.NeedsResiduals {
			all = append(all, runner{m, 2}, runner{m, 5}, runner{m, 64})
		}
	}
	return all
}

// shuffled answers each round in a random order.
type shuffled struct {
	solvers.Func
	n      int
	random *rand.Rand
}

func (s shuffled) Evaluate(_ context.Context, round *solvers.Round) error {
	x := make([]float64, s.n)
	for _, i := range s.random.Perm(round.Len()) {
		round.Point(i, x)
		if err := round.Answer(i, s.Func(x, round.WantsDerivative())); err != nil {
			return err
		}
	}
	return nil
}

// answer gives f, or residuals whose cost has the same minima. It returns the value too.
func (c hardCase) answer(x []float64, supplies solvers.Supplies, wantDerivative bool) (a solvers.Answer, f float64) {
	if supplies < solvers.Residuals {
		if a.F = c.f(x); wantDerivative {
			a.Gradient = c.gradient(x)
		}
		return a, a.F
	}
	if a.Residuals = c.residuals(x); wantDerivative {
		a.Jacobian = c.jacobian(x)
	}
	for _, r := range a.Residuals {
		f += r * r
	}
	return a, f / 2
}

// hardRun is a run, with every value that it was given.
type hardRun struct {
	*solvers.Result
	points [][]float64
	values []float64
}

func (c hardCase) run(method solvers.Method, supplies solvers.Supplies, seed uint64) (run hardRun, err error) {
	random := rand.New(rand.NewPCG(seed, 0))
	inOrder := solvers.Func(func(x []float64, wantDerivative bool) solvers.Answer {
		answer, f := c.answer(x, supplies, wantDerivative)
		if random.Float64() < c.failureRate {
			answer, f = solvers.Answer{Failure: errors.New("no licence")}, math.NaN()
		}
		run.points, run.values = append(run.points, slices.Clone(x)), append(run.values, f)
		return answer
	})
	var objective solvers.Objective = inOrder
	if c.shuffled {
		objective = shuffled{inOrder, len(c.x0), random}
	}
	run.Result, err = solvers.Minimize(context.Background(), objective,
		solvers.Problem{X0: c.x0, Lower: c.lower, Upper: c.upper, Supplies: supplies},
		solvers.Settings{Method: method, Stopping: c.stopping, Parallelism: new(max(1, c.workers))})
	return run, err
}

// checkBooks checks what must hold however a run ends.
func (c hardCase) checkBooks(t *testing.T, run hardRun) {
	t.Helper()
	opening := 0
	if c.workers > 1 && c.stopping.MaxEvaluations == nil {
		opening = 2 * len(c.x0) // these go out with the start
	}
	if run.Evaluations != len(run.points) || (c.mostCost > 0 && len(run.points) > c.mostCost+opening) {
		t.Errorf("%d points were asked for and %d counted; the limit is %d", len(run.points), run.Evaluations, c.mostCost)
	}
	evaluated := false
	for k, x := range run.points {
		for i, v := range x {
			if math.IsNaN(v) || math.IsInf(v, 0) || (c.lower != nil && (v < c.lower[i] || v > c.upper[i])) {
				t.Fatalf("asked for %v", x)
			}
		}
		evaluated = evaluated || (slices.Equal(x, run.X) && run.values[k] == run.F)
		if run.values[k] < run.F-1e-14*math.Abs(run.F)-1e-28 {
			t.Fatalf("returned f = %v, but had seen %v", run.F, run.values[k])
		}
	}
	if !evaluated && run.Status != solvers.FailedStart {
		t.Errorf("f = %v was never given at %v", run.F, run.X)
	}
}

func (c hardCase) checkVerdict(t *testing.T, run hardRun) {
	t.Helper()
	right := slices.Contains(c.statuses, run.Status) || (c.statuses == nil && run.Status.Success())
	right = right && strings.Contains(run.Message, c.says)
	for i, want := range c.want {
		got, size, within := run.X[i], max(math.Abs(want), math.Abs(c.x0[i])), c.within
		if c.unsigned {
			got = math.Abs(got)
		}
		if size == 0 {
			size = 1
		}
		if within == 0 {
			within = 1e-3
		}
		if math.Abs(got-want) > within*size {
			right = false
		}
	}
	if !right {
		t.Errorf("ended at %v after %d evaluations, %s: %s", run.X, run.Evaluations, run.Status, run.Message)
	}
}

func (c hardCase) supplies(m solvers.MethodInfo) map[string]solvers.Supplies {
	all := map[string]solvers.Supplies{}
	if m.NeedsResiduals {
		if c.residuals != nil && !c.gradientOnly {
			all["residuals"] = solvers.Residuals
		}
		if c.jacobian != nil {
			all["jacobian"] = solvers.ResidualsAndJacobian
		}
		return all
	}
	if !c.gradientOnly {
		all["values"] = solvers.Value
	}
	if c.gradient != nil && m.Method != solvers.NGOCSSR1 { // which never asks for one
		all["gradient"] = solvers.ValueAndGradient
	}
	return all
}

func TestEveryMethodStopsTruthfully(t *testing.T) {
	for _, c := range hardCases() {
		for _, m := range runners() {
			if c.workers = m.workers; c.lower != nil && !m.TakesBounds && !strings.Contains(c.name, "fixed") {
				continue
			}
			for name, supplies := range c.supplies(m.MethodInfo) {
				t.Run(fmt.Sprintf("%s/%s/%d/%s", c.name, m.Method, m.workers, name), func(t *testing.T) {
					for seed := range uint64(1 + 200*c.failureRate) {
						run, err := c.run(m.Method, supplies, seed)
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

// A budget only cuts a run short: wherever it falls, the points before it are the same.
func TestEveryBudgetIsKept(t *testing.T) {
	c := hardCaseNamed("towards a saddle")
	for _, m := range runners() {
		c.workers = m.workers
		for name, supplies := range c.supplies(m.MethodInfo) {
			t.Run(fmt.Sprintf("%s/%d/%s", m.Method, m.workers, name), func(t *testing.T) {
				whole, err := c.run(m.Method, supplies, 0)
				if err != nil {
					t.Fatal(err)
				}
				for budget := 1; budget < whole.Evaluations; budget++ {
					cut := c
					cut.stopping.MaxEvaluations, cut.mostCost = &budget, budget
					run, err := cut.run(m.Method, supplies, 0)
					if err != nil {
						t.Fatal(err)
					}
					cut.checkBooks(t, run)
					if run.Status != solvers.EvaluationLimit || !slices.EqualFunc(run.points, whole.points[:budget], slices.Equal) {
						t.Fatalf("a budget of %d changed the run: %s", budget, run.Message)
					}
				}
			})
		}
	}
}

func hardCaseNamed(name string) hardCase {
	cases := hardCases()
	return cases[slices.IndexFunc(cases, func(c hardCase) bool { return c.name == name })]
}

func TestEveryMethodIgnoresTheOrderOfAnswers(t *testing.T) {
	for _, c := range []hardCase{hardCaseNamed("towards a saddle"), hardCaseNamed("six digits of a model"), hardCaseNamed("ignores y")} {
		for _, m := range runners() {
			for name, supplies := range c.supplies(m.MethodInfo) {
				var outcomes []string
				for _, c.shuffled = range []bool{false, true} {
					c.workers = m.workers
					run, err := c.run(m.Method, supplies, 1)
					outcomes = append(outcomes, fmt.Sprint(run.X, run.F, run.Evaluations, run.Rounds, run.Message, run.Fit, err))
				}
				if outcomes[0] != outcomes[1] {
					t.Errorf("%s, %s on %d with %s:\nin order: %s\nshuffled: %s", c.name, m.Method, m.workers, name, outcomes[0], outcomes[1])
				}
			}
		}
	}
}

func TestMethodsWithoutBoundsNameThoseWith(t *testing.T) {
	for _, m := range paperMethods() {
		err := solvers.Validate(solvers.Problem{X0: []float64{1}, Lower: []float64{0}}, solvers.Settings{Method: m.Method})
		if m.Method == solvers.LBFGS {
			if err != nil {
				t.Error(err)
			}
			continue
		}
		refusal, ok := errors.AsType[*solvers.FieldError](err)
		if !ok || refusal.Field != "method" || !strings.Contains(refusal.Reason, "lbfgs") {
			t.Errorf("%s with bounds: %v", m.Method, err)
		}
	}
}

func TestBadOptionsAreRefusedByName(t *testing.T) {
	for _, c := range []struct {
		method  solvers.Method
		options solvers.Options
		field   string
	}{
		{solvers.LBFGS, solvers.Options{Memory: new(0)}, "memory"},
		{solvers.MoghrabiLM, solvers.Options{Memory: new(1001)}, "memory"},
		{solvers.BFGS, solvers.Options{Memory: new(5)}, "memory"},
		{solvers.MultistepA2, solvers.Options{Centred: new(true)}, "centred"},
		{solvers.ModifiedDFP, solvers.Options{Correction: "sideways"}, "correction"},
		{solvers.SSR1, solvers.Options{InitialScaling: new(true)}, "initial_scaling"},
		{solvers.DFP, solvers.Options{LineSearch: "exact"}, "line_search"},
		{solvers.BFGS, solvers.Options{SufficientDecrease: new(0.3), Curvature: new(0.2)}, "curvature"},
		{solvers.OCSSR1, solvers.Options{SufficientDecrease: new(math.NaN())}, "sufficient_decrease"},
		{solvers.NGOCSSR1, solvers.Options{DifferenceStep: new(0.0)}, "difference_step"},
	} {
		err := solvers.Validate(solvers.Problem{X0: []float64{1}}, solvers.Settings{Method: c.method, Options: c.options})
		if refusal, ok := errors.AsType[*solvers.FieldError](err); !ok || refusal.Field != "options."+c.field {
			t.Errorf("%s with a bad %s: %v", c.method, c.field, err)
		}
	}
}
