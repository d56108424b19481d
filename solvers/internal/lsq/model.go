package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// linearFit is a Gauss–Newton model of the cost: with the weighted Jacobian
// factored as QR, a step p changes it by ½‖c + Rp‖² − ½‖c‖².
type linearFit struct {
	r           blas64.General
	c, gradient []float64
	// errors holds the norm of the error in each weighted column.
	errors []float64
	// loose is the subproblem of the variables that the gradient does not press
	// against a bound, or a wall of failures.
	loose *subproblem
}

// linearize builds the model from the residuals and Jacobian that hold at the step
// p, which is nil at the current point. It adds ½ tether² ‖(step − p)/units‖².
func (f *fitter) linearize(a *probe.Jacobian, residuals, p []float64, tether float64) *linearFit {
	n, m := f.N(), f.M()
	if tether > 0 {
		m += n
	}
	k := min(m, n)
	l := &linearFit{
		r:        blas64.General{Rows: k, Cols: n, Stride: n, Data: make([]float64, k*n)},
		gradient: make([]float64, n), errors: make([]float64, n),
	}
	f.reflectors = slices.Grow(f.reflectors[:0], (n+1)*m)[:(n+1)*m]
	clear(f.reflectors)
	rows, target := make([]float64, f.M()), f.reflectors[n*m:]
	for i, r := range residuals {
		w := f.Cost().Weight(i)
		_, slope := f.Cost().Term(w * r)
		if root := math.Sqrt(max(f.Cost().Curvature(w*r), f.caution*slope)); root > 0 {
			rows[i], target[i] = w*root, w*r*slope/root
		}
	}
	for j := range n {
		column := f.reflectors[j*m : (j+1)*m]
		floats.MulTo(column[:f.M()], rows, a.Column(j))
		l.errors[j] = max(f.columnNoise(j), 50*vec.Epsilon*vec.Norm(column), vec.Tiny)
		if tether > 0 {
			column[f.M()+j] = tether / f.units[j]
		}
		floats.AddScaled(target, -vec.Entry(p, j), column)
	}
	// The columns are stored as rows, so their LQ factorization is the QR wanted.
	// With the target as one more row, it yields c too.
	unblocked.Dgelq2(n+1, m, f.reflectors, m, make([]float64, min(n+1, m)), make([]float64, n+1))
	for i := range k {
		for j := i; j < n; j++ {
			l.r.Data[i*n+j] = f.reflectors[j*m+i]
		}
	}
	l.c = slices.Clone(target[:k])
	blas64.Implementation().Dgemv(blas.Trans, k, n, 1, l.r.Data, n, l.c, 1, 0, l.gradient, 1)

	var loose []int
	for j := range f.N() {
		if g := l.gradient[j]; (g == 0 || !f.Blocked(f.at.X, j, -g)) && !(g*f.Axis(j).Wall < 0) {
			loose = append(loose, j)
		}
	}
	l.loose = l.subproblem(loose, f.units)
	return l
}

func (l *linearFit) subproblem(variables []int, units []float64) *subproblem {
	return &subproblem{pivotedQR: newPivotedQR(l.r, variables, l.errors, stepPivot), size: units}
}

// shifted returns c + Rp.
func (l *linearFit) shifted(c, p []float64) []float64 {
	sum := slices.Clone(c)
	blas64.Implementation().Dgemv(blas.NoTrans, l.r.Rows, l.r.Cols, 1, l.r.Data, l.r.Stride, p, 1, 1, sum, 1)
	return sum
}

// decrease is ½‖c‖² − ½‖c + Rp‖², without the cancellation.
func (l *linearFit) decrease(p []float64) float64 {
	change := l.shifted(make([]float64, len(l.c)), p)
	return -floats.Dot(l.c, change) - floats.Dot(change, change)/2
}

// length is the trust region's norm of a step.
func (f *fitter) length(p []float64) float64 {
	return vec.Norm(floats.DivTo(make([]float64, f.N()), p, f.units))
}

// boundedStep lowers ‖c + Rp‖ within the radius and the bounds. Variables that
// meet a bound stay there, and the others are solved for again.
func (f *fitter) boundedStep(l *linearFit, radius float64) []float64 {
	p, held := make([]float64, f.N()), make([]float64, f.N())
	for sub := l.loose; ; {
		aim := slices.Clone(held)
		share := f.length(held) / radius
		if share >= 1 {
			return p
		}
		sub.step(aim, l.shifted(l.c, held), radius*math.Sqrt(1-share*share))
		if !vec.AllFinite(aim) {
			return p
		}
		met := f.approach(l, p, aim)
		if len(met) == 0 {
			return p
		}
		for _, j := range met {
			held[j] = p[j]
		}
		sub = l.subproblem(slices.DeleteFunc(slices.Clone(sub.variables), func(j int) bool { return slices.Contains(met, j) }), f.units)
	}
}

// approach moves p towards aim, to the best of a few points on the path that the
// bounds bend, and returns the variables that they stopped.
func (f *fitter) approach(l *linearFit, p, aim []float64) (met []int) {
	first, stops, limits := 1.0, vec.Fill(make([]float64, f.N()), math.Inf(1)), make([]float64, f.N())
	for j := range f.boundedVariables() {
		if limits[j] = vec.Clamp(aim[j], f.Lower(j)-f.at.X[j], f.Upper(j)-f.at.X[j]); limits[j] != aim[j] {
			stops[j] = vec.Clamp((limits[j]-p[j])/(aim[j]-p[j]), 0, 1)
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
		if gain := l.decrease(point); gain > most {
			most, met = gain, stopped
			copy(p, point)
		}
	}
	return met
}

// destination is the admissible point that a step leads to. A step to a bound
// lands on it exactly, which the sum alone may miss by rounding.
func (f *fitter) destination(p []float64) []float64 {
	x := floats.AddTo(make([]float64, f.N()), f.at.X, p)
	for j := range f.boundedVariables() {
		switch p[j] {
		case f.Lower(j) - f.at.X[j]:
			x[j] = f.Lower(j)
		case f.Upper(j) - f.at.X[j]:
			x[j] = f.Upper(j)
		}
	}
	f.Admit(x)
	return x
}

func (f *fitter) boundedVariables() int {
	if f.Bounded() {
		return f.N()
	}
	return 0
}

// columnNoise is the error that noise leaves in a weighted column.
func (f *fitter) columnNoise(j int) float64 {
	switch h, r := f.Jacobian().Intervals()[j], f.Axis(j); {
	case h == 0:
		return 0
	case r.Turns:
		return r.Bend / h
	default:
		return max(f.Noise().Norm, r.Rounding) / h
	}
}
