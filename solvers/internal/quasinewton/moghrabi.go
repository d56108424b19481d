package quasinewton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// moghrabi is LM_η of Moghrabi, "A New Limited Memory Quasi-Newton Method for
// Unconstrained Optimization". It carries the last direction forward, and uses its
// η+1 pairs only to estimate r = Hy.
type moghrabi struct {
	history
	run     *run
	scaling bool
	gamma   float64
	// p is the next direction, if there are pairs. lastR is Hy for the newest pair.
	p, r, lastR []float64
}

func newMoghrabi(r *run) descent {
	o := r.options
	rules := looseRules
	rules.cautiousSteps = r.N() + 1
	return descent{rules: rules, metric: &moghrabi{
		history: history{limit: vec.ValueOr(o.Memory, 1) + 1},
		run:     r, scaling: vec.ValueOr(o.InitialScaling, r.N() > 10),
		p: make([]float64, r.N()), r: make([]float64, r.N()), lastR: make([]float64, r.N()),
	}}
}

// reset leaves γ at 0, for "not chosen yet".
func (l *moghrabi) reset() {
	l.keepLast(0)
	l.gamma = 0
}

func (l *moghrabi) direction(p []float64, at *eval.Sample) {
	switch {
	case len(l.pairs) > 0:
		copy(p, l.p)
	case l.gamma > 0:
		floats.ScaleTo(p, -l.gamma, at.G)
	default:
		floats.ScaleTo(p, -1, at.G)
	}
}

func (l *moghrabi) update(m *move) {
	now := pair{s: m.s, y: m.y, sy: m.sy}
	if !usableCurvature(now.sy) {
		l.keepLast(0)
		l.run.Restarted()
		return
	}
	if l.gamma == 0 {
		if l.gamma = 1; l.scaling {
			l.gamma = m.sy / m.yy
		}
	}
	g := m.to.G
	l.advance(now, g)
	l.push(m)

	// p and r stem from different matrices, so nothing else ensures descent.
	sound := floats.Dot(now.y, l.r) > 0 && floats.Dot(g, l.p) <= -1e-4*vec.Norm(g)*vec.Norm(l.p)
	if !sound {
		l.run.Restarted()
		l.keepLast(1)
		l.gamma = m.sy / m.yy
		l.startFrom(now, g)
	}
	l.r, l.lastR = l.lastR, l.r
}

// advance sets r and p after a step that ended with the gradient g.
func (l *moghrabi) advance(now pair, g []float64) {
	last := len(l.pairs) - 1
	if last < 0 {
		l.startFrom(now, g)
		return
	}
	copy(l.r, now.y)
	twoLoop(l.r, l.pairs[:last], l.gamma, nil, nil)
	l.pairs[last].addCorrection(l.r, 1, l.lastR, now.y)
	floats.Sub(l.p, l.r)
	now.addCorrection(l.p, -1, l.r, g)
}

// startFrom is advance for H = γI.
func (l *moghrabi) startFrom(now pair, g []float64) {
	floats.ScaleTo(l.r, l.gamma, now.y)
	floats.ScaleTo(l.p, -l.gamma, g)
	now.addCorrection(l.p, -1, l.r, g)
}

// addCorrection adds sign·(H₊ − H)v to dst, where H₊ is the BFGS update of H by the
// pair, and r = Hy.
func (p pair) addCorrection(dst []float64, sign float64, r, v []float64) {
	sv := floats.Dot(p.s, v)
	floats.AddScaled(dst, sign*((1+floats.Dot(p.y, r)/p.sy)*sv-floats.Dot(r, v))/p.sy, p.s)
	floats.AddScaled(dst, -sign*sv/p.sy, r)
}
