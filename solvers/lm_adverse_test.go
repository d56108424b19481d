package solvers

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// sameErrors fails the test unless a fit succeeds with nearly the errors of another.
func sameErrors(t *testing.T, got, want *Result) {
	t.Helper()
	for j, e := range want.Fit.StandardErrors {
		if !got.Status.Success() || !(math.Abs(got.Fit.StandardErrors[j]/e-1) < 0.1) {
			t.Errorf("the errors are %v, not %v: %s", got.Fit.StandardErrors, want.Fit.StandardErrors, got.Message)
			return
		}
	}
}

// The small parameters move smoothly where the large one moves in steps.
func TestFloat32ParametersOfUnlikeSizesKeepTheirErrors(t *testing.T) {
	exact := curveResiduals(func(x []float64, t float64) float64 { return x[0] + x[1]*t + x[2]*math.Sin(t) }, 1e-3, 0, 1, 0)
	single := func(x []float64) []float64 {
		return exact([]float64{float64(float32(x[0])), float64(float32(x[1])), float64(float32(x[2]))})
	}
	for k := range 30 {
		p := fitFrom(vec.Generic(3*k), 1+vec.Generic(3*k+1)/2, vec.Generic(3*k+2))
		sameErrors(t, fitCase{residuals: single, problem: p}.run(t, 1+k%4), fitCase{residuals: exact, problem: p}.run(t, 1))
	}
}

func TestPassingFailuresDoNotDrownAColumnInNoise(t *testing.T) {
	exact := curveResiduals(decayModel, 0.1, 3, 0.7)
	want := fitCase{residuals: exact, problem: fitFrom(3, 0.7)}.run(t, 1)
	for failing := range 60 {
		random, calls := rand.New(rand.NewPCG(1, 2)), -1
		noisy := spoiled(exact, func(_ int, r float64) float64 { return r + 1e-3*random.NormFloat64() })
		failsOnce := func(x []float64) []float64 {
			if calls++; calls == failing {
				return []float64{math.NaN()}
			}
			return noisy(x)
		}
		sameErrors(t, fitCase{residuals: failsOnce, problem: fitFrom(3, 0.7)}.run(t, 1), want)
	}
}

// A rate that starts far too high leaves the model at zero, to the digits printed.
func TestAFitFromAPlateauSucceedsOnlyAtTheMinimum(t *testing.T) {
	arrhenius := func(x []float64, t float64) float64 { return x[0] * math.Exp(-x[1]/(8.314*(300+25*t))) }
	exact := curveResiduals(arrhenius, 0.5, 1e10, 6e4)
	lowest := fitCase{residuals: exact, problem: fitFrom(1e10, 6e4)}.run(t, 1).F
	for _, residuals := range []func([]float64) []float64{
		spoiled(exact, printedToSix),
		curveResiduals(func(x []float64, t float64) float64 { return printedToSix(0, arrhenius(x, t)) }, 0.5, 1e10, 6e4),
	} {
		for k := range 40 {
			p := fitWithin([]float64{2e10, 1e5 + 7e3*float64(k)}, []float64{0, 5.9e4}, []float64{3e10, 1e6})
			result := fitCase{residuals: residuals, problem: p}.run(t, 1+k%5)
			onPlateau := strings.Contains(result.Message, "plateau")
			if (result.Status.Success() && result.F > 1.01*lowest) || (onPlateau && result.X[1] < 7e4) {
				t.Errorf("from %v to %v: %s", p.X0, result.X, result.Message)
			}
		}
	}
}

func TestARobustFitEndsWellInAValleyThatRoundingBlurs(t *testing.T) {
	trend := curveResiduals(func(x []float64, t float64) float64 { return x[0] + x[1]*(1.7e9+2e4*t) }, 0.1, -1.7e5, 1e-4)
	for k := range 40 {
		p := fitFrom(-1.7e5*(1+vec.Generic(2*k)/2), 1e-4*(1+vec.Generic(2*k+1)/2))
		p.Fit = FitOptions{Loss: SoftL1, LossScale: new(0.01)}
		if result := (fitCase{residuals: spoiled(trend, printedToSix), problem: p}).run(t, 1+k); !result.Status.Success() {
			t.Errorf("from %v: %s", p.X0, result.Message)
		}
	}
}
