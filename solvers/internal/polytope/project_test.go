package polytope

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func randomFaces(random *rand.Rand, n int) []Face {
	inside := make([]float64, n)
	for i := range inside {
		inside[i] = random.NormFloat64()
	}
	faces := make([]Face, random.IntN(4*n))
	for j := range faces {
		f := Face{Normal: make([]float64, n)}
		for i := range f.Normal {
			f.Normal[i] = float64(random.IntN(5) - 2) // whole numbers make faces repeat, and corners crowded
		}
		value := floats.Dot(f.Normal, inside)
		f.Low, f.High = value-float64(random.IntN(2)), value+[]float64{0, 1, math.Inf(1)}[random.IntN(3)]
		if random.IntN(6) == 0 {
			f.Low, f.High, f.Give = f.Low+3, f.High+3, 0.5
		}
		faces[j] = f
	}
	return faces
}

func TestProjectionMeetsTheConditionsForAMinimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 3000 {
		n := 1 + random.IntN(7)
		faces, point := randomFaces(random, n), make([]float64, n)
		for i := range point {
			point[i] = 5 * random.NormFloat64()
		}
		z, multipliers, ok := Project(point, faces)
		if !ok {
			t.Fatalf("trial %d: no point was found, though there is one", trial)
		}
		for j, f := range faces {
			value := floats.Dot(f.Normal, z) + f.Give*f.Give*multipliers[j]
			if value < f.Low-1e-8 || value > f.High+1e-8 || (multipliers[j] > 1e-9 && value > f.Low+1e-8) || (multipliers[j] < -1e-9 && value < f.High-1e-8) {
				t.Fatalf("trial %d: face %+v has the value %g and the multiplier %g", trial, f, value, multipliers[j])
			}
			floats.AddScaled(point, multipliers[j], f.Normal)
		}
		if !floats.EqualApprox(point, z, 1e-8) {
			t.Fatalf("trial %d: the multipliers lead to %v, not %v", trial, point, z)
		}
	}
}

func TestOnlyTheFacesInConflictAreBlamed(t *testing.T) {
	inf := math.Inf(1)
	_, multipliers, ok := Project([]float64{0, 0, 0}, []Face{
		{Normal: []float64{0, 0, 1}, Low: 9, High: inf},
		{Normal: []float64{1, 1, 0}, Low: 3, High: inf},
		{Normal: []float64{1, 0, 0}, Low: -inf, High: 1},
		{Normal: []float64{0, 1, 0}, Low: -inf, High: 1},
	})
	if ok || multipliers[0] != 0 || slices.Contains(multipliers[1:], 0) {
		t.Errorf("ok = %v, multipliers = %v", ok, multipliers)
	}
}
