package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

const (
	// wellDetermined is the largest standard error, as a share of a parameter's
	// size, that is judged.
	wellDetermined = 0.25
	errorTolerance = 0.3
	// curvatureStep, in standard errors, differences the exact Jacobian.
	curvatureStep = 0.01
)

// mark is the outcome of a check that does not apply to every run.
type mark int

const (
	unjudged mark = iota
	hit
	miss
	// absent is no miss: an inverse Hessian that was not measured may be left out.
	absent
)

// onBound marks the parameters within a grid step of a bound.
func (f *fit) onBound(p []float64) []bool {
	held := make([]bool, len(p))
	for j, v := range p {
		held[j] = v-f.resolution[j] <= f.lower[j] || v+f.resolution[j] >= f.upper[j]
	}
	return held
}

// errorAxes returns W, where WWᵀ = (JᵀJ)⁻¹ with the parameters on bounds held. It
// is nil if that does not exist.
func (f *fit) errorAxes(p []float64) *mat.Dense {
	jacobian := f.jacobian(p)
	l := linearize(jacobian, unitColumns(jacobian, f.onBound(p)))
	if l == nil {
		return nil
	}
	free := len(slices.DeleteFunc(slices.Clone(l.scale), func(s float64) bool { return s == 0 }))
	if l.singular[free-1] <= rankTolerance*l.singular[0] {
		return nil
	}
	axes := mat.NewDense(len(p), free, nil)
	axes.Apply(func(j, k int, _ float64) float64 { return l.scale[j] * l.v.At(j, k) / l.singular[k] }, axes)
	return axes
}

// standardErrors are those of s²(JᵀJ)⁻¹, and 0 for a parameter that has none.
func (f *fit) standardErrors(p []float64) []float64 {
	errors := make([]float64, len(p))
	if axes := f.errorAxes(p); axes != nil {
		_, free := axes.Dims()
		variance := f.chiSquare(p) / float64(len(f.x)-free)
		axes = f.inParameters(p, axes)
		for j := range errors {
			errors[j] = math.Sqrt(variance * sumOfSquares(axes.RawRowView(j)))
		}
	}
	return errors
}

// inParameters converts directions at p from the oracle's coordinates.
func (f *fit) inParameters(p []float64, directions *mat.Dense) *mat.Dense {
	slopes := mat.NewDense(len(p), len(p), nil)
	for k := range p {
		for j, z := range parameters(f.solvedFor, steppedIn(k, p)) {
			slopes.Set(j, k, imag(z)/complexStep)
		}
	}
	var converted mat.Dense
	converted.Mul(slopes, directions)
	return &converted
}

// inverseHessianDiagonal is that of χ²/2, with the residuals' own curvature. It is
// formed along the error axes, where the Hessian is near the identity.
func (f *fit) inverseHessianDiagonal(p []float64) []float64 {
	diagonal, axes := make([]float64, len(p)), f.errorAxes(p)
	if axes == nil {
		return diagonal
	}
	n, free := axes.Dims()
	r, hessian := f.residuals(p), mat.NewDense(free, free, nil)
	for k := range free {
		axis := mat.Col(nil, k, axes)
		change := moved(f.jacobian(moved(p, curvatureStep, axis)), -1, f.jacobian(moved(p, -curvatureStep, axis)))
		hessian.Set(k, k, 1)
		for j := range n {
			bend := slopeAlong(j, r, change) / (2 * curvatureStep)
			for i := range free {
				hessian.Set(i, k, hessian.At(i, k)+bend*axes.At(j, i))
			}
		}
	}
	var solved mat.Dense
	if solved.Solve(hessian, axes.T()) == nil {
		for j := range diagonal {
			diagonal[j] = mat.Dot(axes.RowView(j), solved.ColView(j))
		}
	}
	return diagonal
}

// judgeDetermined compares what is given for the well-determined parameters with
// what is exact. The returned point and the minimum beside it are statistically
// the same answer, so either's exact value will do.
func (f *fit) judgeDetermined(given []float64, exact func(p []float64) []float64, returned, minimum []float64) mark {
	outcome := unjudged
	errorsHere, errorsThere := f.standardErrors(returned), f.standardErrors(minimum)
	here, there := exact(returned), exact(minimum)
	for j := range returned {
		if min(errorsHere[j], errorsThere[j], here[j], there[j]) <= 0 ||
			max(errorsHere[j], errorsThere[j]) > wellDetermined*f.localSize(minimum, j) {
			continue
		}
		if len(given) == 0 || !(agrees(given[j], here[j]) || agrees(given[j], there[j])) {
			return miss
		}
		outcome = hit
	}
	return outcome
}

func agrees(given, exact float64) bool { return math.Abs(given/exact-1) <= errorTolerance }
