package model

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Outputs is a regression of many outputs on the same points, with one factorization for
// all. Each output is 0 at the origin, nothing is believed of its slope there, and its
// higher terms are a Gaussian process. With n points it interpolates linearly; more give
// it the least curvature that explains them, and far ones count for little.
type Outputs struct {
	points [][]float64
	reach  float64
	// slopes has a row for each variable, and weights one for each point.
	slopes, weights *mat.Dense
	// misfits is what the slopes leave unexplained, whitened.
	misfits   *mat.Dense
	precision blas64.Triangular
	// logVolume is the logarithm of how much room the prior leaves the data.
	logVolume float64
}

// separable is the variance of a term in one variable over that of a term in two.
const separable = 10

// FitOutputs takes the changes in the outputs at some points, a row for each. errors are
// those of the rows, in units of the quadratic term at a distance of 1, and reach is the
// distance at which the cubic term is as large. It reports false if the data are beyond floating point.
func FitOutputs(points [][]float64, changes *mat.Dense, errors []float64, reach float64) (*Outputs, bool) {
	const jitter, ridge = 1e-11, 1e-14
	count, n := len(points), len(points[0])
	o := &Outputs{points: points, reach: reach, misfits: changes, slopes: new(mat.Dense)}
	covariance := blas64.Symmetric{N: count, Stride: count, Uplo: blas.Lower, Data: make([]float64, count*count)}
	design := mat.NewDense(count, n, nil)
	for i, z := range points {
		for j, other := range points[:i+1] {
			covariance.Data[i*count+j] = o.kernel(z, other, nil)
		}
		covariance.Data[i*count+i] += jitter*covariance.Data[i*count+i] + errors[i]*errors[i]
		design.SetRow(i, z)
	}
	factor, ok := lapack64.Potrf(covariance)
	if !ok {
		return nil, false
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, design.RawMatrix())
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, changes.RawMatrix())
	normal := blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: make([]float64, n*n)}
	blas64.Syrk(blas.Trans, 1, design.RawMatrix(), 0, normal)
	for j := range n {
		normal.Data[j*n+j] += ridge*normal.Data[j*n+j] + ridge
	}
	if o.precision, ok = lapack64.Potrf(normal); !ok {
		return nil, false
	}
	for _, t := range []blas64.Triangular{factor, o.precision} {
		for i := range t.N {
			o.logVolume += math.Log(t.Data[i*t.Stride+i])
		}
	}
	_, m := changes.Dims()
	o.slopes = mat.NewDense(n, m, nil)
	for i := range count {
		for j, v := range design.RawRowView(i) {
			floats.AddScaled(o.slopes.RawRowView(j), v, changes.RawRowView(i))
		}
	}
	lapack64.Potrs(o.precision, o.slopes.RawMatrix())
	for i := range count {
		for j, v := range design.RawRowView(i) {
			floats.AddScaled(changes.RawRowView(i), -v, o.slopes.RawRowView(j))
		}
	}
	o.weights = mat.DenseCopyOf(changes)
	blas64.Trsm(blas.Left, blas.Trans, 1, factor, o.weights.RawMatrix())
	return o, vec.AllFinite(o.weights.RawMatrix().Data) && vec.AllFinite(o.slopes.RawMatrix().Data)
}

// kernel is the covariance of the higher terms at two points. If slope is set, it
// receives the derivative with respect to the second.
func (o *Outputs) kernel(a, b, slope []float64) float64 {
	far := 1 / (o.reach * o.reach)
	// series returns t² + t³/reach² + t⁴/2reach⁴, and its derivative.
	series := func(t float64) (float64, float64) {
		u := t * far
		return t * t * (1 + u*(1+u/2)), t * (2 + u*(3+2*u))
	}
	k, rate := series(floats.Dot(a, b))
	for j, v := range a {
		own, ownRate := series(v * b[j])
		if k += separable * own; slope != nil {
			slope[j] = (rate + separable*ownRate) * v
		}
	}
	return k
}

// AddChange adds the change in the outputs at z to v.
func (o *Outputs) AddChange(v, z []float64) {
	for j, zj := range z {
		floats.AddScaled(v, zj, o.slopes.RawRowView(j))
	}
	for i, point := range o.points {
		floats.AddScaled(v, o.kernel(point, z, nil), o.weights.RawRowView(i))
	}
}

// Slopes sets the derivatives of the outputs at z, with those for each variable together.
func (o *Outputs) Slopes(derivatives, z []float64) {
	copy(derivatives, o.slopes.RawMatrix().Data)
	m, rates := len(derivatives)/len(z), make([]float64, len(z))
	for i, point := range o.points {
		o.kernel(point, z, rates)
		for j, rate := range rates {
			if rate != 0 {
				floats.AddScaled(derivatives[j*m:(j+1)*m], rate, o.weights.RawRowView(i))
			}
		}
	}
}

// Doubt is the covariance of each output's slopes, in units of its quadratic term.
func (o *Outputs) Doubt() *mat.Dense {
	inverse := trust.Identity(o.precision.N)
	lapack64.Potrs(o.precision, inverse.RawMatrix())
	return inverse
}

// Amplitude estimates the quadratic term at a distance of 1, as seen by a norm of the
// outputs. It is NaN while there are no more points than variables.
func (o *Outputs) Amplitude(norm func([]float64) float64) float64 {
	sum := 0.0
	for i := range o.points {
		sum = math.Hypot(sum, norm(o.misfits.RawRowView(i)))
	}
	if spare := len(o.points) - o.precision.N; spare > 0 {
		return sum / math.Sqrt(float64(spare))
	}
	return math.NaN()
}
