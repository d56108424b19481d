package quasinewton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// dense is the inverse Hessian H of the methods that store all of it. Each embeds
// it and adds an update.
type dense struct {
	h symmetric
	// scaling asks for Shanno and Phua's scaling before the first update.
	scaling, updated bool
	work             []float64
}

// newDense starts from H = I. scaling is the method's default.
func newDense(r *run, scaling bool) *dense {
	d := &dense{h: newSymmetricIdentity(r.N()), scaling: vec.ValueOr(r.options.InitialScaling, scaling), work: make([]float64, r.N())}
	return d
}

// searching returns the rules, adapted to whether H gets scaled.
func (d *dense) searching(with rules) rules {
	with.unscaled = !d.scaling
	return with
}

func (d *dense) direction(p []float64, at *eval.Sample) { d.h.Mul(p, -1, at.G) }

func (d *dense) reset() {
	d.h.SetIdentity(1)
	d.updated = false
}

// prepare returns sᵀy, and whether it is positive, as an update that keeps H
// positive definite needs. It scales H if this is the first such update.
func (d *dense) prepare(s, y []float64) (sy float64, curved bool) {
	sy = floats.Dot(s, y)
	if !usableCurvature(sy) {
		return sy, false
	}
	if d.scaling && !d.updated {
		d.h.SetIdentity(sy / floats.Dot(y, y))
	}
	d.updated = true
	return sy, true
}

func usableCurvature(sy float64) bool { return sy > 0 && vec.IsFinite(sy) && vec.IsFinite(1/sy) }
