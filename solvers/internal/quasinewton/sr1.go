package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// The two methods of Hassan, Monsi and Leong, "Scaling Symmetric Rank One Update
// for Unconstrained Optimization". H can become indefinite, so both restart when
// their direction does not descend.

var sr1Rules = rules{search: WeakWolfe, curvature: 0.9, tolerance: 1e-5, relativeToX: true}

// nssr1 leaves restarts to the loop, which goes back to H = I.
type nssr1 struct{ *dense }

func newNSSR1(r *run) descent {
	return descent{metric: nssr1{newDense(r, false)}, rules: sr1Rules}
}

func (d nssr1) update(m *move) { d.updateSR1(m.s, m.y) }

// ssr1 starts and restarts from δI.
type ssr1 struct {
	*dense
	// delta comes from the latest step with positive curvature.
	delta float64
	run   *run
}

func newSSR1(r *run) descent {
	return descent{metric: &ssr1{dense: newDense(r, false), run: r}, rules: sr1Rules}
}

func (d *ssr1) direction(p []float64, at *eval.Sample) {
	d.dense.direction(p, at)
	if descends := floats.Dot(p, at.G) < 0; !descends && d.updated && vec.Norm(at.G) > 0 {
		d.h.SetIdentity(d.delta)
		floats.ScaleTo(p, -d.delta, at.G)
		d.run.Restarted()
	}
}

func (d *ssr1) update(m *move) {
	if delta := optimalScale(m); usableCurvature(delta) {
		if d.delta = delta; !d.updated {
			d.h.SetIdentity(delta)
		}
		d.updated = true
	}
	d.updateSR1(m.s, m.y)
}

// optimalScale is the δ for which SR1 on δI is positive definite and best
// conditioned: c/b − √(c²/b² − c/a), arranged so that nothing cancels.
func optimalScale(m *move) float64 {
	a, b, c := m.yy, m.sy, floats.Dot(m.s, m.s)
	return b / a / (1 + math.Sqrt(max(0, 1-(b/a)*(b/c))))
}

// updateSR1 makes H₊y = s, unless the denominator is lost in rounding.
func (d *dense) updateSR1(s, y []float64) {
	v := d.work
	d.h.Mul(v, -1, y)
	floats.Add(v, s)
	if vy := floats.Dot(v, y); math.Abs(vy) > 1e-8*vec.Norm(v)*vec.Norm(y) {
		d.h.AddOuter(1/vy, v)
	}
}
