package quasinewton

import (
	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// firstUnitStep is the share of its size by which the first step moves a variable.
const firstUnitStep = 0.3

// boundedLBFGS holds the variables that press on a bound, and runs L-BFGS on what
// its pairs say of the others. Like L-BFGS-B, it projects the step into the box.
// It also serves variables in units of their own, with a box or without.
type boundedLBFGS struct {
	history
	run   *run
	gamma float64
	held  []int
	work  []float64
}

func newBoundedLBFGS(r *run) *boundedLBFGS {
	return &boundedLBFGS{history: newHistory(r), run: r, gamma: 1, work: make([]float64, r.N())}
}

func (l *boundedLBFGS) reset() {
	l.keepLast(0)
	l.gamma = 1
}

func (l *boundedLBFGS) update(m *move) {
	if usableCurvature(m.sy) {
		l.push(m)
	}
}

func (l *boundedLBFGS) direction(p []float64, at *eval.Sample) {
	l.held = l.held[:0]
	for i, g := range at.G {
		if l.run.Blocked(at.X, i, -g) {
			l.held = append(l.held, i)
		}
	}
	l.restrict()
	twoLoop(floats.ScaleTo(p, -1, at.G), l.pairs, l.gamma, l.run.units, l.held)
	if len(l.pairs) == 0 && l.run.units != nil {
		floats.Scale(firstUnitStep/max(l.run.RelativeStep(at.X, p, 1), 1e-300), p)
	}
	if l.run.Bounded() {
		l.project(p, at)
	}
}

// restrict takes each pair's curvature, and γ, over the variables that are not held.
func (l *boundedLBFGS) restrict() {
	for j := range l.pairs {
		q, y := &l.pairs[j], l.work
		copy(y, q.y)
		zero(y, l.held)
		if q.sy = floats.Dot(q.s, y); usableCurvature(q.sy) {
			weighByUnits(y, l.run.units)
			l.gamma = q.sy / floats.Dot(y, q.y)
		} else {
			q.sy = 0
		}
	}
}

// project cuts each component of p off at its bound. If that would not descend, it
// shortens p as a whole to end on the first bound.
func (l *boundedLBFGS) project(p []float64, at *eval.Sample) {
	for i, v := range p {
		if l.work[i] = vec.Clamp(v, l.run.Lower(i)-at.X[i], l.run.Upper(i)-at.X[i]); l.work[i] == 0 {
			p[i] = 0
		}
	}
	if floats.Dot(l.work, at.G) < 0 {
		copy(p, l.work)
		return
	}
	floats.Scale(min(1, space.Line{Direction: p}.Reach(l.run.Space, at.X, 1)), p)
}
