package global

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// trend is a regression of f on a strategy's recent points: linear, then with squares, then
// with all products, as their number allows. See Hansen, "A Global Surrogate Assisted CMA-ES".
type trend struct {
	strategy     *strategy
	coefficients []float64
}

func fullTerms(n int) int { return (n + 1) * (n + 2) / 2 }

// mostTerms is the size of the richest regression in n variables.
func mostTerms(n int) int {
	if fullTerms(n) <= richestTrend {
		return fullTerms(n)
	}
	return 2*n + 1
}

// terms returns the first so many of 1, each z, its square, and the products.
func terms(z []float64, count int) []float64 {
	row := append(append(make([]float64, 0, count), 1), z...)
	for gap := 0; len(row) < count; gap++ {
		for i := range len(z) - gap {
			row = append(row, z[i]*z[i+gap])
		}
	}
	return row
}

// fitTrend returns nil if the points are too few. The lowest of them weigh most.
func fitTrend(e *strategy, seen []*point) *trend {
	n, count := len(e.mean), 0
	for _, size := range []int{n + 1, 2*n + 1, mostTerms(n)} {
		if float64(len(seen)) >= spareRows*float64(size) {
			count = size
		}
	}
	if count == 0 {
		return nil
	}
	rows := slices.SortedStableFunc(slices.Values(seen), byLevel)
	rows = rows[:max(int(math.Ceil(spareRows*float64(count))), int(keptRows*float64(len(rows))))]
	design, values := mat.NewDense(len(rows), count, nil), make([]float64, len(rows))
	for k, p := range rows {
		weight := bestWeight - (bestWeight-1)*float64(k)/float64(len(rows)-1)
		floats.ScaleTo(design.RawRowView(k), weight, terms(e.standardize(p.u), count))
		values[k] = weight * (p.f - rows[0].f)
	}
	var normal mat.SymDense
	normal.SymOuterK(1, design.T())
	for k := range count {
		normal.SetSym(k, k, normal.At(k, k)*(1+ridge)+ridge)
	}
	var factor mat.Cholesky
	if !vec.AllFinite(normal.RawSymmetric().Data) || !factor.Factorize(&normal) {
		return nil
	}
	solution := mat.NewVecDense(count, nil)
	_ = factor.SolveVecTo(solution, mat.NewVecDense(count, trust.Mul(design.T(), values))) // a poor condition shows in the ranks
	if !vec.AllFinite(solution.RawVector().Data) {
		return nil
	}
	return &trend{e, solution.RawVector().Data}
}

// at is the trend's value, less a constant.
func (t *trend) at(u []float64) float64 {
	return floats.Dot(t.coefficients, terms(t.strategy.standardize(u), len(t.coefficients)))
}

// sort puts points in the order of the trend's values.
func (t *trend) sort(points []*point) {
	values := make(map[*point]float64, len(points))
	for _, p := range points {
		values[p] = t.at(p.u)
	}
	slices.SortStableFunc(points, func(p, q *point) int { return cmp.Compare(values[p], values[q]) })
}

// bottom returns the trend's lowest point within so many standard deviations.
func (t *trend) bottom(radius float64) []float64 {
	n := len(t.strategy.mean)
	hessian, rest := mat.NewDense(n, n, nil), t.coefficients[n+1:]
	for gap := 0; len(rest) > 0; gap++ {
		for i, c := range rest[:n-gap] {
			hessian.Set(i, i+gap, c)
			hessian.Set(i+gap, i, hessian.At(i+gap, i)+c)
		}
		rest = rest[n-gap:]
	}
	return t.strategy.at(trust.Minimize(trust.Quadratic{G: t.coefficients[1 : n+1], H: hessian}, radius, nil))
}

// agreement is Kendall's τ between the trend and f at some points.
func (t *trend) agreement(points []*point) float64 {
	values, sum := make([]float64, len(points)), 0
	for k, p := range points {
		values[k] = t.at(p.u)
		for j, q := range points[:k] {
			sum += cmp.Compare(values[k], values[j]) * cmp.Compare(p.f, q.f)
		}
	}
	return float64(2*sum) / float64(len(points)*(len(points)-1))
}
