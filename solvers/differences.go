package solvers

import "math"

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
func (r *run) interval(at *sample, i int) float64 {
	d := &r.differences
	if d.surveyed != nil {
		return max(d.surveyed[i], 4*r.finest(at.x, i))
	}
	accuracy := epsilon
	if r.noise.given {
		accuracy = clamp(r.noise.at(at.f)/math.Abs(at.f), epsilon, 1e-3)
	}
	fraction := math.Sqrt(accuracy)
	if d.central {
		fraction = math.Cbrt(accuracy)
	}
	return max(valueOr(r.settings.Options.DifferenceStep, fraction)*r.size(at.x, i), 4*r.finest(at.x, i))
}

// sharpen turns to central differences once a step is hardly longer than the
// intervals, since one-sided ones then mislead. It reports whether it did, in which
// case the gradient at the step's end has to be taken again.
func (r *run) sharpen(from, to *sample) bool {
	if to.supplied || r.differences.central {
		return false
	}
	for i := range to.x {
		if math.Abs(to.x[i]-from.x[i]) > 10*r.interval(to, i) {
			return false
		}
	}
	r.differences.central, to.hasGradient = true, false
	return true
}

// needGradient takes differences at a point unless it has a gradient already.
// They go out as one round. A variable whose points all failed is tried once more
// from the other side, and then left out with a slope of 0.
func (r *run) needGradient(at *sample) error {
	if at.hasGradient {
		return nil
	}
	d := &r.differences
	clear(at.g)
	d.pending = d.pending[:0]
	for i := range r.n {
		if !r.fixed(i) {
			d.pending = append(d.pending, i)
		}
	}
	for _, stretch := range [...]float64{1, -0.5} {
		if err := r.differencePending(at, stretch); err != nil {
			return err
		}
	}
	at.hasGradient = true
	return nil
}

func (r *run) differencePending(at *sample, stretch float64) error {
	d := &r.differences
	sides := 1
	if d.central {
		sides = 2
	}
	d.steps = d.steps[:0]
	for _, i := range d.pending {
		steps := line{axis: i, unit: 1}.pair(r, at.x, math.Abs(stretch)*r.interval(at, i))
		if stretch < 0 {
			steps[0], steps[1] = steps[1], steps[0]
		}
		d.steps = append(d.steps, steps)
	}
	values, err := r.evaluate(batch{
		size: sides * len(d.pending),
		place: func(k int, x []float64) {
			line{axis: d.pending[k/sides], unit: 1}.place(x, at.x, d.steps[k/sides][k%sides])
		},
	})
	if err != nil {
		return err
	}
	unknown := d.pending[:0]
	for k, i := range d.pending {
		rises := [2]float64{values[k*sides] - at.f, math.Inf(1)}
		if d.central {
			rises[1] = values[k*sides+1] - at.f
		}
		at.g[i], _ = parabola(d.steps[k], rises)
		if failed(rises[0]) && failed(rises[1]) {
			unknown = append(unknown, i)
		}
	}
	d.pending = unknown
	return nil
}
