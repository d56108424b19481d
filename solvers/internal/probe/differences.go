package probe

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// differencer holds how gradients are taken by differences. They start
// one-sided, turn central when that is not accurate enough, and take the intervals
// of the last survey once there has been one.
type differencer struct {
	central bool
	// surveyed holds an interval for each variable, or nothing.
	surveyed []float64

	pending []int
	steps   [][2]float64
}

// interval is the difference interval for variable i, in its own units.
func (r *Prober) interval(at *eval.Sample, i int) float64 {
	d := &r.differences
	if d.surveyed != nil {
		return max(d.surveyed[i], 4*r.Finest(at.X, i))
	}
	accuracy := vec.Epsilon
	if r.NoiseGiven() {
		accuracy = vec.Clamp(r.NoiseAt(at.F)/math.Abs(at.F), vec.Epsilon, 1e-3)
	}
	fraction := math.Sqrt(accuracy)
	if d.central {
		fraction = math.Cbrt(accuracy)
	}
	return max(vec.ValueOr(r.hints.DifferenceStep, fraction)*r.Size(at.X, i), 4*r.Finest(at.X, i))
}

// Sharpen turns to central differences once a step is hardly longer than the
// intervals, since one-sided ones then mislead. It reports whether it did, in which
// case the gradient at the step's end has to be taken again.
func (r *Prober) Sharpen(from, to *eval.Sample) bool {
	if to.Supplied || r.differences.central {
		return false
	}
	for i := range to.X {
		if math.Abs(to.X[i]-from.X[i]) > 10*r.interval(to, i) {
			return false
		}
	}
	r.differences.central, to.HasGradient = true, false
	return true
}

// NeedGradient takes differences at a point unless it has a gradient already.
// They go out as one round. A variable whose points all failed is tried once more
// from the other side, and then left out with a slope of 0.
func (r *Prober) NeedGradient(at *eval.Sample) error {
	if at.HasGradient {
		return nil
	}
	d := &r.differences
	clear(at.G)
	d.pending = d.pending[:0]
	for i := range r.N() {
		if !r.Fixed(i) {
			d.pending = append(d.pending, i)
		}
	}
	for _, stretch := range [...]float64{1, -0.5} {
		if err := r.differencePending(at, stretch); err != nil {
			return err
		}
	}
	at.HasGradient = true
	return nil
}

func (r *Prober) differencePending(at *eval.Sample, stretch float64) error {
	d := &r.differences
	sides := 1
	if d.central {
		sides = 2
	}
	d.steps = d.steps[:0]
	for _, i := range d.pending {
		steps := space.Line{Axis: i, Unit: 1}.Pair(r.Space, at.X, math.Abs(stretch)*r.interval(at, i))
		if stretch < 0 {
			steps[0], steps[1] = steps[1], steps[0]
		}
		d.steps = append(d.steps, steps)
	}
	values, err := r.Evaluate(eval.Batch{
		Size: sides * len(d.pending),
		Place: func(k int, x []float64) {
			space.Line{Axis: d.pending[k/sides], Unit: 1}.Place(x, at.X, d.steps[k/sides][k%sides])
		},
	})
	if err != nil {
		return err
	}
	unknown := d.pending[:0]
	for k, i := range d.pending {
		rises := [2]float64{values[k*sides] - at.F, math.Inf(1)}
		if d.central {
			rises[1] = values[k*sides+1] - at.F
		}
		at.G[i], _ = Parabola(d.steps[k], rises)
		if eval.Failed(rises[0]) && eval.Failed(rises[1]) {
			unknown = append(unknown, i)
		}
	}
	d.pending = unknown
	return nil
}
