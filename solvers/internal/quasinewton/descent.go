package quasinewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// metric is what a line-search method knows of the curvature.
type metric interface {
	// direction sets p to the search direction at a point with a gradient.
	direction(p []float64, at *eval.Sample)
	// update learns from an accepted step. It may swap s and y for other vectors.
	update(m *move)
	// reset forgets all curvature.
	reset()
}

// move is an accepted step: s = α·p, over which the gradient changed by y.
type move struct {
	from, to *eval.Sample
	alpha    float64
	s, y     []float64
	sy, yy   float64
}

// measure sets s, y and their products, in one pass.
func (m *move) measure() {
	n := len(m.s)
	s, y, x0, x1, g0, g1 := m.s, m.y[:n], m.from.X[:n], m.to.X[:n], m.from.G[:n], m.to.G[:n]
	var sy, yy float64
	for i := range s {
		step, change := x1[i]-x0[i], g1[i]-g0[i]
		s[i], y[i] = step, change
		sy += step * change
		yy += change * change
	}
	m.sy, m.yy = sy, yy
}

// mostIdle iterations in a row that do not lower f have a method examined.
const mostIdle = 8

// rules are the constants with which a method's paper searches and stops.
type rules struct {
	search    LineSearch
	curvature float64
	// tolerance bounds the gradient's norm, times max(1, ‖x‖) if relativeToX.
	tolerance   float64
	relativeToX bool
	// cautiousSteps is how many of the first searches try at most a unit length.
	cautiousSteps int
	// unscaled says that a step of 1 may be far too long, as H began as I.
	unscaled bool
}

// looseRules accept nearly every first trial.
var looseRules = rules{search: WeakWolfe, curvature: 0.9, tolerance: 1e-5}

// descent is a line-search method.
type descent struct {
	metric
	rules
}

// solve is the loop of the line-search methods.
func (h descent) solve(r *run) error {
	search := newWolfe(r, h.search, h.curvature)
	at, err := r.Begin(true)
	if err != nil {
		return err
	}
	p := make([]float64, r.N())
	m := &move{from: at, to: eval.NewSample(r.N()), s: make([]float64, r.N()), y: make([]float64, r.N())}
	fresh, idle, decrease := true, 0, math.Inf(1)
	for {
		at = m.from
		if err := r.NeedGradient(at); err != nil {
			return err
		}
		h.direction(p, at)
		slope := floats.Dot(p, at.G)
		if descends := slope < 0; !descends && !fresh {
			h.reset()
			r.Restarted()
			fresh = true
			continue
		}

		now := h.standing(r, at)
		if !fresh {
			now.Step, now.Decrease = p, max(decrease, -slope/2)
		}
		m.alpha = 0
		if slope < 0 && idle < mostIdle && !r.Calm(at, now) {
			if err := r.MayIterate(); err != nil {
				return err
			}
			first := 1.0
			switch {
			case fresh || r.Iterations() < h.cautiousSteps:
				first = r.firstStep(at.X, p)
			case h.unscaled && idle == 0:
				first = min(1, 2.02*decrease/-slope) // Fletcher: expect the last decrease again
			}
			if m.alpha, err = search.search(r, at, m.to, p, slope, min(first, r.LogShare(p))); err != nil {
				return err
			}
			if m.alpha == 0 && !at.Supplied && !r.Central() {
				r.TurnCentral(at)
				continue
			}
		}
		if m.alpha == 0 {
			return r.Conclude(at, now)
		}

		if misleading := r.Sharpen(m.from, m.to); !misleading {
			m.measure()
			h.update(m)
			fresh = false
		}
		decrease = at.F - m.to.F
		if idle++; decrease > probe.Significant*r.NoiseAt(at.F) {
			idle = 0
		}
		m.from, m.to = m.to, m.from
		if err := r.Iterated(); err != nil {
			return err
		}
	}
}

// standing weighs the gradient at a point. That takes a slow pass, which is saved
// while the norm alone shows that no tolerance holds.
func (h descent) standing(r *run, at *eval.Sample) verify.Standing {
	now := verify.Standing{Gradient: vec.Norm(at.G), Pull: math.Inf(1), Decrease: math.Inf(1), OwnTolerance: h.tolerance}
	if h.relativeToX {
		now.OwnTolerance *= max(1, vec.Norm(at.X))
	}
	if r.Bounded() || r.NeedsPull() || now.Gradient <= now.OwnTolerance {
		now.Weigh(r.Examiner, at.X, at.G)
	}
	return now
}

// firstStep is the trial step along a direction that knows no curvature: the
// papers' min(1, 1/‖p‖), or 1 where a box or units limit p, unless that is too
// short to move x appreciably.
func (r *run) firstStep(x, p []float64) float64 {
	step := min(1, 1/vec.Norm(p))
	if r.units != nil || r.Boxed() {
		step = 1
	}
	return max(step, 1e-6/r.RelativeStep(x, p, 1))
}
