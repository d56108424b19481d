package solvers

import "math"

// pursue follows the way down that a survey found, in the variables' own sizes,
// and leaves what it gains in the best point. A method that starts afresh would
// not: beside a saddle its tolerance holds at once, and on badly scaled variables
// its steps are lost.
func (r *run) pursue(at *sample, readings []reading) error {
	sigma := r.noise.at(at.f)
	down, found := line{direction: make([]float64, r.n)}, false
	for _, p := range readings {
		if step := p.descent(sigma); step != 0 {
			p.each(func(i int, rate float64) { down.direction[i] += step * rate })
			found = true
		}
	}
	if !found {
		return nil
	}
	// Steps shrink until one gains, or else grow for as long as they do.
	const mostSteps = 8
	lowest, factor := r.best.f, 0.25
	for k, t := 0, 1.0; k < mostSteps; k, t = k+1, t*factor {
		values, err := r.evaluate(batch{size: 1, place: func(_ int, x []float64) { down.place(x, at.x, t) }})
		if err != nil {
			return err
		}
		gained := values[0] < lowest
		if k == 0 && gained {
			factor = 4
		}
		if gained != (factor > 1) {
			break
		}
		lowest = min(lowest, values[0])
	}
	return nil
}

// descent is a step towards lower f along the line: Newton's where the curvature
// is clear, and otherwise a moderate one. It is 0 if f did not clearly fall.
func (p *reading) descent(sigma float64) float64 {
	lower := 0
	if p.rises[1] < p.rises[0] {
		lower = 1
	}
	switch {
	case p.rises[lower] >= -significant*sigma:
		return 0
	case p.bend() > significant*sigma:
		return clamp(-p.slope/p.curvature, -1, 1)
	}
	return math.Copysign(max(0.1, p.interval), p.steps[lower])
}

// bend is the part of the rises that the curvature explains.
func (p *reading) bend() float64 { return p.curvature * math.Abs(p.steps[0]*p.steps[1]) }
