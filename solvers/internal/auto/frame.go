package auto

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// frame is a set of axes for the variables: a step z in it moves them by Cz.
// Its unit ball is the trust region.
type frame struct {
	*space.Space
	// axes holds Cᵀ, so that each axis is a row; inverse holds C⁻¹.
	axes, inverse *mat.Dense
	// hessian is the curvature of f in the frame.
	hessian *mat.Dense
}

// newFrame returns the frame whose axes are those of the variables, with the
// given lengths and curvatures.
func newFrame(s *space.Space, lengths, curvatures []float64) *frame {
	n := len(lengths)
	f := &frame{s, mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)}
	for k, length := range lengths {
		f.axes.Set(k, k, length)
		f.inverse.Set(k, k, 1/length)
		f.hessian.Set(k, k, curvatures[k]*length*length)
	}
	return f
}

// step returns the step in the frame from one point to another.
func (f *frame) step(from, to []float64) []float64 {
	return trust.Mul(f.inverse, floats.SubTo(make([]float64, f.N()), to, from))
}

// move returns the change in x that a step makes.
func (f *frame) move(z []float64) []float64 { return trust.Mul(f.axes.T(), z) }

// point returns the admissible point that a step leads to. A variable that lands
// within rounding of a bound is put on it.
func (f *frame) point(from, z []float64) []float64 {
	x := f.move(z)
	floats.Add(x, from)
	if f.Bounded() {
		for i := range f.N() {
			near := space.BesideBound * mat.Norm(f.axes.ColView(i), 2) * vec.Norm(z)
			if x[i]-f.Lower(i) <= near {
				x[i] = f.Lower(i)
			} else if f.Upper(i)-x[i] <= near {
				x[i] = f.Upper(i)
			}
		}
	}
	f.Admit(x)
	return x
}

// slope returns a gradient as the frame sees it.
func (f *frame) slope(g []float64) []float64 { return trust.Mul(f.axes, g) }

// gradient is the inverse of slope.
func (f *frame) gradient(slope []float64) []float64 { return trust.Mul(f.inverse.T(), slope) }

// normals returns a unit row for each variable, along which it changes most,
// and how much it changes in a unit step that way.
func (f *frame) normals() (normals *mat.Dense, rates []float64) {
	normals = mat.DenseCopyOf(f.axes.T())
	for k := range f.N() {
		rates = append(rates, vec.Norm(normals.RawRowView(k)))
		floats.Scale(1/rates[k], normals.RawRowView(k))
	}
	return normals, rates
}

// slabs returns the bounds around x, as the frame sees them.
func (f *frame) slabs(x []float64) []trust.Slab {
	if !f.Bounded() {
		return nil
	}
	normals, rates := f.normals()
	slabs := make([]trust.Slab, len(rates))
	for i := range f.N() {
		slabs[i] = trust.Slab{Normal: normals.RawRowView(i), Low: (f.Lower(i) - x[i]) / rates[i], High: (f.Upper(i) - x[i]) / rates[i]}
	}
	return slabs
}

// resize multiplies the trust region's radius by a factor.
func (f *frame) resize(factor float64) {
	f.axes.Scale(factor, f.axes)
	f.inverse.Scale(1/factor, f.inverse)
	f.hessian.Scale(factor*factor, f.hessian)
}

// curvature is how much f bends over a typical unit step.
func (f *frame) curvature() float64 {
	return vec.Norm(f.hessian.RawMatrix().Data) / math.Sqrt(float64(f.N())) / 2
}

// extent measures the change that an axis makes in the variable that feels it most:
// against the variable's size, and against the finest change that it can take.
func (f *frame) extent(x, axis []float64) (sizes, grains float64) {
	for i := range f.N() {
		lower, upper := f.Bounds(i)
		sizes = max(sizes, math.Abs(axis[i])/min(f.Size(x, i), upper-lower))
		grains = max(grains, math.Abs(axis[i])/f.Finest(x, i))
	}
	return sizes, grains
}

// collapsed reports whether no axis can move x any more.
func (f *frame) collapsed(x []float64) bool {
	for k := range f.N() {
		if sizes, grains := f.extent(x, f.axes.RawRowView(k)); sizes > leastAxis && grains > 1 {
			return false
		}
	}
	return true
}

// reshape turns the axes to the principal directions of the curvature, and goes a
// share of the way to making it the same along each. Curvatures below floor all
// count alike. The volume is kept, save that no axis outgrows its variables.
func (f *frame) reshape(x []float64, floor, share float64) {
	values, vectors := trust.Eigen(f.hessian)
	n := len(values)
	floor = max(floor, leastCurvature*max(-values[0], values[n-1]), math.SmallestNonzeroFloat64)
	logs := make([]float64, n)
	for k, v := range values {
		logs[k] = -math.Log(math.Abs(v)+floor) / 2
	}
	subtractMean(logs)
	for k, v := range logs {
		logs[k] = share * vec.Clamp(v, -1, 1)
	}
	subtractMean(logs)

	var axes, inverse mat.Dense
	axes.Mul(vectors, f.axes)
	inverse.Mul(vectors, f.inverse)
	f.axes, f.inverse = &axes, &inverse
	f.hessian.Zero()
	for k, v := range values {
		sizes, grains := f.extent(x, axes.RawRowView(k))
		factor := min(math.Exp(logs[k]), max(0.5, widestAxis/sizes))
		factor = max(factor, min(1, 2/grains))
		floats.Scale(factor, axes.RawRowView(k))
		floats.Scale(1/factor, inverse.RawRowView(k))
		v = max(v, (1-reflection)*v)
		f.hessian.Set(k, k, v*factor*factor)
	}
}

func subtractMean(values []float64) {
	mean := 0.0
	for _, v := range values {
		mean += v / float64(len(values))
	}
	floats.AddConst(-mean, values)
}
