package solvers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// ripples is Rastrigin's function, with its lowest minimum, 0, at 1.3 in every variable.
func ripples(x []float64) (f float64) {
	for _, v := range x {
		f += (v-1.3)*(v-1.3) + 10 - 10*math.Cos(2*math.Pi*(v-1.3))
	}
	return f
}

// camel is the six-hump camel. It has two minima each at -1.0316, -0.2155 and 2.1043.
func camel(x []float64) float64 {
	a, b := x[0]*x[0], x[1]*x[1]
	return (4-2.1*a+a*a/3)*a + x[0]*x[1] + (4*b-4)*b
}

const camelLowest = -1.0316284535

// wells has a minimum near 1, and a lower one near -1.
func wells(x []float64) float64 { return (x[0]*x[0]-1)*(x[0]*x[0]-1) + 0.3*x[0] }

func inBox(reach float64, x0 ...float64) Problem {
	return Problem{X0: x0, Lower: vec.Fill(make([]float64, len(x0)), -reach), Upper: vec.Fill(make([]float64, len(x0)), reach)}
}

func globally(budget, workers int) Settings {
	return Settings{Search: Global, Parallelism: &workers, Stopping: Stopping{MaxEvaluations: &budget}}
}

// roundLog is an objective that keeps its points and the sizes of its rounds, and answers each round backwards.
type roundLog struct {
	f      func([]float64) float64
	n      int
	points [][]float64
	sizes  []int
}

func (l *roundLog) Evaluate(_ context.Context, round *Round) error {
	first := len(l.points)
	l.points, l.sizes = append(l.points, make([][]float64, round.Len())...), append(l.sizes, round.Len())
	for i := round.Len() - 1; i >= 0; i-- {
		x := make([]float64, l.n)
		round.Point(i, x)
		l.points[first+i] = x
		if err := round.Answer(i, Answer{F: l.f(x)}); err != nil {
			return err
		}
	}
	return nil
}

func searchLogged(t *testing.T, f func([]float64) float64, p Problem, s Settings) (*Result, *roundLog) {
	t.Helper()
	log := &roundLog{f: f, n: len(p.X0)}
	result, err := Minimize(t.Context(), log, p, s)
	if err != nil {
		t.Fatal(err)
	}
	return result, log
}

func wantLowest(t *testing.T, r *Result, f, within float64) {
	t.Helper()
	if !r.Status.Success() || math.Abs(r.F-f) > within {
		t.Fatalf("%s at %v, and not f = %g: %s", r.Status, r.X, f, r.Message)
	}
	if best := r.Minima[0]; !best.Verified || best.F != r.F || !slices.Equal(best.X, r.X) {
		t.Fatalf("the first minimum is %+v, but the answer is %v at %v", best, r.F, r.X)
	}
}

func TestGlobalListsTheMinimaAndStopsByItsRule(t *testing.T) {
	for _, workers := range []int{1, 16} {
		r, _ := searchLogged(t, camel, inBox(2, 1.7, 0.6), globally(20000, workers))
		wantLowest(t, r, camelLowest, 1e-8)
		if r.Evaluations > 10000 || len(r.Minima) < 4 || len(r.Minima) > 6 || !slices.IsSorted(r.SearchValues) {
			t.Fatalf("%d evaluations found %+v", r.Evaluations, r.Minima)
		}
		reached := 0
		for k, m := range r.Minima {
			if reached += m.Searches; !m.Verified || math.Abs(m.F-[]float64{camelLowest, -0.215464, 2.104250}[k/2]) > 1e-5 {
				t.Errorf("minimum %d is %+v", k, m)
			}
		}
		evidence := fmt.Sprintf("found by %d of %d searches", r.Minima[0].Searches, len(r.SearchValues))
		if reached > len(r.SearchValues) || !strings.Contains(r.Message, evidence) || !strings.Contains(r.Message, "may exist") {
			t.Errorf("%d searches reached a minimum: %s", reached, r.Message)
		}
	}
}

func TestGlobalStopsByItsRuleOnManyWorkers(t *testing.T) {
	r, _ := searchLogged(t, wells, inBox(2, 1), globally(2000, 32))
	if wantLowest(t, r, -0.305428, 1e-5); r.Evaluations == 2000 || !strings.Contains(r.Message, "independent starts") {
		t.Error(r.Message)
	}
}

func TestGlobalIsNeverWorseThanLocal(t *testing.T) {
	for _, workers := range []int{1, 5, 64} {
		p := inBox(5, 4, -3, 2.2)
		local, alone := searchLogged(t, ripples, p, Settings{Parallelism: &workers})
		_, all := searchLogged(t, ripples, p, globally(workers*local.Evaluations, workers))
		for _, x := range alone.points {
			if !slices.ContainsFunc(all.points, func(y []float64) bool { return slices.Equal(x, y) }) {
				t.Fatalf("on %d workers, %v was not asked for", workers, x)
			}
		}
	}
}

func TestGlobalCarriesOnWithALargerBudget(t *testing.T) {
	for _, workers := range []int{1, 12} {
		p, s := inBox(5, 4, -3, 2.2), globally(1500, workers)
		r, long := searchLogged(t, ripples, p, s)
		if r.F > 1e-9 {
			t.Error(r.Message)
		}
		for _, budget := range []int{1, 97, 333} {
			r, short := searchLogged(t, ripples, p, globally(budget, workers))
			if !reflect.DeepEqual(short.points, long.points[:budget]) {
				t.Errorf("a budget of %d on %d workers changed the points", budget, workers)
			}
			lowest := ripples(slices.MinFunc(short.points, func(x, y []float64) int { return int(math.Copysign(1, ripples(x)-ripples(y))) }))
			if verified := len(r.Minima) > 0 && r.Minima[0].Verified && r.Minima[0].F == r.F; r.F > lowest+1e-6 || verified != r.Status.Success() {
				t.Errorf("the lowest value was %g: %s", lowest, r.Message)
			}
		}
		s.Seed = 1
		if _, other := searchLogged(t, ripples, p, s); reflect.DeepEqual(other.points, long.points) {
			t.Error("the seed changed nothing")
		}
	}
}

func TestGlobalFillsTheWorkers(t *testing.T) {
	const workers = 256
	_, log := searchLogged(t, ripples, inBox(5, 4, -3, 2.2, 1, 0, 3), globally(12*workers, workers))
	if slices.ContainsFunc(log.sizes, func(size int) bool { return size != workers }) {
		t.Fatal(log.sizes)
	}
}

func TestGlobalSkipsStartsThatFail(t *testing.T) {
	for failure, x0 := range map[float64]float64{math.NaN(): 1, math.Inf(1): 1, -1e10: -1.5} {
		r, _ := searchLogged(t, func(x []float64) float64 {
			if x[0] > -0.5 {
				return failure
			}
			return wells(x)
		}, inBox(2, x0), globally(400, 8))
		wantLowest(t, r, -0.305428, 1e-5)
	}
	if r, _ := searchLogged(t, func([]float64) float64 { return 3 }, inBox(2, 1), globally(300, 1)); r.Status != NoResponse || len(r.Minima) > 0 {
		t.Errorf("%s: %v", r.Message, r.Minima)
	}
	r, _ := searchLogged(t, func([]float64) float64 { return math.NaN() }, inBox(2, 1), Settings{Search: Global})
	if r.Status != FailedStart || r.Evaluations > 500 || len(r.Minima) > 0 {
		t.Fatalf("%s after %d evaluations", r.Message, r.Evaluations)
	}
}

func TestGlobalNeedsARegion(t *testing.T) {
	p := Problem{X0: []float64{1, 1}, Lower: []float64{0, 0}, Upper: []float64{2, math.Inf(1)}, Names: []string{"rate", "delay"}}
	if err := Validate(p, Settings{Search: Global}); err == nil || !strings.Contains(err.Error(), "delay") || strings.Contains(err.Error(), "rate") {
		t.Error(err)
	}
	if err := Validate(inBox(2, 1), Settings{Search: Global, Method: BFGS}); err == nil || !strings.Contains(err.Error(), "scale") {
		t.Error(err)
	}
	if err := Validate(inBox(2, 1), Settings{Search: "wide"}); err == nil {
		t.Error("an unknown search was accepted")
	}
}

func TestGlobalUsesNamedMethods(t *testing.T) {
	for _, info := range Methods() {
		if !info.NeedsResiduals {
			s := globally(600, 1)
			s.Method = info.Method
			r, _ := searchLogged(t, wells, Problem{X0: []float64{1.1}, Scale: []float64{3}}, s)
			if wantLowest(t, r, -0.305428, 1e-5); r.Method != info.Method {
				t.Errorf("%s ran in place of %s", r.Method, info.Method)
			}
		}
	}
}

func TestGlobalHonoursEachKindOfVariable(t *testing.T) {
	p := Problem{
		X0: []float64{100, 7, 4}, Lower: []float64{1e-8, 7, -5}, Upper: []float64{1e4, 7, 5},
		Log: []bool{true, false, false}, Resolution: []float64{0, 0, 0.1},
	}
	r, log := searchLogged(t, func(x []float64) float64 { return ripples([]float64{math.Log10(x[0]) + 7, x[2]}) }, p, globally(1500, 4))
	wantLowest(t, r, 0, 1e-6)
	for _, x := range log.points {
		if x[0] < 1e-8 || x[0] > 1e4 || x[1] != 7 || x[2] != math.Round(10*x[2])/10 {
			t.Fatal(x)
		}
	}
	p.Lower, p.Upper = p.X0, p.X0
	r, _ = searchLogged(t, ripples, p, Settings{Search: Global})
	wantLowest(t, r, ripples(p.X0), 0)
}

func TestGlobalFitsSinesWithStandardErrors(t *testing.T) {
	random, truth := rand.New(rand.NewPCG(1, 2)), []float64{1, 3.1, 0.6, 7.7}
	sines := func(x []float64, at float64) float64 { return x[0]*math.Sin(x[1]*at) + x[2]*math.Sin(x[3]*at) }
	data := make([]float64, 80)
	for i := range data {
		data[i] = sines(truth, float64(i)/8) + 0.05*random.NormFloat64()
	}
	fit := Func(func(x []float64, _ bool) (a Answer) {
		for i, y := range data {
			a.Residuals = append(a.Residuals, sines(x, float64(i)/8)-y)
		}
		return a
	})
	p := Problem{X0: truth, Lower: []float64{0, 0, 0, 0}, Upper: []float64{2, 10, 2, 10}, Supplies: Residuals}
	near, _ := Minimize(t.Context(), fit, p, Settings{})
	p.X0 = []float64{0.5, 1, 0.5, 5}
	r, _ := Minimize(t.Context(), fit, p, globally(2500, 1))
	wantLowest(t, r, near.F, 1e-8)
	if got, want := slices.Sorted(slices.Values(r.Fit.StandardErrors)), slices.Sorted(slices.Values(near.Fit.StandardErrors)); !floats.EqualApprox(got, want, 1e-5) {
		t.Errorf("the standard errors are %v, and not %v", got, want)
	}
}

func TestGlobalIsNotMisledByNoiseOrAWrongValue(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	r, _ := searchLogged(t, func(x []float64) float64 { return camel(x) + 1e-4*random.NormFloat64() }, inBox(2, 1.7, 0.6), globally(2000, 1))
	if wantLowest(t, r, camelLowest, 1e-3); len(r.Minima) > 6 {
		t.Errorf("%+v", r.Minima)
	}
	for wrong := 100; wrong < 400; wrong += 37 {
		calls := 0
		r, _ := searchLogged(t, func(x []float64) float64 {
			if calls++; calls == wrong {
				return -50
			}
			return camel(x)
		}, inBox(2, 1.7, 0.6), globally(900, 1))
		wantLowest(t, r, camelLowest, 1e-8)
	}
}

func TestGlobalEndsWhenTold(t *testing.T) {
	p, s := inBox(5, 4, -3), globally(5000, 3)
	s.Stopping.Target = new(0.5)
	if r, _ := searchLogged(t, ripples, p, s); r.Status != TargetReached || r.F > 0.5 {
		t.Error(r.Message)
	}
	s.Stopping.Target, s.Stopping.MaxIterations = nil, new(60)
	if r, _ := searchLogged(t, ripples, p, s); r.Iterations < 60 || r.Evaluations > 1000 {
		t.Errorf("%d iterations: %s", r.Iterations, r.Message)
	}
	broken := errors.New("broken")
	for _, reason := range []error{&Stop{}, broken} {
		var last Progress
		s.Stopping.MaxIterations, s.Progress = nil, func(now Progress) error {
			if last = now; now.F != ripples(now.X) {
				t.Errorf("%+v", now)
			} else if now.Evaluations > 300 {
				return reason
			}
			return nil
		}
		r, err := Minimize(t.Context(), &roundLog{f: ripples, n: 2}, p, s)
		if r.Status != Stopped || r.F != last.F || errors.Is(err, broken) != errors.Is(reason, broken) {
			t.Errorf("%v: %s", err, r.Message)
		}
	}
}

func TestGlobalFootprintBoundsTheHeap(t *testing.T) {
	for _, c := range []struct{ n, m, workers, budget int }{{3, 0, 1, 200}, {4, 0, math.MaxInt32, 20000}, {4, 1000, 64, 1500}} {
		p, s, residuals := inBox(5, make([]float64, c.n)...), globally(c.budget, c.workers), make([]float64, c.m)
		if c.m > 0 {
			p.Supplies = Residuals
		}
		gauge := &heapGauge{Func: func(x []float64, _ bool) Answer {
			for i := range residuals {
				residuals[i] = ripples(x[i%c.n:][:1]) + float64(i%7)
			}
			return Answer{F: ripples(x), Residuals: residuals}
		}}
		runtime.GC() // empties the pools
		gauge.read()
		before := gauge.peak
		if _, err := Minimize(t.Context(), gauge, p, s); err != nil {
			t.Fatal(err)
		}
		if used, estimate := gauge.peak-before, EstimateFootprint(p, s, c.m).Bytes; used > estimate {
			t.Errorf("%+v used %d of the estimated %d bytes", c, used, estimate)
		}
	}
}

func TestGlobalFindsTheLowestFeasibleMinimum(t *testing.T) {
	// On a circle, x³ - 3xy² + x/2 has three minima.
	saddle := func(x []float64) float64 { return x[0]*x[0]*x[0] - 3*x[0]*x[1]*x[1] + x[0]/2 }
	for name, c := range map[string]struct {
		f          func([]float64) float64
		constraint Constraint
		lowest     float64
	}{
		"a disc":   {saddle, Constraint{Upper: new(1.5)}, -4.125},
		"a circle": {saddle, Constraint{Lower: new(1.5), Upper: new(1.5)}, -4.125},
		"a line":   {ripples, Constraint{Coefficients: []float64{1, -1}, Lower: new(0.0), Upper: new(0.0)}, 0},
		"a side":   {camel, Constraint{Coefficients: []float64{1, 0}, Lower: new(1.0)}, -0.215464},
		"nowhere":  {camel, Constraint{Lower: new(5.0)}, math.NaN()},
	} {
		for _, workers := range []int{1, 16} {
			t.Run(fmt.Sprint(name, " on ", workers), func(t *testing.T) {
				p, limit := inBox(2, 1.2, 1), c.constraint
				p.Constraints = []Constraint{limit}
				quantity := func(x []float64) float64 {
					if limit.Coefficients != nil {
						return floats.Dot(limit.Coefficients, x)
					}
					return vec.Norm(x)
				}
				breaks := func(x []float64) bool {
					return quantity(x) < vec.ValueOr(limit.Lower, math.Inf(-1))-1e-7 || quantity(x) > vec.ValueOr(limit.Upper, math.Inf(1))+1e-7
				}
				r, err := Minimize(t.Context(), Func(func(x []float64, _ bool) Answer {
					if limit.Coefficients == nil {
						return Answer{F: c.f(x), Constraints: []float64{quantity(x)}}
					} else if breaks(x) {
						t.Errorf("%v was asked for", x)
					}
					return Answer{F: c.f(x)}
				}), p, globally(700+50*workers, workers))
				if err != nil || slices.ContainsFunc(r.Minima, func(m Minimum) bool { return breaks(m.X) }) {
					t.Fatalf("%v: %+v", err, r.Minima)
				}
				if !math.IsNaN(c.lowest) {
					wantLowest(t, r, c.lowest, 1e-5)
				} else if r.Status != Infeasible {
					t.Error(r.Message)
				}
			})
		}
	}
}
