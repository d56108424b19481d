package quasinewton

import "gonum.org/v1/gonum/floats"

// dfp is the update of Davidon, Fletcher and Powell.
type dfp struct{ *dense }

func newDFP(r *run) descent {
	d := newDense(r, false)
	return descent{metric: dfp{d}, rules: d.searching(dahwiRules)}
}

func (d dfp) update(m *move) { d.updateDFP(m.s, m.y) }

// updateDFP makes H₊y = s, unless the curvature along s is not positive.
func (d *dense) updateDFP(s, y []float64) {
	sy, curved := d.prepare(s, y)
	if !curved {
		return
	}
	hy := d.work
	d.h.Mul(hy, 1, y)
	if yhy := floats.Dot(y, hy); usableCurvature(yhy) {
		d.h.AddOuter(1/sy, s)
		d.h.AddOuter(-1/yhy, hy)
	}
}
