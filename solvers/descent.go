package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// metric is what a line-search method knows of the curvature.
type metric interface {
	// direction sets p to the search direction for the gradient g.
	direction(p, g []float64)
	// update learns from an accepted step.
	update(m *move)
	// reset forgets all curvature.
	reset()
}

// move is an accepted step: s = α·p, over which the gradient changed by y.
type move struct {
	from, to *sample
	alpha    float64
	s, y     []float64
}

// mostIdle iterations in a row that do not lower f have a method examined.
const mostIdle = 8

// descend is the loop of the line-search methods. tolerance is the paper's bound
// on the gradient's norm.
func descend(r *run, h metric, search *wolfe, tolerance float64) error {
	at, err := r.start(true)
	if err != nil {
		return err
	}
	p := make([]float64, r.n)
	m := &move{from: at, to: newSample(r.n), s: make([]float64, r.n), y: make([]float64, r.n)}
	fresh, idle, decrease := true, 0, math.Inf(1)
	for {
		at = m.from
		if err := r.needGradient(at); err != nil {
			return err
		}
		h.direction(p, at.g)
		slope := floats.Dot(p, at.g)
		if descends := slope < 0; !descends && !fresh {
			h.reset()
			r.restarts++
			fresh = true
			continue
		}

		now := standing{decrease: math.Inf(1), ownTolerance: tolerance}
		now.weigh(r, at.x, at.g, nil)
		first := 1.0
		if fresh {
			first = r.firstStep(at.x, p)
		} else {
			now.step, now.decrease = p, max(decrease, -slope/2)
		}
		m.alpha = 0
		if slope < 0 && idle < mostIdle && r.toleranceMet(at, now) == "" {
			if err := r.mayIterate(); err != nil {
				return err
			}
			if m.alpha, err = search.search(r, at, m.to, p, slope, first); err != nil {
				return err
			}
			if m.alpha == 0 && !at.supplied && !r.differences.central {
				r.differences.central, at.hasGradient = true, false
				continue
			}
		}
		if m.alpha == 0 {
			if _, err := r.conclude(at, now); err != nil {
				return err
			}
			h.reset()
			fresh, idle = true, 0
			continue
		}

		floats.SubTo(m.s, m.to.x, at.x)
		floats.SubTo(m.y, m.to.g, at.g)
		h.update(m)
		decrease, fresh = at.f-m.to.f, false
		if idle++; decrease > significant*r.noise.at(at.f) {
			idle = 0
		}
		m.from, m.to = m.to, m.from
		if err := r.iterated(); err != nil {
			return err
		}
	}
}

// firstStep is the trial step along a direction that knows no curvature: the
// papers' min(1, 1/‖p‖), unless that is too short to move x appreciably.
func (r *run) firstStep(x, p []float64) float64 {
	return max(min(1, 1/norm(p)), 1e-6/r.relativeStep(x, p, 1))
}
