// Package inference turns the measured shape of a minimum into standard errors, an inverse
// Hessian, and the rise in f that ends a confidence interval.
package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Fit is what package solvers reports of fitted parameters.
type Fit struct {
	Residuals                               []float64
	StandardErrors, Covariance, Correlation []float64
	OnBound                                 []int
	Unidentifiable                          []int
	DegreesOfFreedom                        int
}

// InverseHessian returns it by rows, or nil unless it was measured in every direction
// that the bounds leave open.
func InverseHessian(e *verify.Examiner) []float64 {
	m := e.Minimum()
	if m == nil || len(m.Weak)+len(m.Idle) > 0 {
		return nil
	}
	inverse := vec.NewIdentity(e.User().N())
	inverse.SetIdentity(0)
	for _, axis := range m.Axes {
		inverse.AddOuter(1, axis, axis)
	}
	return inverse.Data()
}

// Uncertainty linearises a fit at its end, and notes the parameters that get no standard error.
func Uncertainty(e *verify.Examiner) Fit {
	m := e.Minimum()
	if m == nil {
		return Fit{}
	}
	variance, _, degreesOfFreedom := varianceOf(e.Cost(), e.Best().Residuals, len(m.Axes))
	if e.Cost().AbsoluteWeights {
		variance = 1
	}
	fit := covariance(e, m, variance)
	fit.DegreesOfFreedom = degreesOfFreedom
	note(e, fit, m.Idle, variance)
	return fit
}

// covariance is the inverse Hessian at a minimum, times a variance.
func covariance(e *verify.Examiner, m *verify.Minimum, variance float64) Fit {
	n := e.User().N()
	fit := Fit{
		StandardErrors: vec.Fill(make([]float64, n), math.NaN()),
		Covariance:     vec.Fill(make([]float64, n*n), math.NaN()),
		Correlation:    vec.Fill(make([]float64, n*n), math.NaN()),
	}
	var known []int
	x := e.UserPoint(e.Best().X)
	// A row holds a parameter's part in each axis, scaled to a length of 1.
	rows := make([][]float64, n)
	for j := range n {
		for _, axis := range m.Axes {
			rows[j] = append(rows[j], axis[j])
		}
		size, onBound := vec.Norm(rows[j]), e.User().Blocked(x, j, 0)
		// The errors of the columns give a determined parameter a small part in a weak move.
		undetermined := slices.Contains(m.Idle, j) || slices.ContainsFunc(m.Weak, func(move []float64) bool { return math.Abs(move[j]) > size })
		if onBound {
			fit.OnBound = append(fit.OnBound, j)
		}
		if undetermined {
			fit.Unidentifiable = append(fit.Unidentifiable, j)
		}
		if !onBound && !undetermined && size > 0 && vec.IsFinite(variance) {
			floats.Scale(1/size, rows[j])
			fit.StandardErrors[j], known = math.Sqrt(variance)*size, append(known, j)
		}
	}
	for at, i := range known {
		for _, j := range known[:at+1] {
			correlation := 1.0
			if i != j {
				correlation = vec.Clamp(floats.Dot(rows[i], rows[j]), -1, 1)
			}
			covariance := correlation * fit.StandardErrors[i] * fit.StandardErrors[j]
			fit.Correlation[i*n+j], fit.Correlation[j*n+i] = correlation, correlation
			fit.Covariance[i*n+j], fit.Covariance[j*n+i] = covariance, covariance
		}
	}
	return fit
}

// varianceOf estimates the factor by which (JᵀWJ)⁻¹ becomes the covariance, or gives NaN. W
// holds the squared weights times the slope of the loss. For a robust loss the
// factor is the asymptotic one of Huber, "Robust Statistics". dispersion is the same factor
// for the cost's own inverse Hessian.
func varianceOf(o *eval.Cost, residuals []float64, rank int) (variance, dispersion float64, degreesOfFreedom int) {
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
	if degreesOfFreedom == 0 || inliers < min(fewestInliers, freedom/4) {
		return math.NaN(), math.NaN(), degreesOfFreedom
	}
	variance = pulls / inliers * (slopes / count) * (freedom / inliers)
	return variance, variance * (curvatures / slopes), degreesOfFreedom
}

// fewestInliers keeps a loss scale far below the scatter from giving errors that
// measure only that scale.
const fewestInliers = 3

func noteBounds(e *verify.Examiner, fit Fit) {
	pressed := slices.DeleteFunc(slices.Clone(fit.OnBound), func(j int) bool {
		lower, upper := e.User().Bounds(j)
		return lower == upper
	})
	if len(pressed) > 0 {
		e.Note("%s ended on a bound, and so without a standard error", e.User().NameAll(pressed))
	}
}

func note(e *verify.Examiner, fit Fit, idle []int, variance float64) {
	noteBounds(e, fit)
	if len(idle) > 0 {
		e.Note("%s had no effect on the residuals here", e.User().NameAll(idle))
	}
	confounded := slices.DeleteFunc(slices.Clone(fit.Unidentifiable), func(j int) bool { return slices.Contains(idle, j) })
	if len(confounded) == 1 {
		e.Note("%s cannot be determined from these residuals, and has no standard error", e.User().NameAll(confounded))
	} else if len(confounded) > 1 {
		e.Note("%s cannot be told apart by these residuals, and have no standard errors", e.User().NameAll(confounded))
	}
	if fit.DegreesOfFreedom == 0 && !vec.IsFinite(variance) {
		e.Note("standard errors need more residuals than parameters, or absolute weights")
	} else if !vec.IsFinite(variance) {
		e.Note("there are no standard errors, because the loss takes most residuals for outliers; raise its scale")
	}
}
