package quasinewton

import "gonum.org/v1/gonum/floats"

// bfgs is the update of Broyden, Fletcher, Goldfarb and Shanno.
type bfgs struct{ *dense }

func newBFGS(r *run) descent {
	d := newDense(r, true)
	return descent{metric: bfgs{d}, rules: d.searching(looseRules)}
}

func (b bfgs) update(m *move) { b.updateBFGS(m.s, m.y) }

// updateBFGS makes H₊y = s, unless the curvature along s is not positive.
func (d *dense) updateBFGS(s, y []float64) {
	sy, curved := d.prepare(s, y)
	if !curved {
		return
	}
	// H₊ = H + svᵀ + vsᵀ, with v = ((1 + yᵀHy/sᵀy)s/2 − Hy)/sᵀy.
	v := d.work
	d.h.Mul(v, -1/sy, y)
	floats.AddScaled(v, (1-floats.Dot(y, v))/(2*sy), s)
	d.h.addOuters(s, v)
}
