// Command gonum offers gonum's test functions to the Python benchmark as a shared
// library: build it with -buildmode=c-shared.
package main

import "C"

import (
	"encoding/json"
	"math"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/optimize/functions"
)

type function interface {
	Func(x []float64) float64
	Grad(grad, x []float64)
}

// surface gives MinimalSurface's Grad the signature that the others have.
type surface struct{ *functions.MinimalSurface }

func (s surface) Grad(grad, x []float64) { s.MinimalSurface.Grad(grad, x) }

var minimalSurface = surface{functions.NewMinimalSurface(6, 6)}

// problems holds the functions of several variables that have a gradient and a
// minimum, from their standard starts.
var problems = []struct {
	Name  string
	Start []float64
	f     function
}{
	{"beale", []float64{1, 1}, functions.Beale{}},
	{"biggs_exp2", []float64{1, 2}, functions.BiggsEXP2{}},
	{"biggs_exp3", []float64{1, 2, 1}, functions.BiggsEXP3{}},
	{"biggs_exp4", []float64{1, 2, 1, 1}, functions.BiggsEXP4{}},
	{"biggs_exp5", []float64{1, 2, 1, 1, 1}, functions.BiggsEXP5{}},
	{"biggs_exp6", []float64{1, 2, 1, 1, 1, 1}, functions.BiggsEXP6{}},
	{"box_3d", []float64{0, 10, 20}, functions.Box3D{}},
	{"brown_badly_scaled", []float64{1, 1}, functions.BrownBadlyScaled{}},
	{"brown_and_dennis", []float64{25, 5, -5, -1}, functions.BrownAndDennis{}},
	{"powell_singular_8", slices.Repeat([]float64{3, -1, 0, 1}, 2), functions.ExtendedPowellSingular{}},
	{"powell_singular_20", slices.Repeat([]float64{3, -1, 0, 1}, 5), functions.ExtendedPowellSingular{}},
	{"rosenbrock_4", slices.Repeat([]float64{-1.2, 1}, 2), functions.ExtendedRosenbrock{}},
	{"rosenbrock_10", slices.Repeat([]float64{-1.2, 1}, 5), functions.ExtendedRosenbrock{}},
	{"gaussian", []float64{0.4, 1, 0}, functions.Gaussian{}},
	{"gulf", []float64{5, 2.5, 0.15}, functions.GulfResearchAndDevelopment{}},
	{"helical_valley", []float64{-1, 0, 0}, functions.HelicalValley{}},
	{"minimal_surface", minimalSurface.InitX(), minimalSurface},
	{"penalty_i_4", []float64{1, 2, 3, 4}, functions.PenaltyI{}},
	{"penalty_i_10", []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, functions.PenaltyI{}},
	{"penalty_ii_4", slices.Repeat([]float64{0.5}, 4), functions.PenaltyII{}},
	{"penalty_ii_10", slices.Repeat([]float64{0.5}, 10), functions.PenaltyII{}},
	{"powell_badly_scaled", []float64{0, 1}, functions.PowellBadlyScaled{}},
	{"sphere", []float64{0, 1, 2, 3, 4}, functions.Sphere{}},
	{"trigonometric", slices.Repeat([]float64{0.1}, 10), functions.Trigonometric{}},
	{"variably_dimensioned", []float64{0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0}, functions.VariablyDimensioned{}},
	{"watson", make([]float64, 6), functions.Watson{}},
	{"wood", []float64{-3, -1, -3, -1}, functions.Wood{}},
}

// catalogue returns the problems' names and starts as JSON.
//
//export catalogue
func catalogue() *C.char {
	text, err := json.Marshal(problems)
	if err != nil {
		panic(err)
	}
	return C.CString(string(text))
}

// evaluate returns a problem's value at x, and fills gradient unless it is nil.
//
//export evaluate
func evaluate(index C.int, x, gradient *float64) (f float64) {
	// Gonum panics where a function is undefined.
	defer func() {
		if recover() != nil {
			f = math.NaN()
		}
	}()
	problem := problems[index]
	point := unsafe.Slice(x, len(problem.Start))
	if gradient != nil {
		problem.f.Grad(unsafe.Slice(gradient, len(point)), point)
	}
	return problem.f.Func(point)
}

func main() {}
