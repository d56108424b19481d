package solvers

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// countModel is Poisson's regression of counts on the powers of t, whose Hessian is known. Its
// coefficients are the variables over their units.
type countModel struct {
	rows          [][]float64
	counts, units []float64
}

func newCountModel(origin float64, units ...float64) countModel {
	m := countModel{units: units}
	for i := range 20 {
		row := make([]float64, len(units))
		for j := range row {
			row[j] = math.Pow(origin+float64(i)/10, float64(j)) / units[j]
		}
		m.rows, m.counts = append(m.rows, row), append(m.counts, math.Round(3*math.Exp(float64(i)/20)+2*vec.Generic(i)))
	}
	return m
}

func (m countModel) at(x []float64) (f float64, gradient []float64, hessian *mat.Dense) {
	gradient, hessian = make([]float64, len(x)), mat.NewDense(len(x), len(x), nil)
	for i, row := range m.rows {
		v := mat.NewVecDense(len(x), row)
		power := mat.Dot(v, mat.NewVecDense(len(x), x))
		f += math.Exp(power) - m.counts[i]*power
		scaled := mat.NewVecDense(len(x), nil)
		for j := range x {
			gradient[j] += (math.Exp(power) - m.counts[i]) * row[j]
			scaled.SetVec(j, row[j]*m.units[j])
		}
		hessian.RankOne(hessian, math.Exp(power), scaled, scaled)
	}
	return f, gradient, hessian
}

func TestLikelihoodErrorsMatchTheExactHessian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	models := map[string]countModel{
		"plain": newCountModel(0, 1, 1, 1), "wild units": newCountModel(0, 1e-7, 1e6), "correlated": newCountModel(30, 1, 1),
	}
	spoils := map[string]func(float64) float64{
		"exact":          func(f float64) float64 { return f },
		"plus 1e9":       func(f float64) float64 { return f + 1e9 },
		"three decimals": func(f float64) float64 { return math.Round(f*1e3) / 1e3 },
		"single":         func(f float64) float64 { return float64(float32(f + 1000)) },
		"noisy":          func(f float64) float64 { return f + 1e-4*random.NormFloat64() },
	}
	type way struct {
		method   Method
		supplies Supplies
		log      bool
	}
	for _, name := range []string{"plain", "wild units", "correlated"} {
		for _, spoil := range []string{"exact", "plus 1e9", "three decimals", "single", "noisy"} {
			for _, w := range []way{{Auto, Value, false}, {Auto, ValueAndGradient, false}, {Auto, Value, true}, {BFGS, Value, false}, {LBFGS, ValueAndGradient, false}} {
				m, n := models[name], len(models[name].units)
				p := Problem{X0: make([]float64, n), Supplies: w.supplies, Likelihood: true, Log: make([]bool, n)}
				for j, unit := range m.units {
					p.X0[j] = 0.05 * unit
				}
				p.Log[1] = w.log
				result, err := Minimize(t.Context(), Func(func(x []float64, wantDerivative bool) Answer {
					f, gradient, _ := m.at(x)
					if !wantDerivative {
						gradient = nil
					}
					return Answer{F: spoils[spoil](f), Gradient: gradient}
				}), p, Settings{Method: w.method})
				if err != nil || result.Fit == nil {
					t.Errorf("%s, %s, %v: %v: %s", name, spoil, w, err, result.Message)
					continue
				}
				_, _, want := m.at(result.X)
				if err := want.Inverse(want); err != nil {
					t.Fatal(err)
				}
				for j, got := range result.Fit.StandardErrors {
					deviation, correlation := m.units[j]*math.Sqrt(want.At(j, j)), want.At(0, j)/math.Sqrt(want.At(0, 0)*want.At(j, j))
					if !(math.Abs(got/deviation-1) < 0.02 && math.Abs(result.Fit.Correlation[j]-correlation) < 0.02) {
						t.Errorf("%s, %s, %v: error %d is %g, not %g: %s", name, spoil, w, j, got, deviation, result.Message)
					}
				}
			}
		}
	}
}

func TestLikelihoodErrorsAreFlaggedWhereTheyMislead(t *testing.T) {
	type v = []float64
	bowl := func(x v) float64 { return (x[0]-1)*(x[0]-1)/2 + (x[1]-x[0])*(x[1]-x[0])/8 }
	none := math.NaN()
	for _, c := range []struct {
		f            func(v) float64
		lower, wants v
		says         string
	}{
		{bowl, v{0.5, -9}, v{1, math.Sqrt(5)}, "x[0] ended within 2 standard errors of a bound"},
		{bowl, v{0.999, -9}, v{1, math.Sqrt(5)}, "x[0] ended within 2 standard errors of a bound"},
		{bowl, v{1.5, -9}, v{none, 2}, "x[0] ended on a bound"},
		{func(x v) float64 { return bowl(v{x[0], x[0]}) }, nil, v{1, none}, "x[1] had no effect"},
		{func(x v) float64 { return bowl(v{x[0] + x[1], 0}) }, nil, v{none, none}, "no curvature"},
		{func(x v) float64 { return 50 * bowl(v{x[0] * x[1], 0}) }, nil, v{none, none}, "no curvature"},
		{func(x v) float64 { return bowl(v{x[0], x[0]}) + math.Abs(x[1]-1) }, nil, v{1, none}, "no curvature"},
	} {
		result, err := Minimize(t.Context(), Func(func(x v, _ bool) Answer { return Answer{F: 7 + c.f(x)} }), Problem{X0: v{2, 3}, Lower: c.lower, Likelihood: true}, Settings{})
		if err != nil || result.Fit == nil {
			t.Fatal(err, result.Message)
		}
		alike := func(got, want float64) bool {
			return math.Abs(got/want-1) < 0.02 || (math.IsNaN(got) && math.IsNaN(want))
		}
		if !slices.EqualFunc(result.Fit.StandardErrors, c.wants, alike) || !strings.Contains(result.Message, c.says) {
			t.Errorf("the errors are %v, not %v: %s", result.Fit.StandardErrors, c.wants, result.Message)
		}
	}
}

// Counts in three classes have shares that add up to 1, and the multinomial errors √(p(1−p)/N).
func TestLikelihoodErrorsHoldTheActiveConstraints(t *testing.T) {
	counts := []float64{50, 120, 330}
	for _, roots := range []bool{false, true} {
		p := Problem{X0: []float64{0.3, 0.3, 0.4}, Lower: []float64{1e-6, 1e-6, 1e-6}, Likelihood: true, Constraints: []Constraint{{Lower: new(1.0), Upper: new(1.0)}}}
		power := 2.0 // the variables are the shares' roots, on a sphere
		if !roots {
			power, p.Constraints[0].Coefficients = 1, []float64{1, 1, 1}
		}
		result, err := Minimize(t.Context(), Func(func(x []float64, _ bool) (a Answer) {
			for i, count := range counts {
				a.F -= count * power * math.Log(x[i])
			}
			if a.F = math.Round(a.F*1e4) / 1e4; roots {
				a.Constraints = []float64{x[0]*x[0] + x[1]*x[1] + x[2]*x[2]}
			}
			return a
		}), p, Settings{})
		if err != nil || result.Fit == nil {
			t.Fatal(err, result.Message)
		}
		for i, got := range result.Fit.StandardErrors {
			share := counts[i] / 500
			if want := math.Sqrt(share*(1-share)/500) * math.Pow(share, 1/power-1) / power; !(math.Abs(got/want-1) < 0.02) {
				t.Errorf("roots %v: error %d is %g, not %g: %s", roots, i, got, want, result.Message)
			}
		}
	}
}

func TestALikelihoodIsFinishedByTheMeasureOfItsErrors(t *testing.T) {
	const count, mean, deviation = 25, 6.3e-7, 2e-9
	result, err := Minimize(t.Context(), Func(func(x []float64, _ bool) Answer {
		return Answer{F: 1e9 + count*(((x[0]-mean)*(x[0]-mean)+deviation*deviation)/(2*x[1]*x[1])+math.Log(x[1]))}
	}), Problem{X0: []float64{6.31e-7, 3e-9}, Likelihood: true}, Settings{Stopping: Stopping{StepTolerance: new(0.3)}})
	if err != nil || result.Fit == nil {
		t.Fatal(err, result.Message)
	}
	if !strings.Contains(result.Message, "stopped short") {
		t.Error(result.Message)
	}
	for j, want := range []float64{deviation / math.Sqrt(count), deviation / math.Sqrt(2*count)} {
		if got := result.Fit.StandardErrors[j]; !(math.Abs(got/want-1) < 0.02 && math.Abs(result.X[j]-[]float64{mean, deviation}[j]) < want/20) {
			t.Errorf("%g ± %g, but the error is %g: %s", result.X[j], got, want, result.Message)
		}
	}
}
