package solvers

import "gonum.org/v1/gonum/floats"

// boundedLBFGS holds the variables that press on a bound, and runs L-BFGS on what
// its pairs say of the others. The search bends the direction along the bounds.
type boundedLBFGS struct {
	history
	space *space
	gamma float64
	held  []int
	free  []float64
}

func (l *boundedLBFGS) reset() {
	l.keepLast(0)
	l.gamma = 1
}

func (l *boundedLBFGS) update(m *move) {
	if sy := floats.Dot(m.s, m.y); usableCurvature(sy) {
		l.push(m, sy)
	}
}

func (l *boundedLBFGS) direction(p []float64, at *sample) {
	l.held = l.held[:0]
	for i, g := range at.g {
		if l.space.blocked(at.x, i, -g) {
			l.held = append(l.held, i)
		}
	}
	for j := range l.pairs {
		q := &l.pairs[j]
		copy(l.free, q.y)
		zero(l.free, l.held)
		if q.sy = floats.Dot(q.s, l.free); usableCurvature(q.sy) {
			l.gamma = q.sy / floats.Dot(l.free, l.free)
		} else {
			q.sy = 0
		}
	}
	twoLoop(floats.ScaleTo(p, -1, at.g), l.pairs, l.gamma, l.held)
	for i, v := range p {
		if l.space.blocked(at.x, i, v) {
			p[i] = 0
		}
	}
}
