package solvers

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestGlobalEvaluatesNothingIfLinearConstraintsConflict(t *testing.T) {
	p := inBox(2, 1, 1)
	p.Constraints = []Constraint{{Coefficients: []float64{1, 1}, Lower: new(10.0)}}
	if r, log := searchLogged(t, camel, p, globally(300, 4)); r.Status != Infeasible || len(log.points) > 0 || len(r.Minima) > 0 {
		t.Fatalf("after %d evaluations: %s", len(log.points), r.Message)
	}
}

func TestGlobalListsEqualFlatMinimaOnceEach(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for name, c := range map[string]struct {
		f func([]float64) float64
		p Problem
	}{
		"a variable without effect": {camel, inBox(2, 1, 1, 1)},
		"noise":                     {func(x []float64) float64 { return camel(x) + 1e-3*random.NormFloat64() }, inBox(2, 1, 1)},
	} {
		r, _ := searchLogged(t, c.f, c.p, globally(3000, 1))
		lowest := slices.DeleteFunc(slices.Clone(r.Minima), func(m Minimum) bool { return m.F > -1 })
		if len(lowest) != 2 || lowest[0].X[1]*lowest[1].X[1] > 0 || !strings.Contains(r.Message, "1 other is as low") {
			t.Fatalf("%s: %s: %+v", name, r.Message, lowest)
		}
		if wantLowest(t, r, camelLowest, 0.01); lowest[0].Searches+lowest[1].Searches > len(r.SearchValues) {
			t.Errorf("%s: %d searches found %+v", name, len(r.SearchValues), lowest)
		}
	}
}

func TestGlobalListsNoMinimumOnAPenalty(t *testing.T) {
	const penalty = 1e10
	r, _ := searchLogged(t, func(x []float64) float64 {
		if x[0] > 0.5 {
			return penalty
		}
		return camel(x)
	}, inBox(2, 1.5, 1), globally(3000, 1))
	if wantLowest(t, r, camelLowest, 1e-8); r.Minima[len(r.Minima)-1].F == penalty {
		t.Errorf("the minima are %+v", r.Minima)
	}
}

func TestGlobalLeavesPartOfItsBudgetToTheIntervals(t *testing.T) {
	const budget = 900
	p := inBox(2, 1.7, 0.6)
	p.Likelihood = true
	for _, workers := range []int{1, 8} {
		s := globally(budget, workers)
		s.Confidence = new(0.68)
		r, _ := searchLogged(t, func(x []float64) float64 { return 100 * camel(x) }, p, s)
		wantLowest(t, r, 100*camelLowest, 1e-6)
		if r.Evaluations > budget || r.Evaluations < budget/2 || len(r.Intervals) != 2 || !strings.Contains(r.Message, "set aside") {
			t.Fatalf("after %d evaluations: %s", r.Evaluations, r.Message)
		}
		for j, in := range r.Intervals {
			if !(in.Lower < r.X[j] && r.X[j] < in.Upper && r.Fit.StandardErrors[j] > 0) {
				t.Errorf("x[%d] = %g ± %g lies in %+v", j, r.X[j], r.Fit.StandardErrors[j], in)
			}
		}
	}
}
