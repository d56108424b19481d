package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// identifiablePivot is the pivot, in units of a column's error, below which a
// standard error would say more of the differences than of the data.
const identifiablePivot = 10

// estimateUncertainty linearises the fit at its end, and notes the parameters that
// get no standard error.
func (f *fitter) estimateUncertainty() Fit {
	if f.caution != 1 {
		f.caution = 1
		f.model = f.linearize(f.jacobian, f.at.Residuals, nil, 0)
	}
	n := f.N()
	fit := Fit{
		StandardErrors: vec.Fill(make([]float64, n), math.NaN()),
		Covariance:     vec.Fill(make([]float64, n*n), math.NaN()),
		Correlation:    vec.Fill(make([]float64, n*n), math.NaN()),
	}
	var inside []int
	errors := make([]float64, n)
	for j := range n {
		if errors[j] = f.columnError(j); f.Blocked(f.Best().X, j, 0) {
			fit.OnBound = append(fit.OnBound, j)
		} else {
			inside = append(inside, j)
		}
	}
	q := newPivotedQR(f.model.r, inside, errors, identifiablePivot)
	if resting := slices.DeleteFunc(slices.Clone(fit.OnBound), func(j int) bool { return f.heldByBound(j, q, errors[j]) }); len(resting) > 0 {
		q = newPivotedQR(f.model.r, append(inside, resting...), errors, identifiablePivot)
	}
	inverse := q.inverseRows()
	fit.Unidentifiable = q.undetermined(inverse)
	var variance float64
	variance, fit.DegreesOfFreedom = varianceOf(f.Cost(), f.Best().Residuals, q.rank)

	var known []int
	for k, row := range inverse {
		if j := q.variables[k]; !slices.Contains(fit.Unidentifiable, j) && !slices.Contains(fit.OnBound, j) && vec.IsFinite(variance) {
			size := vec.Norm(row)
			floats.Scale(1/size, row)
			fit.StandardErrors[j] = math.Sqrt(variance) * size / q.units[k]
			known = append(known, k)
		}
	}
	for at, k := range known {
		for _, l := range known[:at+1] {
			i, j := q.variables[k], q.variables[l]
			correlation := 1.0
			if i != j {
				correlation = vec.Clamp(floats.Dot(inverse[k][k:], inverse[l][k:]), -1, 1)
			}
			covariance := correlation * fit.StandardErrors[i] * fit.StandardErrors[j]
			fit.Correlation[i*n+j], fit.Correlation[j*n+i] = correlation, correlation
			fit.Covariance[i*n+j], fit.Covariance[j*n+i] = covariance, covariance
		}
	}
	f.noteUncertainty(fit, variance)
	return fit
}

// heldByBound reports whether a bound is what keeps a variable in place. One that
// merely lies on its bound may be free to trade off against the others.
func (f *fitter) heldByBound(j int, inside *pivotedQR, columnError float64) bool {
	presses := func(pull float64) bool { return !(pull*pull <= max(f.errors.cost, 1e3*fitTolerance*f.at.F)) }
	if f.Fixed(j) || presses(f.model.gradient[j]/f.weighted(f.jacobian.column(j))) {
		return true
	}
	// In a narrow valley it gains little alone, but much if the others follow it.
	step := make([]float64, f.N())
	step[j] = 1
	own := inside.rotate(f.model.shifted(make([]float64, len(f.model.c)), step))[inside.rank:]
	size := vec.Norm(own)
	return size > identifiablePivot*columnError && presses(floats.Dot(own, inside.rotate(f.model.c)[inside.rank:])/size)
}

// columnError adds to a column's noise the error that curvature leaves in it.
func (f *fitter) columnError(j int) float64 {
	slope := f.weighted(f.jacobian.column(j))
	fraction := f.jacobian.intervals[j] / f.span(f.at.X, j)
	truncation := fraction * fraction / 6
	if f.responses[j].reading.HitFailure() {
		truncation = fraction / 2
	}
	return f.model.errors[j] + slope*max(truncation, 1e-13)
}

// inverseRows returns the inverse of the triangle of independent columns.
func (q *pivotedQR) inverseRows() [][]float64 {
	rows := make([][]float64, q.rank)
	for k := range rows {
		rows[k] = make([]float64, q.rank)
		rows[k][k] = 1
		q.solve(blas.Trans, rows[k])
	}
	return rows
}

// undetermined lists the variables of the dependent columns, and those that take a
// larger part in making them up than the columns' errors could explain.
func (q *pivotedQR) undetermined(inverse [][]float64) []int {
	variables := slices.Clone(q.variables[q.rank:])
	for k := q.rank; k < len(q.variables) && q.rank > 0; k++ {
		weights := q.dependence(k)
		doubt := stepPivot * math.Hypot(1, vec.Norm(weights))
		for i, weight := range weights {
			if math.Abs(weight) > doubt*vec.Norm(inverse[i]) {
				variables = append(variables, q.variables[i])
			}
		}
	}
	slices.Sort(variables)
	return slices.Compact(variables)
}

// variance returns the factor by which (JᵀWJ)⁻¹ becomes the covariance, or NaN. W
// holds the squared weights times the slope of the loss. For a robust loss the
// factor is the asymptotic one of Huber, "Robust Statistics".
func varianceOf(o *eval.Cost, residuals []float64, rank int) (variance float64, degreesOfFreedom int) {
	var count, slopes, curvatures, pulls float64
	for i, r := range residuals {
		if w := o.Weight(i); w > 0 {
			_, slope := o.Term(w * r)
			count, slopes, curvatures = count+1, slopes+slope, curvatures+o.Curvature(w*r)
			pulls += (slope * w * r) * (slope * w * r)
		}
	}
	degreesOfFreedom = max(int(count)-rank, 0)
	// A fit can always pass through as many residuals as it has parameters, so only
	// the inliers beyond those show how closely the data gather around it.
	freedom, inliers := float64(degreesOfFreedom), curvatures-float64(rank)
	switch {
	case o.AbsoluteWeights:
		return 1, degreesOfFreedom
	case degreesOfFreedom == 0 || inliers < min(fewestInliers, freedom/4):
		return math.NaN(), degreesOfFreedom
	}
	return pulls / inliers * (slopes / count) * (freedom / inliers), degreesOfFreedom
}

// fewestInliers keeps a loss scale far below the scatter from giving errors that
// measure only that scale.
const fewestInliers = 3

func (f *fitter) noteUncertainty(fit Fit, variance float64) {
	var idle, confounded []int
	for _, j := range fit.Unidentifiable {
		if f.responses[j].idle {
			idle = append(idle, j)
		} else {
			confounded = append(confounded, j)
		}
	}
	if len(fit.OnBound) > 0 {
		f.Note("%s ended on a bound, and so without a standard error", f.NameAll(fit.OnBound))
	}
	if len(idle) > 0 {
		f.Note("%s had no effect on the residuals here", f.NameAll(idle))
	}
	if len(confounded) == 1 {
		f.Note("%s cannot be determined from these residuals, and has no standard error", f.NameAll(confounded))
	} else if len(confounded) > 1 {
		f.Note("%s cannot be told apart by these residuals, and have no standard errors", f.NameAll(confounded))
	}
	if fit.DegreesOfFreedom == 0 && !vec.IsFinite(variance) {
		f.Note("standard errors need more residuals than parameters, or absolute weights")
	} else if !vec.IsFinite(variance) {
		f.Note("there are no standard errors, because the loss takes most residuals for outliers; raise its scale")
	}
}

// Fit is what package solvers reports of fitted parameters.
type Fit struct {
	Residuals                               []float64
	StandardErrors, Covariance, Correlation []float64
	OnBound                                 []int
	Unidentifiable                          []int
	DegreesOfFreedom                        int
}
