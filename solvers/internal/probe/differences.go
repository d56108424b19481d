package probe

import (
	"cmp"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// differencer holds how the papers' methods take gradients by differences. They start
// one-sided, turn central when that is not accurate enough, and take the intervals
// of the last examination once there has been one.
type differencer struct {
	central bool
	// chosen holds an interval for each variable, or nothing.
	chosen []float64
	// units holds the steps over which f then bent by ½, or nothing.
	units   []float64
	pending []int
	stencil Stencil
}

// Central reports whether differences are taken on both sides.
func (p *Prober) Central() bool { return p.differences.central }

// TurnCentral has them taken so from now on, at the given point too.
func (p *Prober) TurnCentral(at *eval.Sample) { p.differences.central, at.HasGradient = true, false }

// ChosenInterval is the interval that an examination chose for variable i, or 0.
func (p *Prober) ChosenInterval(i int) float64 { return vec.Entry(p.differences.chosen, i) }

// AdoptIntervals has differences use those of the readings of the axes, if there are any.
func (p *Prober) AdoptIntervals(x []float64) {
	if p.axes == nil {
		return
	}
	p.differences.central, p.differences.chosen = true, make([]float64, p.N())
	p.differences.units = vec.Fill(make([]float64, p.N()), 1)
	for i, r := range p.axes {
		p.differences.chosen[i] = min(r.Interval, widestShare*p.Size(x, i))
		if curvature := max(r.Bend, p.Noise().Norm) / r.Interval / r.Interval; curvature > 0 && vec.IsFinite(curvature) {
			p.differences.units[i] = 1 / math.Sqrt(curvature)
		}
	}
}

// CurvatureUnits returns units in which f had a curvature of 1 along each axis, or nothing.
func (p *Prober) CurvatureUnits() []float64 { return p.differences.units }

// differenceInterval is that of variable i, in its own units.
func (p *Prober) differenceInterval(at *eval.Sample, i int) float64 {
	const worstAccuracy = 1e-3
	accuracy := vec.Epsilon
	if p.NoiseGiven() {
		accuracy = vec.Clamp(p.NoiseAt(at.F)/math.Abs(at.F), vec.Epsilon, worstAccuracy)
	}
	fraction := math.Sqrt(accuracy)
	if p.Central() {
		fraction = math.Cbrt(accuracy)
	}
	return max(cmp.Or(p.ChosenInterval(i), vec.ValueOr(p.hints.DifferenceStep, fraction)*p.Size(at.X, i)), 4*p.Finest(at.X, i))
}

// Sharpen turns to central differences once a step is hardly longer than the
// intervals, since one-sided ones then mislead. It reports whether it did, in which
// case the gradient at the step's end has to be taken again.
func (p *Prober) Sharpen(from, to *eval.Sample) bool {
	if to.Supplied || p.Central() {
		return false
	}
	for i := range to.X {
		if math.Abs(to.X[i]-from.X[i]) > 10*p.differenceInterval(to, i) {
			return false
		}
	}
	p.TurnCentral(to)
	return true
}

// NeedGradient takes differences at a point unless it has a gradient already.
// They go out as one round. A variable whose points all failed is tried once more
// from the other side, and then left out with a slope of 0.
func (p *Prober) NeedGradient(at *eval.Sample) error {
	if at.HasGradient {
		return nil
	}
	d, sides := &p.differences, 1
	if d.central {
		sides = 2
	}
	clear(at.G)
	d.pending = d.pending[:0]
	for i := range p.N() {
		d.pending = append(d.pending, i)
	}
	for _, stretch := range [...]float64{1, -0.5} {
		d.stencil.Reset(at.X, sides)
		for _, i := range d.pending {
			d.stencil.Add(p.Space, space.Axis(i), stretch*p.differenceInterval(at, i))
		}
		if err := p.Ask(&d.stencil, false); err != nil {
			return err
		}
		unknown := d.pending[:0]
		for k, i := range d.pending {
			steps, rises := d.stencil.Section(k, at.F)
			if at.G[i], _ = Parabola(steps, rises); eval.Failed(rises[0]) && eval.Failed(rises[1]) {
				unknown = append(unknown, i)
			}
		}
		d.pending = unknown
	}
	at.HasGradient = true
	return nil
}
