package main

import (
	"math"
	"slices"
)

const (
	oracleIterations = 600
	// The oracle starts damped, so that it walks down from a point and does not
	// leap into another basin.
	firstDamping              = 1e-2
	leastDamping, mostDamping = 1e-32, 1e12
	dampingFactor             = 4
	dampingTries              = 8
	sweepFactor               = 30
	// negligibleGain, as a share of χ², counts as none.
	negligibleGain = 1e-7
	// axisHalvings bounds the search along one parameter.
	axisHalvings = 12
	gridSweeps   = 20
)

// descent is the oracle: Levenberg–Marquardt with exact derivatives, on a fit
// without faults. It shares no code with the solvers that it judges.
type descent struct {
	*fit
	p       []float64
	chi     float64
	damping float64
}

// descend returns the lowest point that the oracle finds from p, and its χ².
func (f *fit) descend(p []float64) ([]float64, float64) {
	d := &descent{fit: f, p: f.clipped(p), damping: firstDamping}
	d.chi = f.chiSquare(d.p)
	for range oracleIterations {
		if !finite(d.chi) || !d.iterate() {
			break
		}
	}
	d.settleOnGrid()
	return d.p, d.chi
}

// iterate reports whether it gained. Before it gives up it tries every damping,
// since a damped step along a valley as flat as Unix time makes it gains less
// than rounding; then the parameters' own sizes as units, since unit columns send
// a parameter of little effect too far; and then the axes, for kinks.
func (d *descent) iterate() bool {
	p, enough := d.p, d.chi*(1-negligibleGain)
	r, jacobian := d.residuals(p), d.jacobian(p)
	held := d.pressed(p, r, jacobian)
	scale := unitColumns(jacobian, held)
	l := linearize(jacobian, scale)
	if l == nil {
		return false
	}
	for range dampingTries {
		if d.tryStep(p, r, jacobian, l, d.damping) {
			d.damping = max(d.damping/dampingFactor, leastDamping)
			break
		}
		d.damping = min(d.damping*dampingFactor, mostDamping)
	}
	if d.chi < enough {
		return true
	}

	sizes := make([]float64, len(p))
	for j := range sizes {
		if scale[j] > 0 {
			sizes[j] = d.localSize(p, j)
		}
	}
	for _, l := range []*linearization{l, linearize(jacobian, sizes)} {
		for damping := mostDamping; l != nil && damping > leastDamping; damping /= sweepFactor {
			if d.tryStep(p, r, jacobian, l, damping) {
				d.damping = damping
			}
		}
	}
	if d.chi >= enough {
		d.tryAxes(r, jacobian, scale)
	}
	return d.chi < enough
}

// localSize is a large change in parameter j at p.
func (f *fit) localSize(p []float64, j int) float64 {
	if models[f.model].parameters[j].leeway > 0 || p[j] == 0 {
		return f.size[j]
	}
	return math.Abs(p[j])
}

// pressed marks the parameters that the gradient pushes against a bound.
func (f *fit) pressed(p, r, jacobian []float64) []bool {
	held := make([]bool, len(p))
	for j := range p {
		g := slopeAlong(j, r, jacobian)
		held[j] = (g > 0 && p[j] <= f.lower[j]) || (g < 0 && p[j] >= f.upper[j])
	}
	return held
}

func slopeAlong(j int, r, jacobian []float64) (slope float64) {
	n := len(jacobian) / len(r)
	for i, v := range r {
		slope += v * jacobian[i*n+j]
	}
	return slope
}

// try moves to p if it is lower.
func (d *descent) try(p []float64) bool {
	chi := d.chiSquare(p)
	if chi >= d.chi || !finite(sumOfSquares(p)) {
		return false
	}
	d.p, d.chi = p, chi
	return true
}

// tryStep tries a step from p, and then bends it back into the valley by removing
// what the linear model did not foresee.
func (d *descent) tryStep(p, r, jacobian []float64, l *linearization, damping float64) bool {
	q := d.clipped(moved(p, 1, l.step(r, damping)))
	if d.try(q) {
		return true
	}
	surprise := moved(d.residuals(q), -1, r)
	for k, v := range jacobian {
		j := k % len(p)
		surprise[k/len(p)] -= v * (q[j] - p[j])
	}
	return d.try(d.clipped(moved(q, 1, l.step(surprise, damping))))
}

// tryAxes moves each parameter downhill alone, by no more than its size.
func (d *descent) tryAxes(r, jacobian, scale []float64) {
	for j, s := range scale {
		newton := -slopeAlong(j, r, jacobian) * s * s
		step := math.Copysign(min(math.Abs(newton), d.localSize(d.p, j)), newton)
		for range axisHalvings {
			q := slices.Clone(d.p)
			q[j] += step
			if d.try(d.clipped(q)) {
				break
			}
			step /= 2
		}
	}
}

// settleOnGrid ends on a point that a solver bound to the resolutions could give.
func (d *descent) settleOnGrid() {
	d.p = slices.Clone(d.p)
	for j, step := range d.resolution {
		if step > 0 {
			d.p[j] = step * min(max(math.Round(d.p[j]/step), math.Ceil(d.lower[j]/step)), math.Floor(d.upper[j]/step))
		}
	}
	d.chi = d.chiSquare(d.p)
	for range gridSweeps {
		before := d.chi
		for j, step := range d.resolution {
			for _, move := range []float64{-step, step} {
				if q := slices.Clone(d.p); step > 0 && q[j]+move >= d.lower[j] && q[j]+move <= d.upper[j] {
					q[j] += move
					d.try(q)
				}
			}
		}
		if d.chi == before {
			return
		}
	}
}
