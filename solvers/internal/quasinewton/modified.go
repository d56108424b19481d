package quasinewton

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// modified is BFGS or DFP on a y that is corrected by the values of f, from Dahwi,
// Hassan and Ameen, "New Variable Metric algorithms for Unconstrained
// optimization". The equation is that of Zhang, Deng and Chen.
type modified struct {
	*dense
	parent     func(d *dense, s, y []float64)
	correction Correction
	run        *run
	// corrected is y*.
	corrected []float64
}

// dahwiRules ask for nearly exact searches, without which DFP is poor.
var dahwiRules = rules{search: StrongWolfe, curvature: 0.1, tolerance: 1e-4}

func newModifiedBFGS(r *run) descent {
	return newModified(r, (*dense).updateBFGS, AlongStep)
}

// newModifiedDFP corrects along y. The paper's s leaves H nearly singular.
func newModifiedDFP(r *run) descent {
	return newModified(r, (*dense).updateDFP, AlongGradientChange)
}

func newModified(r *run, parent func(d *dense, s, y []float64), correction Correction) descent {
	d := newDense(r, false)
	return descent{rules: d.searching(dahwiRules), metric: &modified{
		dense: d, parent: parent, run: r,
		correction: cmp.Or(r.options.Correction, correction),
		corrected:  make([]float64, r.N()),
	}}
}

// update gives the parent y* = y + θu/sᵀu, so that sᵀy* = sᵀy + θ.
func (d *modified) update(m *move) {
	if !usableCurvature(m.sy) {
		return
	}
	u := m.s
	if d.correction == AlongGradientChange {
		u = m.y
	}
	floats.AddScaledTo(d.corrected, m.y, d.theta(m)/floats.Dot(m.s, u), u)
	d.parent(d.dense, m.s, d.corrected)
}

// theta is what a cubic through the values and slopes at both ends adds to the
// curvature sᵀy. It leaves the sum positive. It is 0 if lost in the error of f,
// or if it dwarfs sᵀy, which would leave H all but singular.
func (d *modified) theta(m *move) float64 {
	theta := 6*(m.from.F-m.to.F) + 3*(floats.Dot(m.from.G, m.s)+floats.Dot(m.to.G, m.s))
	if math.Abs(theta) <= 100*(d.run.NoiseAt(m.from.F)+d.run.NoiseAt(m.to.F)) || theta > 1e4*m.sy {
		return 0
	}
	return max(theta, (1e-4-1)*m.sy)
}
