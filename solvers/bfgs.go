package solvers

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// bfgs keeps a dense inverse Hessian H.
type bfgs struct {
	h square
	// scaling asks for Shanno and Phua's scaling before the first update.
	scaling, updated bool
	work             []float64
}

var _ metric = (*bfgs)(nil)

func solveBFGS(r *run) error {
	b := &bfgs{h: newIdentity(r.n), scaling: valueOr(r.settings.Options.InitialScaling, true), work: make([]float64, r.n)}
	r.inverseHessian = func() []float64 { return slices.Clone(b.h.data) }
	return descend(r, b, newWolfe(r, WeakWolfe, 0.9), 1e-5)
}

func (b *bfgs) direction(p, g []float64) { b.h.mul(p, -1, g) }

func (b *bfgs) reset() {
	b.h.setIdentity(1)
	b.updated = false
}

// update makes H₊y = s, unless the curvature along s is not positive.
func (b *bfgs) update(m *move) {
	sy := floats.Dot(m.s, m.y)
	if positive := sy > 0; !positive {
		return
	}
	if b.scaling && !b.updated {
		b.h.setIdentity(sy / floats.Dot(m.y, m.y))
	}
	b.updated = true
	// H₊ = H + svᵀ + vsᵀ, with v = ((1 + yᵀHy/sᵀy)s/2 − Hy)/sᵀy.
	v := b.work
	b.h.mul(v, -1/sy, m.y)
	floats.AddScaled(v, (1-floats.Dot(m.y, v))/(2*sy), m.s)
	for i := range b.h.n {
		floats.AddScaled(b.h.row(i), m.s[i], v)
		floats.AddScaled(b.h.row(i), v[i], m.s)
	}
}
