package verify

import (
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
)

// pursue follows the way down that a survey found, in the variables' own sizes,
// and leaves what it gains in the best point. A method that starts afresh would
// not: beside a saddle its tolerance holds at once, and on badly scaled variables
// its steps are lost.
func (r *Examiner) pursue(at *eval.Sample, readings []probe.Reading) error {
	sigma := r.NoiseAt(at.F)
	down, found := space.Line{Direction: make([]float64, r.N())}, false
	for _, p := range readings {
		if step := p.Descent(sigma); step != 0 {
			p.Each(func(i int, rate float64) { down.Direction[i] += step * rate })
			found = true
		}
	}
	if !found {
		return nil
	}
	// Steps shrink until one gains, or else grow for as long as they do.
	const mostSteps = 8
	lowest, factor := r.Best().F, 0.25
	for k, t := 0, 1.0; k < mostSteps; k, t = k+1, t*factor {
		values, err := r.Evaluate(eval.Batch{Size: 1, Place: func(_ int, x []float64) { down.Place(x, at.X, t) }})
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
