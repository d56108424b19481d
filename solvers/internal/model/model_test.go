package model_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

func wavy(z []float64) float64 { return math.Exp(z[0]/2) + z[1]*z[1] + math.Sin(z[0]*z[2]) + z[2] }

var central = &fd.Settings{Formula: fd.Central}

func fitted(t *testing.T, points int, withGradients bool) (*model.Model, []model.Datum) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	data := make([]model.Datum, points)
	for i := range data {
		z := []float64{random.Float64() - 0.5, random.Float64() - 0.5, random.Float64() - 0.5}
		data[i] = model.Datum{Z: z, F: wavy(z)}
		if withGradients && i%2 == 0 {
			data[i].G = fd.Gradient(nil, wavy, z, central)
		}
	}
	hessian := mat.NewDense(3, 3, []float64{1, 0, 0, 0, 3, 0, 0, 0, 0.5})
	variables := mat.NewDense(3, 3, []float64{0.6, 0.8, 0, 0, 1, 0, 0.8, 0, 0.6})
	model, ok := model.Fit(data, model.Prior{Hessian: hessian, Spread: 1, Reach: 2, Variables: variables})
	if !ok {
		t.Fatal("no fit")
	}
	return model, data
}

func TestTheModelPassesThroughItsData(t *testing.T) {
	for _, withGradients := range []bool{false, true} {
		model, data := fitted(t, 8, withGradients)
		for _, d := range data {
			if got := model.Level() + model.Rise(d.Z); math.Abs(got-d.F) > 1e-5 {
				t.Errorf("value %v, want %v", got, d.F)
			}
			if got := model.Around(d.Z).G; d.G != nil && !floats.EqualApprox(got, d.G, 1e-4) {
				t.Errorf("gradient %v, want %v", got, d.G)
			}
		}
	}
}

func TestDerivativesAreThoseOfTheValues(t *testing.T) {
	model, _ := fitted(t, 8, true)
	z := []float64{0.7, -0.4, 0.9}
	q, hessian := model.Around(z), mat.NewDense(3, 3, nil)
	fd.Jacobian(hessian, func(g, z []float64) { copy(g, model.Around(z).G) }, z, &fd.JacobianSettings{Formula: fd.Central})
	if !floats.EqualApprox(q.G, fd.Gradient(nil, model.Rise, z, central), 1e-6) || !mat.EqualApprox(q.H, hessian, 1e-6) {
		t.Errorf("gradient %v, Hessian %v", q.G, q.H)
	}
}

func TestDoubtFallsAsPointsAreAdded(t *testing.T) {
	last := math.Inf(1)
	for _, points := range []int{2, 5, 12, 40} {
		model, _ := fitted(t, points, false)
		doubts, _ := trust.Eigen(model.Doubt())
		if doubts[2] >= last/2 {
			t.Errorf("%d points leave a doubt of %v, after %v", points, doubts[2], last)
		}
		last = doubts[2]
	}
}
