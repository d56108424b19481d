package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// linearFit is the Gauss–Newton model of the cost around a point: with the
// weighted Jacobian factored as QR, a step p changes it by ½‖c + Rp‖² − ½‖c‖².
type linearFit struct {
	// reflectors and tau hold Q, and rows the weight of each residual.
	reflectors, tau, rows []float64
	r                     blas64.General
	c, gradient           []float64
	// errors holds the norm of the error in each weighted column.
	errors []float64
	// loose is the subproblem of the variables that the gradient does not press
	// against a bound, and narrowed the last one of fewer variables.
	loose, narrowed *subproblem
}

// stepPivot is the pivot, in units of a column's error, below which a direction
// is too uncertain to step along.
const stepPivot = 2

// factor builds the model. caution is as in [FitOptions.curvature].
func (f *fitter) factor(caution float64) {
	m, n, k := f.m, f.n, min(f.m, f.n)
	l := &f.model
	if l.reflectors == nil {
		l.reflectors, l.tau, l.rows = make([]float64, m*n), make([]float64, k), make([]float64, m)
		l.r = blas64.General{Rows: k, Cols: n, Stride: n, Data: make([]float64, k*n)}
		l.gradient, l.errors = make([]float64, n), make([]float64, n)
	}
	target := make([]float64, m)
	for i, r := range f.at.residuals {
		w := f.fit.weight(i)
		_, slope := f.fit.loss(w * r)
		if root := math.Sqrt(max(f.fit.curvature(w*r), caution*slope)); root > 0 {
			l.rows[i], target[i] = w*root, w*r*slope/root
		}
	}
	for j := range n {
		column := floats.MulTo(l.reflectors[j*m:(j+1)*m], l.rows, f.jacobian.column(j))
		l.errors[j] = max(f.columnNoise(j), 50*epsilon*norm(column), 1e-300)
	}
	// The columns are stored as rows, so their LQ factorization is the QR wanted.
	unblocked.Dgelq2(n, m, l.reflectors, m, l.tau, make([]float64, n))
	for i := range k {
		for j := i; j < n; j++ {
			l.r.Data[i*n+j] = l.reflectors[j*m+i]
		}
	}
	l.c = l.rotate(target)
	blas64.Implementation().Dgemv(blas.Trans, k, n, 1, l.r.Data, n, l.c, 1, 0, l.gradient, 1)

	var loose []int
	for j, g := range l.gradient {
		if !f.fixed(j) && (g == 0 || !f.blocked(f.at.x, j, -g)) {
			loose = append(loose, j)
		}
	}
	l.loose, l.narrowed = f.newSubproblem(loose), nil
}

func (f *fitter) newSubproblem(variables []int) *subproblem {
	return &subproblem{pivotedQR: newPivotedQR(f.model.r, variables, f.model.errors, stepPivot), size: f.units}
}

// rotate returns the leading entries of Qᵀv, and overwrites v.
func (l *linearFit) rotate(v []float64) []float64 {
	m := len(v)
	unblocked.Dorml2(blas.Right, blas.Trans, 1, m, len(l.tau), l.reflectors, m, l.tau, v, m, []float64{0})
	return slices.Clone(v[:len(l.tau)])
}

// shifted returns c + Rp.
func (l *linearFit) shifted(c, p []float64) []float64 {
	sum := slices.Clone(c)
	blas64.Implementation().Dgemv(blas.NoTrans, l.r.Rows, l.r.Cols, 1, l.r.Data, l.r.Stride, p, 1, 1, sum, 1)
	return sum
}

// decrease is ½‖c‖² − ½‖c + Rp‖², without the cancellation.
func (l *linearFit) decrease(c, p []float64) float64 {
	change := l.shifted(make([]float64, len(c)), p)
	return -floats.Dot(c, change) - floats.Dot(change, change)/2
}

// length is the trust region's norm of a step.
func (f *fitter) length(p []float64) float64 {
	return norm(floats.DivTo(make([]float64, f.n), p, f.units))
}

// boundedStep lowers ‖c + Rp‖ within the radius and the bounds. Variables that
// meet a bound stay there, and the others are solved for again.
func (f *fitter) boundedStep(c []float64, radius float64) []float64 {
	l := &f.model
	p, held := make([]float64, f.n), make([]float64, f.n)
	for sub := l.loose; ; sub = l.narrowed {
		aim := slices.Clone(held)
		share := f.length(held) / radius
		if share >= 1 {
			return p
		}
		sub.step(aim, l.shifted(c, held), radius*math.Sqrt(1-share*share))
		if !allFinite(aim) {
			return p
		}
		met := f.approach(p, aim, c)
		if len(met) == 0 {
			return p
		}
		for _, j := range met {
			held[j] = p[j]
		}
		rest := slices.DeleteFunc(slices.Sorted(slices.Values(sub.variables)), func(j int) bool { return slices.Contains(met, j) })
		if l.narrowed == nil || !slices.Equal(rest, slices.Sorted(slices.Values(l.narrowed.variables))) {
			l.narrowed = f.newSubproblem(rest)
		}
	}
}

// approach moves p towards aim, to the best of a few points on the path that the
// bounds bend, and returns the variables that they stopped.
func (f *fitter) approach(p, aim, c []float64) (met []int) {
	first, stops, limits := 1.0, fill(make([]float64, f.n), math.Inf(1)), make([]float64, f.n)
	for j := range f.lower {
		if limits[j] = clamp(aim[j], f.lower[j]-f.at.x[j], f.upper[j]-f.at.x[j]); limits[j] != aim[j] {
			stops[j] = clamp((limits[j]-p[j])/(aim[j]-p[j]), 0, 1)
			first = min(first, stops[j])
		}
	}
	from, most := slices.Clone(p), math.Inf(-1)
	for _, t := range slices.Compact([]float64{first, max(first, 0.1), max(first, 0.5), 1}) {
		point, stopped := slices.Clone(aim), []int(nil)
		for j := range point {
			if stops[j] <= t {
				point[j], stopped = limits[j], append(stopped, j)
			} else if t < 1 {
				point[j] = from[j] + t*(aim[j]-from[j])
			}
		}
		if gain := f.model.decrease(c, point); gain > most {
			most, met = gain, stopped
			copy(p, point)
		}
	}
	return met
}

// destination is the admissible point that a step leads to. A step to a bound
// lands on it exactly, which the sum alone may miss by rounding.
func (f *fitter) destination(p []float64) []float64 {
	x := floats.AddTo(make([]float64, f.n), f.at.x, p)
	for j := range f.lower {
		switch p[j] {
		case f.lower[j] - f.at.x[j]:
			x[j] = f.lower[j]
		case f.upper[j] - f.at.x[j]:
			x[j] = f.upper[j]
		}
	}
	f.admit(x)
	return x
}
