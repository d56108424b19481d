package solvers

import "gonum.org/v1/gonum/floats"

const defaultMemory = 10

// lbfgs is limited-memory BFGS.
type lbfgs struct {
	history
	gamma float64
}

func newLBFGS(r *run) descent {
	h := history{limit: valueOr(r.settings.Options.Memory, defaultMemory)}
	if r.bounded() {
		return descent{metric: &boundedLBFGS{history: h, space: &r.space, gamma: 1, free: make([]float64, r.n)}, rules: looseRules}
	}
	return descent{metric: &lbfgs{history: h, gamma: 1}, rules: looseRules}
}

func solveLBFGS(r *run) error { return newLBFGS(r).solve(r) }

func (l *lbfgs) reset() {
	l.keepLast(0)
	l.gamma = 1
}

func (l *lbfgs) update(m *move) {
	if sy := floats.Dot(m.s, m.y); usableCurvature(sy) {
		l.gamma = sy / floats.Dot(m.y, m.y)
		l.push(m, sy)
	}
}

func (l *lbfgs) direction(p []float64, at *sample) {
	twoLoop(floats.ScaleTo(p, -1, at.g), l.pairs, l.gamma, nil)
}
