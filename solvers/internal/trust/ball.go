// Package trust minimises a quadratic within a ball and a set of slabs,
// which is what a box becomes after a linear change of variables.
package trust

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Quadratic is gᵀz + ½zᵀHz, with H symmetric.
type Quadratic struct {
	G []float64
	H *mat.Dense
}

// At is the value at z.
func (q Quadratic) At(z []float64) float64 {
	return floats.Dot(q.G, z) + floats.Dot(z, Mul(q.H, z))/2
}

// slope is the gradient at z.
func (q Quadratic) slope(z []float64) []float64 {
	g := Mul(q.H, z)
	floats.Add(g, q.G)
	return g
}

// Mul returns Av.
func Mul(a mat.Matrix, v []float64) []float64 {
	if dense, ok := a.(*mat.Dense); ok {
		// For small matrices this is several times faster than MulVec.
		product := make([]float64, dense.RawMatrix().Rows)
		for i := range product {
			product[i] = floats.Dot(dense.RawRowView(i), v)
		}
		return product
	}
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// Restrict returns UAUᵀ: the symmetric matrix A in the basis of U's rows.
func Restrict(a, u *mat.Dense) *mat.Dense {
	var half, whole mat.Dense
	half.Mul(u, a)
	whole.Mul(&half, u.T())
	return &whole
}

// Eigen returns the eigenvalues of a symmetric matrix in rising order, and its
// eigenvectors as rows. A matrix that is not finite is taken for zero.
func Eigen(a *mat.Dense) (values []float64, vectors *mat.Dense) {
	n, _ := a.Dims()
	columns := mat.DenseCopyOf(a)
	if size := mat.Norm(a, 1); math.IsNaN(size) || math.IsInf(size, 0) {
		columns.Zero()
	}
	values, work := make([]float64, n), make([]float64, 3*n)
	lapack64.Syev(lapack.EVCompute, mat.NewSymDense(n, columns.RawMatrix().Data).RawSymmetric(), values, work, len(work))
	return values, mat.DenseCopyOf(columns.T())
}

// inBall minimises q over ‖z‖ ≤ radius. It also returns the multiplier μ, for
// which (H + μI)z = −g.
func (q Quadratic) inBall(radius float64) (z []float64, mu float64) {
	values, vectors := Eigen(q.H)
	g := Mul(vectors, q.G)
	size := max(-values[0], values[len(g)-1], floats.Norm(g, 2)/radius)
	y := make([]float64, len(g))
	if curved := size > 0 && size < math.Inf(1); !curved {
		return y, 0
	}
	floats.Scale(1/size, g)
	floats.Scale(1/size, values)

	// Newton's method on 1/‖y(μ)‖ rises to the root from below: Moré and Sorensen,
	// "Computing a Trust Region Step".
	const clearance = 1e-14
	mu = max(0, clearance-values[0])
	length := 0.0
	for range 100 {
		bend := 0.0
		for k := range y {
			y[k] = -g[k] / (values[k] + mu)
			bend += y[k] * y[k] / (values[k] + mu)
		}
		if length = floats.Norm(y, 2); length <= radius*(1+1e-6) {
			break
		}
		mu += (length - radius) / radius * length * length / bend
	}
	if values[0] < -1e-8 && length < radius {
		// The slope is level along the most negative curvature, as at a saddle.
		y[0] = math.Copysign(math.Sqrt(y[0]*y[0]+(radius-length)*(radius+length)), y[0])
	}
	return Mul(vectors.T(), y), mu * size
}
