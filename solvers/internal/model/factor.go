package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Factor is a quadratic in the steps along some lines, with its Hessian factored as RᵀR
// over those lines whose curvature stands clear of its error. The others are weak, or
// held by a bound.
type Factor struct {
	// order lists the factored lines by pivot. Row a of R and entry a of c = R⁻ᵀg belong to order[a].
	order, places []int
	rows          [][]float64
	c             []float64
	// curvatures and slopes are what is left to each line once the earlier ones follow it.
	curvatures, slopes []float64
	// q holds the orthonormal columns of a least-squares problem.
	q [][]float64
}

// Limits are what a factorization must know of a line.
type Limits struct {
	// Floor and SlopeFloor are the curvature and the slope that its error could explain.
	Floor, SlopeFloor float64
	// Cornered says that only positive steps stay in bounds. Such lines come last, and
	// are left out if a negative step would gain more than Slack.
	Cornered bool
	Slack    float64
}

// FactorHessian overwrites h and g. It is Cholesky's method, with pivoting.
func FactorHessian(h [][]float64, g []float64, limits []Limits) *Factor {
	f := &Factor{curvatures: make([]float64, len(g)), slopes: g}
	for j := range g {
		f.curvatures[j] = h[j][j]
	}
	f.eliminate(limits, func(pivot int, rest []int, row []float64) {
		for _, j := range rest {
			row[j] = h[pivot][j] / row[pivot]
		}
		for _, j := range rest {
			floats.AddScaled(h[j], -row[j], row)
			f.curvatures[j], g[j] = h[j][j], g[j]-row[j]*g[pivot]/row[pivot]
		}
	})
	return f
}

// FactorColumns does the same for ½‖r + At‖², and overwrites r and the columns of A. It is
// the modified Gram–Schmidt method, so the normal equations are never formed.
func FactorColumns(columns [][]float64, r []float64, limits []Limits) *Factor {
	f := &Factor{curvatures: make([]float64, len(columns)), slopes: make([]float64, len(columns))}
	measure := func(j int) {
		f.curvatures[j], f.slopes[j] = floats.Dot(columns[j], columns[j]), floats.Dot(columns[j], r)
	}
	for j := range columns {
		measure(j)
	}
	f.eliminate(limits, func(pivot int, rest []int, row []float64) {
		q := columns[pivot]
		floats.Scale(1/row[pivot], q)
		floats.AddScaled(r, -floats.Dot(q, r), q)
		f.q = append(f.q, q)
		for _, j := range rest {
			row[j] = floats.Dot(q, columns[j])
			floats.AddScaled(columns[j], -row[j], q)
			measure(j)
		}
	})
	return f
}

// eliminate takes the clearest line as the next pivot, for as long as one is clear.
func (f *Factor) eliminate(limits []Limits, reduce func(pivot int, rest []int, row []float64)) {
	rest := make([]int, len(limits))
	for j := range rest {
		rest[j] = j
	}
	for {
		pivot, clearest := -1, 0.0
		for _, j := range rest {
			clarity := f.curvatures[j] / max(limits[j].Floor, vec.Tiny)
			if !(clarity > 1) || !vec.IsFinite(f.curvatures[j]) || f.Held(j, limits[j]) {
				continue
			}
			if limits[j].Cornered {
				clarity = 1 - 1/clarity
			}
			if clarity > clearest {
				pivot, clearest = j, clarity
			}
		}
		if pivot < 0 {
			f.placePivots()
			return
		}
		rest = slices.DeleteFunc(rest, func(j int) bool { return j == pivot })
		row := make([]float64, len(limits))
		row[pivot] = math.Sqrt(f.curvatures[pivot])
		f.order, f.rows, f.c = append(f.order, pivot), append(f.rows, row), append(f.c, f.slopes[pivot]/row[pivot])
		reduce(pivot, rest, row)
	}
}

// Held reports whether f presses line j against its bound.
func (f *Factor) Held(j int, l Limits) bool {
	return l.Cornered && f.slopes[j] > l.SlopeFloor+math.Sqrt(2*l.Slack)*math.Sqrt(max(f.curvatures[j], 0))
}

// Rank is the number of factored lines.
func (f *Factor) Rank() int { return len(f.order) }

// Place is that of line j among the pivots; the rank, if it is not one.
func (f *Factor) Place(j int) int { return f.places[j] }

// Followers is the number of pivots that follow line j in its conjugate.
func (f *Factor) Followers(j int) int { return min(f.Place(j), len(f.rows)) }

// Order lists the factored lines.
func (f *Factor) Order() []int { return f.order }

// Along returns the slope and the curvature along the conjugate of line j.
func (f *Factor) Along(j int) (slope, curvature float64) { return f.slopes[j], f.curvatures[j] }

// Conjugate returns a unit step along line j, with the steps by which the earlier pivots best follow it.
func (f *Factor) Conjugate(j int) []float64 {
	c := make([]float64, f.Followers(j))
	for a := range c {
		c[a] = f.rows[a][j]
	}
	t, _ := f.solve(c)
	t[j] = 1
	return t
}

// Newton returns the steps to the minimum over the factored lines, and the gain there.
func (f *Factor) Newton() (t []float64, gain float64) { return f.solve(f.c) }

// ForResiduals is Newton over the first so many pivots, had the residuals been r, which it overwrites.
func (f *Factor) ForResiduals(r []float64, pivots int) (t []float64, gain float64) {
	c := make([]float64, pivots)
	for a, q := range f.q[:pivots] {
		c[a] = floats.Dot(q, r)
		floats.AddScaled(r, -c[a], q)
	}
	return f.solve(c)
}

// ForSlopes is Newton over the first pivots, had they these slopes.
func (f *Factor) ForSlopes(slopes []float64) (t []float64, gain float64) {
	c := slices.Clone(slopes)
	for a, j := range f.order[:len(c)] {
		for b := range a {
			c[a] -= f.rows[b][j] * c[b]
		}
		c[a] /= f.rows[a][j]
	}
	return f.solve(c)
}

// solve returns −R⁻¹c over the first pivots, and ½‖c‖².
func (f *Factor) solve(c []float64) (t []float64, gain float64) {
	t = make([]float64, len(f.slopes))
	for a := range slices.Backward(c) {
		j, sum := f.order[a], c[a]
		if f.rows != nil {
			sum += floats.Dot(f.rows[a], t)
		}
		t[j] = -sum / math.Sqrt(f.curvatures[j])
	}
	return t, floats.Dot(c, c) / 2
}

// FactorDiagonal is FactorHessian without cross terms. It takes no room for R.
func FactorDiagonal(curvatures, g []float64, limits []Limits) *Factor {
	f := &Factor{curvatures: curvatures, slopes: g}
	for j, curvature := range curvatures {
		if curvature > limits[j].Floor && !f.Held(j, limits[j]) {
			f.order, f.c = append(f.order, j), append(f.c, g[j]/math.Sqrt(curvature))
		}
	}
	f.placePivots()
	return f
}

func (f *Factor) placePivots() {
	f.places = slices.Repeat([]int{f.Rank()}, len(f.slopes))
	for a, j := range f.order {
		f.places[j] = a
	}
}
