package solvers_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers"
)

// curve is a model with its data.
type curve struct {
	model func(p []float64, t float64) float64
	t, y  []float64
}

// newCurve takes its data from a function, at evenly spaced times, plus seeded scatter.
func newCurve(model func([]float64, float64) float64, truth func(float64) float64, from, to float64, count int, scatter float64) curve {
	c, random := curve{model: model, t: floats.Span(make([]float64, count), from, to)}, rand.New(rand.NewPCG(7, 7))
	for _, t := range c.t {
		c.y = append(c.y, truth(t)+scatter*random.NormFloat64())
	}
	return c
}

func (c curve) residuals(p []float64) []float64 {
	r := make([]float64, len(c.t))
	for i, t := range c.t {
		r[i] = c.model(p, t) - c.y[i]
	}
	return r
}

func halfSquares(r []float64) float64 { return floats.Dot(r, r) / 2 }

func fit(t *testing.T, residuals func([]float64) []float64, p solvers.Problem) *solvers.Result {
	t.Helper()
	p.Supplies = solvers.Residuals
	result, err := solvers.Minimize(t.Context(), solvers.Func(func(x []float64, _ bool) solvers.Answer { return solvers.Answer{Residuals: residuals(x)} }), p, solvers.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status.Success() && !strings.Contains(result.Message, fmt.Sprintf("f = %.6g", result.F)) {
		t.Errorf("%q does not quote f = %g", result.Message, result.F)
	}
	return result
}

// bothWays poses a fit as residuals and as their sum of squares. Each gets a fresh simulator.
func bothWays(t *testing.T, simulator func() func([]float64) []float64, start []float64, check func(way string, result *solvers.Result)) {
	t.Helper()
	check("as a fit", fit(t, simulator(), solvers.Problem{X0: start}))
	residuals := simulator()
	check("as a sum", autoRun(t, func(x []float64) float64 { return halfSquares(residuals(x)) }, solvers.Problem{X0: start}, solvers.Settings{}))
}

func onesOf(n int) []float64 { return slices.Repeat([]float64{1}, n) }

func decayOnBase(p []float64, t float64) float64 { return p[0]*math.Exp(-p[1]*t) + p[2] }

func standardDecay(scatter float64, count int) curve {
	return newCurve(decayOnBase, func(t float64) float64 { return decayOnBase([]float64{5, 0.5, 1}, t) }, 1, 8, count, scatter)
}

func TestACarelessStartSucceedsOnlyAtTheMinimum(t *testing.T) {
	const clock = 1.7e9
	for name, c := range map[string]struct {
		curve
		n      int
		lowest float64
		// mayFail allows an honest failure.
		mayFail bool
	}{
		"a steep exponential": {newCurve(func(p []float64, t float64) float64 { return p[0] * math.Exp(p[1]*t) },
			func(t float64) float64 { return 5 * math.Exp(0.03*t) }, 0, 100, 11, 0), 2, 1e-9, true},
		"a decay that has died away": {newCurve(decayOnBase, func(t float64) float64 { return 2*math.Exp(0.1*t) + 5 }, 30, 69, 40, 0), 3, 1e-9, true},
		"a power of the other sign": {newCurve(func(p []float64, t float64) float64 { return p[0]*math.Pow(t, p[1]) + p[2] },
			func(t float64) float64 { return 2*math.Pow(t, -0.4) - 3 }, 0.02, 0.3, 14, 0.05), 3, 0.03, false},
		"a parabola in Unix time": {newCurve(func(p []float64, t float64) float64 { return p[0] + p[1]*t + p[2]*t*t },
			func(t float64) float64 { return 10 * squared((t-clock)/1800) }, clock-1800, clock+1800, 21, 0), 3, 0.01, true},
		"a line in Unix time": {curve{func(p []float64, t float64) float64 { return p[0] + p[1]*t },
			[]float64{clock, clock + 15, clock + 30, clock + 45, clock + 60}, []float64{0, 1.1, 1.9, 3.2, 3.9}}, 2, 0.0336, false},
	} {
		bothWays(t, func() func([]float64) []float64 { return c.residuals }, onesOf(c.n), func(way string, result *solvers.Result) {
			if solved := result.F <= c.lowest; (result.Status.Success() && !solved) || (!result.Status.Success() && !c.mayFail) {
				t.Errorf("%s %s: at %v after %d evaluations, %s", name, way, result.X, result.Evaluations, result.Message)
			}
		})
	}
}

func TestAWellFarFromZeroIsNotNoise(t *testing.T) {
	for _, m := range append(paperMethods(), solvers.MethodInfo{Method: solvers.Auto}) {
		for _, centre := range []float64{2e3, 1e6, 1.7e9} {
			f := func(x []float64) float64 { return 2 - math.Exp(-squared(x[0]-centre)) }
			for _, off := range []float64{0.5, -2, 2.5} {
				if result := autoRun(t, f, solvers.Problem{X0: []float64{centre + off}}, solvers.Settings{Method: m.Method}); !result.Status.Success() || result.F > 1+1e-6 {
					t.Errorf("%s at %g, from %g off: %s", m.Method, centre, off, result.Message)
				}
			}
		}
	}
}

func TestAConstantInFDoesNotLoosenATolerance(t *testing.T) {
	for _, m := range append(paperMethods(), solvers.MethodInfo{Method: solvers.Auto}) {
		for _, constant := range []float64{100, -1e4} {
			stopping := solvers.Stopping{GradientTolerance: new(1e-3), StepTolerance: new(1e-3), ValueTolerance: new(1e-3)}
			f := func(x []float64) float64 { return autoValley(x) + constant }
			result := autoRun(t, f, solvers.Problem{X0: []float64{-1.2, 1}}, solvers.Settings{Method: m.Method, Stopping: stopping})
			if !result.Status.Success() || math.Abs(result.X[0]-1) > 0.03 {
				t.Errorf("%s with %g: at %v, %s", m.Method, constant, result.X, result.Message)
			}
		}
	}
}

func TestLoudNoiseDoesNotEndAFitAtItsStart(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 1))
		result := fit(t, func(p []float64) []float64 {
			return []float64{p[0]/340 - 1 + 0.03*random.NormFloat64(), p[1]/90 - 1 + 0.03*random.NormFloat64()}
		}, solvers.Problem{X0: []float64{300, 30}})
		if !result.Status.Success() || math.Hypot(result.X[0]/340-1, result.X[1]/90-1) > 0.15 {
			t.Errorf("seed %d: at %v, %s", seed, result.X, result.Message)
		}
	}
}

func TestOneWrongEvaluationChangesNothing(t *testing.T) {
	c := standardDecay(0.02, 8)
	lowest := fit(t, c.residuals, solvers.Problem{X0: onesOf(3)}).F
	for name, spoil := range map[string]func(i int, r float64) float64{
		"a model of zeros": func(i int, _ float64) float64 { return -c.y[i] },
		"a perfect fit":    func(int, float64) float64 { return 0 },
		"a better fit":     func(_ int, r float64) float64 { return r / 2 },
	} {
		for wrong := 1; wrong <= 120; wrong++ {
			simulator := func() func([]float64) []float64 {
				calls := 0
				return func(p []float64) []float64 {
					calls++
					r := make([]float64, len(c.t))
					for i, t := range c.t {
						if r[i] = printedToDigits(7, c.model(p, t)) - c.y[i]; calls == wrong {
							r[i] = spoil(i, r[i])
						}
					}
					return r
				}
			}
			bothWays(t, simulator, onesOf(3), func(way string, result *solvers.Result) {
				if !result.Status.Success() || math.Abs(result.F/lowest-1) > 0.01 || halfSquares(c.residuals(result.X)) > 1.01*lowest {
					t.Errorf("%s at call %d, %s: at %v, %s", name, wrong, way, result.X, result.Message)
				}
			})
		}
	}
}

func TestAVastValueForFailureIsAFailure(t *testing.T) {
	c := standardDecay(0.02, 8)
	want := fit(t, c.residuals, solvers.Problem{X0: onesOf(3)})
	for name, code := range map[string]func(i int) float64{
		"as residuals":     func(int) float64 { return 1e10 },
		"as outputs":       func(i int) float64 { return 1e10 - c.y[i] },
		"of no round size": func(int) float64 { return 1.2345e25 },
	} {
		for seed := range uint64(60) {
			simulator := func() func([]float64) []float64 {
				random := rand.New(rand.NewPCG(seed, 2))
				return func(p []float64) []float64 {
					r := c.residuals(p)
					if random.IntN(10) == 0 {
						for i := range r {
							r[i] = code(i)
						}
					}
					return r
				}
			}
			bothWays(t, simulator, onesOf(3), func(way string, result *solvers.Result) {
				if !result.Status.Success() || result.F > 1.001*want.F || (result.Fit != nil && !(math.Abs(result.Fit.StandardErrors[1]/want.Fit.StandardErrors[1]-1) < 0.1)) {
					t.Errorf("%s, seed %d, %s: at %v, %s", name, seed, way, result.X, result.Message)
				}
			})
		}
	}
}

func TestAFieldThatLosesCharactersIsNamed(t *testing.T) {
	c := newCurve(func(p []float64, t float64) float64 { return decayOnBase([]float64{p[0], 1e8 * p[1], p[2]}, t) },
		func(t float64) float64 { return decayOnBase([]float64{5, 0.5, 1}, t) }, 1, 8, 12, 0.02)
	simulator := func() func([]float64) []float64 {
		return func(p []float64) []float64 {
			for i, v := range p {
				text := strconv.FormatFloat(v, 'g', -1, 64)
				var err error
				if p[i], err = strconv.ParseFloat(text[:min(20, len(text))], 64); err != nil {
					p[i] = math.NaN()
				}
			}
			return c.residuals(p)
		}
	}
	for _, rate := range []float64{7.85e-9, 3e-9} {
		bothWays(t, simulator, []float64{4, rate, 2}, func(way string, result *solvers.Result) {
			if result.Status.Success() || !strings.Contains(result.Message, "in x[1] makes") || !strings.Contains(result.Message, "width") {
				t.Errorf("from %g %s: at %v, %s", rate, way, result.X, result.Message)
			}
		})
	}
}

// The least absolute deviations of a line are found on a line through two of the points.
func TestAKinkedMinimumIsASuccess(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 3))
		c := newCurve(func(p []float64, t float64) float64 { return p[0] + p[1]*t }, func(t float64) float64 { return 1 + 2*t + random.NormFloat64() }, 0, 10, 20, 0)
		f, lowest := func(p []float64) float64 { return floats.Norm(c.residuals(p), 1) }, math.Inf(1)
		for i := range c.t {
			for j := range i {
				slope := (c.y[i] - c.y[j]) / (c.t[i] - c.t[j])
				lowest = min(lowest, f([]float64{c.y[i] - slope*c.t[i], slope}))
			}
		}
		if result := autoRun(t, f, solvers.Problem{X0: onesOf(2)}, solvers.Settings{}); !result.Status.Success() || result.F > lowest*(1+1e-5) {
			t.Errorf("seed %d: the least is %g, but %s", seed, lowest, result.Message)
		}
	}
}

func TestABreakOnADataPointIsASuccess(t *testing.T) {
	hinge := func(p []float64, t float64) float64 { return p[0] + p[1]*max(t-p[2], 0) }
	c := newCurve(hinge, func(t float64) float64 { return hinge([]float64{1, 2, 5}, t) }, 0, 10, 21, 0.02)
	c.y[10] -= 0.4 // which pulls the break onto that point from both sides
	for _, start := range []float64{3.3, 4.9, 6.1} {
		bothWays(t, func() func([]float64) []float64 { return c.residuals }, []float64{0.5, 1, start}, func(way string, result *solvers.Result) {
			if !result.Status.Success() || math.Abs(result.X[2]-5) > 1e-3 {
				t.Errorf("from %g %s: at %v, %s", start, way, result.X, result.Message)
			}
		})
	}
}

func checkErrors(t *testing.T, what string, got, want *solvers.Result) {
	t.Helper()
	for j, e := range want.Fit.StandardErrors {
		if !got.Status.Success() || !(math.Abs(got.Fit.StandardErrors[j]/e-1) < 0.3) {
			t.Errorf("%s: the errors are %v, not %v: %s", what, got.Fit.StandardErrors, want.Fit.StandardErrors, got.Message)
			return
		}
	}
}

func TestAResolutionKeepsTheErrors(t *testing.T) {
	c := standardDecay(0.05, 20)
	for _, step := range []float64{0.01, 1e-3, 1e-6} {
		got := fit(t, c.residuals, solvers.Problem{X0: onesOf(3), Resolution: []float64{step, step, step}})
		checkErrors(t, fmt.Sprint(step), got, fit(t, c.residuals, solvers.Problem{X0: onesOf(3)}))
	}
}

func TestASimulatorsNoiseKeepsTheErrors(t *testing.T) {
	peak := func(p []float64, t float64) float64 { return p[0] * math.Exp(-squared((t-p[1])/p[2])/2) }
	for name, c := range map[string]struct {
		curve
		start []float64
		noise float64
	}{
		"a decay": {newCurve(func(p []float64, t float64) float64 { return p[0] * math.Exp(-p[1]*t) },
			func(t float64) float64 { return 3 * math.Exp(-0.7*t) }, 0, 5, 20, 0.05), onesOf(2), 0.01},
		"a decay on a base":    {newCurve(decayOnBase, func(t float64) float64 { return 3*math.Exp(-0.7*t) + 1 }, 0, 6, 30, 0.05), onesOf(3), 0.01},
		"a peak far from zero": {newCurve(peak, func(t float64) float64 { return peak([]float64{2, 500.1, 0.4}, t) }, 498, 502, 40, 0.03), []float64{1.7, 500, 0.5}, 0.003},
	} {
		want := fit(t, c.residuals, solvers.Problem{X0: c.start})
		for seed := range uint64(15) {
			for _, told := range []*float64{nil, &c.noise} {
				random := rand.New(rand.NewPCG(seed, 4))
				noisy := func(p []float64) []float64 {
					r := c.residuals(p)
					for i := range r {
						r[i] += c.noise * random.NormFloat64()
					}
					return r
				}
				checkErrors(t, fmt.Sprint(name, ", seed ", seed, told != nil), fit(t, noisy, solvers.Problem{X0: c.start, Noise: told}), want)
			}
		}
	}
}

func TestRoundingInABentValleyKeepsTheErrors(t *testing.T) {
	viscosity := func(p []float64, t float64) float64 { return p[0] * math.Exp(p[1]/(t-p[2])) }
	start := []float64{0.04, 400, 130}
	c := newCurve(viscosity, func(t float64) float64 { return viscosity([]float64{0.03, 500, 140}, t) }, 270, 370, 25, 0.005)
	want := fit(t, c.residuals, solvers.Problem{X0: start})
	c.model = func(p []float64, t float64) float64 { return printedToDigits(6, viscosity(p, t)) }
	for _, x0 := range [][]float64{start, onesOf(3)} {
		checkErrors(t, fmt.Sprint(x0), fit(t, c.residuals, solvers.Problem{X0: x0}), want)
	}
}

func TestTheInverseHessianIsMeasuredOrAbsent(t *testing.T) {
	f := func(x []float64) float64 { return 10 + (x[0]*x[0]+x[1]*x[1]+1.98*x[0]*x[1])/2 }
	for _, m := range append(paperMethods(), solvers.MethodInfo{Method: solvers.Auto}) {
		settings := solvers.Settings{Method: m.Method, ReturnInverseHessian: true}
		got := autoRun(t, f, solvers.Problem{X0: []float64{0, 0}}, settings).InverseHessian
		if !floats.EqualApprox(got, []float64{50.25, -49.75, -49.75, 50.25}, 0.01) {
			t.Errorf("%s gives %v", m.Method, got)
		}
		if got := autoRun(t, f, solvers.Problem{X0: []float64{1, 1, 1}}, settings).InverseHessian; got != nil {
			t.Errorf("%s gives %v with a variable that f ignores", m.Method, got)
		}
		settings.Stopping.MaxIterations = new(1)
		if got := autoRun(t, autoValley, solvers.Problem{X0: []float64{-1.2, 1}}, settings).InverseHessian; got != nil {
			t.Errorf("%s gives %v after one iteration", m.Method, got)
		}
	}
}

func TestParametersThatRunAwayAreNamed(t *testing.T) {
	saturating := func(p []float64, t float64) float64 { return p[0] * t / (p[1] + t) }
	c := newCurve(saturating, func(t float64) float64 { return t + 0.002*t*t }, 1, 10, 20, 0.05)
	result := fit(t, c.residuals, solvers.Problem{X0: onesOf(2), Lower: []float64{0, 0}})
	if !strings.Contains(result.Message, "x[0], x[1] ran away") || result.Evaluations > 400 {
		t.Errorf("at %v after %d evaluations: %s", result.X, result.Evaluations, result.Message)
	}
}
