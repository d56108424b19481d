package solvers

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

func TestCovarianceMatchesTheTextbook(t *testing.T) {
	weights := make([]float64, 30)
	for i := range weights {
		weights[i] = float64(i % 4) // eight are zero
	}
	for _, absolute := range []bool{false, true} {
		for _, jacobian := range []func([]float64) []float64{nil, decayJacobian} {
			result := fitCase{
				residuals: curveResiduals(decayModel, 0.1, 3, 0.7), jacobian: jacobian,
				problem: Problem{X0: []float64{1, 1}, Fit: FitOptions{Weights: weights, AbsoluteWeights: absolute}},
			}.run(t, 1)
			var weighted, want mat.Dense
			weighted.Mul(mat.NewDiagDense(30, weights), mat.NewDense(30, 2, decayJacobian(result.X)))
			want.Mul(weighted.T(), &weighted)
			if err := want.Inverse(&want); err != nil {
				t.Fatal(err)
			}
			if !absolute {
				want.Scale(2*result.F/20, &want)
			}
			fit, deviations := result.Fit, []float64{math.Sqrt(want.At(0, 0)), math.Sqrt(want.At(1, 1))}
			correlation := want.At(0, 1) / floats.Prod(deviations)
			if !floats.EqualApprox(floats.DivTo(make([]float64, 4), fit.Covariance, want.RawMatrix().Data), []float64{1, 1, 1, 1}, 1e-5) ||
				!floats.EqualApprox(fit.StandardErrors, deviations, 1e-6) ||
				!floats.EqualApprox(fit.Correlation, []float64{1, correlation, correlation, 1}, 1e-5) || fit.DegreesOfFreedom != 20 {
				t.Errorf("absolute %v: got %+v, want covariance %v", absolute, *fit, want.RawMatrix().Data)
			}
		}
	}
}

// A product, an unused parameter and one on a bound leave the rate's error as it is
// in the plain model, with or without rounding.
func TestParametersWithoutAnErrorAreNamed(t *testing.T) {
	plain := fitCase{residuals: curveResiduals(decayModel, 0.01, 3, 0.7), problem: fitFrom(1, 1)}.run(t, 1)
	model := func(x []float64, t float64) float64 { return decayModel([]float64{x[0] * x[2], x[1]}, t) + x[4] }
	exact := curveResiduals(model, 0.01, 3, 0.7, 1, 0, 0)
	for _, residuals := range []func([]float64) []float64{exact, spoiled(exact, printedToSix)} {
		p := fitWithin([]float64{1, 1, 2, 1, 0}, []float64{0, 0, 0, -9, 0}, []float64{9, 9, 9, 9, 0})
		p.Names = []string{"a", "rate", "b", "unused", "base"}
		result := fitCase{residuals: residuals, problem: p}.run(t, 1)
		fit := result.Fit
		if !slices.Equal(fit.Unidentifiable, []int{0, 2, 3}) || !slices.Equal(fit.OnBound, []int{4}) || fit.DegreesOfFreedom != 28 {
			t.Fatalf("%s: %+v", result.Message, *fit)
		}
		for k, v := range fit.Covariance {
			if known := k == 1*5+1; known == math.IsNaN(v) || known == math.IsNaN(fit.Correlation[k]) {
				t.Errorf("entry %d of the covariance is %g", k, v)
			}
		}
		if got, want := fit.StandardErrors[1], plain.Fit.StandardErrors[1]; !(math.Abs(got/want-1) < 1e-3) {
			t.Errorf("the rate's error is %g, not %g", got, want)
		}
		for _, phrase := range []string{`"a", "b" cannot be told apart`, `"unused" had no effect`} {
			if !strings.Contains(result.Message, phrase) {
				t.Errorf("%q lacks %q", result.Message, phrase)
			}
		}
	}
}

func TestABoundDoesNotHideThatParametersAreConfounded(t *testing.T) {
	sum := curveResiduals(func(x []float64, t float64) float64 { return (x[0] + x[1]) * t }, 0.01, 1, 1)
	fit := fitCase{residuals: sum, problem: fitWithin([]float64{0, 5}, []float64{0, 0}, []float64{9, 9})}.run(t, 1).Fit
	if !slices.Equal(fit.Unidentifiable, []int{0, 1}) || !math.IsNaN(fit.StandardErrors[1]) {
		t.Errorf("%+v", *fit)
	}
}

func TestAnExactlyDeterminedFitNeedsAbsoluteWeights(t *testing.T) {
	c := fitCase{residuals: func(x []float64) []float64 { return []float64{4 * (x[0] - 3)} }, problem: fitFrom(1)}
	if result := c.run(t, 1); !math.IsNaN(result.Fit.StandardErrors[0]) || !strings.Contains(result.Message, "more residuals") {
		t.Errorf("%v: %s", result.Fit.StandardErrors, result.Message)
	}
	c.problem.Fit.AbsoluteWeights = true
	if got := c.run(t, 1).Fit.StandardErrors[0]; !(math.Abs(got-0.25) < 1e-8) {
		t.Errorf("the error is %g, not 1/4", got)
	}
}

// Over many data sets with outliers, estimates scatter as their standard errors say.
func TestRobustErrorsMatchTheScatterOfEstimates(t *testing.T) {
	const sets = 150
	for _, loss := range []Loss{Huber, SoftL1, Cauchy} {
		random, squares := rand.New(rand.NewPCG(5, 6)), 0.0
		for range sets {
			data := make([]float64, 60)
			for i := range data {
				data[i] = 5 + random.NormFloat64()*[]float64{1, 50}[random.IntN(10)/9]
			}
			result := fitCase{
				residuals: func(x []float64) []float64 {
					return floats.SubTo(make([]float64, 60), vec.Fill(make([]float64, 60), x[0]), data)
				},
				problem: Problem{X0: []float64{1}, Fit: FitOptions{Loss: loss, LossScale: new(1.5)}},
			}.run(t, 1)
			if result.Fit.StandardErrors == nil || result.Fit.StandardErrors[0] > 0.4 {
				t.Fatalf("%s: errors %v: %s", loss, result.Fit.StandardErrors, result.Message)
			}
			z := (result.X[0] - 5) / result.Fit.StandardErrors[0]
			squares += z * z
		}
		if spread := math.Sqrt(squares / sets); !(math.Abs(spread-1) < 0.2) {
			t.Errorf("%s: the estimates spread over %.2f standard errors", loss, spread)
		}
	}
}

// In a narrow valley the gradient is tiny even where the bound holds the fit far back.
func TestABoundInANarrowValleyHoldsItsParameter(t *testing.T) {
	trend := curveResiduals(func(x []float64, t float64) float64 { return x[0] + x[1]*(1e6+t) }, 0.1, -1e6, 1)
	bounded := fitCase{residuals: trend, problem: fitWithin([]float64{-2e6, 2}, []float64{-9e6, 1.5}, []float64{0, 9})}.run(t, 1)
	fixed := fitCase{residuals: trend, problem: fitWithin([]float64{-2e6, 1.5}, []float64{-9e6, 1.5}, []float64{0, 1.5})}.run(t, 1)
	if got, want := bounded.Fit.StandardErrors[0], fixed.Fit.StandardErrors[0]; !(math.Abs(got/want-1) < 1e-3) {
		t.Errorf("the error is %g, not %g: %s", got, want, bounded.Message)
	}
}

func TestALossScaleFarBelowTheScatterGivesNoErrors(t *testing.T) {
	for _, loss := range []Loss{Huber, SoftL1, Cauchy} {
		p := Problem{X0: []float64{3, 0.7}, Fit: FitOptions{Loss: loss, LossScale: new(1e-5)}}
		result := fitCase{residuals: curveResiduals(decayModel, 0.1, 3, 0.7), problem: p}.run(t, 1)
		if !strings.Contains(result.Message, "raise its scale") || !math.IsNaN(result.Fit.StandardErrors[0]) {
			t.Errorf("%s: errors %v: %s", loss, result.Fit.StandardErrors, result.Message)
		}
	}
}
