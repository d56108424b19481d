package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// Fit holds what is known of fitted parameters. All but Residuals is empty unless
// [LevenbergMarquardt] ended with [Converged] or [PrecisionLimit].
type Fit struct {
	// Residuals are those given at [Result.X].
	Residuals []float64
	// StandardErrors holds n numbers, and Covariance and Correlation n×n. Entries
	// are NaN for a parameter that is on a bound or not identifiable, and for all
	// if no degree of freedom is left to show the scatter.
	StandardErrors, Covariance, Correlation []float64
	// OnBound lists the parameters that ended on a bound. The others' errors are
	// those with these held there, if the fit presses them against it.
	OnBound []int
	// Unidentifiable lists the parameters that the residuals cannot determine.
	Unidentifiable []int
	// DegreesOfFreedom is the number of residuals with a positive weight, less the
	// number of parameters that they determine.
	DegreesOfFreedom int
}

// identifiablePivot is the pivot, in units of a column's error, below which a
// standard error would say more of the differences than of the data.
const identifiablePivot = 10

// estimateUncertainty linearises the fit at its end, and notes the parameters that
// get no standard error.
func (f *fitter) estimateUncertainty() Fit {
	if f.caution != 1 {
		f.caution = 1
		f.model = f.linearize(f.jacobian, f.at.residuals, nil, 0)
	}
	n := f.n
	fit := Fit{
		StandardErrors: fill(make([]float64, n), math.NaN()),
		Covariance:     fill(make([]float64, n*n), math.NaN()),
		Correlation:    fill(make([]float64, n*n), math.NaN()),
	}
	var inside []int
	errors := make([]float64, n)
	for j := range n {
		if errors[j] = f.columnError(j); f.blocked(f.best.x, j, 0) {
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
	variance, fit.DegreesOfFreedom = f.fit.variance(f.best.residuals, q.rank)

	var known []int
	for k, row := range inverse {
		if j := q.variables[k]; !slices.Contains(fit.Unidentifiable, j) && !slices.Contains(fit.OnBound, j) && isFinite(variance) {
			size := norm(row)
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
				correlation = clamp(floats.Dot(inverse[k][k:], inverse[l][k:]), -1, 1)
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
	presses := func(pull float64) bool { return !(pull*pull <= max(f.errors.cost, 1e3*fitTolerance*f.at.f)) }
	if f.fixed(j) || presses(f.model.gradient[j]/f.weighted(f.jacobian.column(j))) {
		return true
	}
	// In a narrow valley it gains little alone, but much if the others follow it.
	step := make([]float64, f.n)
	step[j] = 1
	own := inside.rotate(f.model.shifted(make([]float64, len(f.model.c)), step))[inside.rank:]
	size := norm(own)
	return size > identifiablePivot*columnError && presses(floats.Dot(own, inside.rotate(f.model.c)[inside.rank:])/size)
}

// columnError adds to a column's noise the error that curvature leaves in it.
func (f *fitter) columnError(j int) float64 {
	slope := f.weighted(f.jacobian.column(j))
	fraction := f.jacobian.intervals[j] / f.span(f.at.x, j)
	truncation := fraction * fraction / 6
	if f.responses[j].reading.hitFailure() {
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
		doubt := stepPivot * math.Hypot(1, norm(weights))
		for i, weight := range weights {
			if math.Abs(weight) > doubt*norm(inverse[i]) {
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
func (o FitOptions) variance(residuals []float64, rank int) (variance float64, degreesOfFreedom int) {
	var count, slopes, curvatures, pulls float64
	for i, r := range residuals {
		if w := o.weight(i); w > 0 {
			_, slope := o.loss(w * r)
			count, slopes, curvatures = count+1, slopes+slope, curvatures+o.curvature(w*r)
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
		f.note("%s ended on a bound, and so without a standard error", f.nameAll(fit.OnBound))
	}
	if len(idle) > 0 {
		f.note("%s had no effect on the residuals here", f.nameAll(idle))
	}
	if len(confounded) == 1 {
		f.note("%s cannot be determined from these residuals, and has no standard error", f.nameAll(confounded))
	} else if len(confounded) > 1 {
		f.note("%s cannot be told apart by these residuals, and have no standard errors", f.nameAll(confounded))
	}
	if fit.DegreesOfFreedom == 0 && !isFinite(variance) {
		f.note("standard errors need more residuals than parameters, or absolute weights")
	} else if !isFinite(variance) {
		f.note("there are no standard errors, because the loss takes most residuals for outliers; raise its scale")
	}
}
