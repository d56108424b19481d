package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// chord is a line of the model, with what two points on it showed.
type chord struct {
	// unit is the move over which f is expected to bend by 1, and step the first one taken.
	unit, step []float64
	// width is the length of unit when the lines were last made conjugate, or 0 if they never were.
	width float64
	// narrowing is the share of the usual bend that is aimed for.
	narrowing float64
	// reach holds the places of the points in steps, and rises and gradients what they gave.
	reach, rises [2]float64
	gradients    [2][]float64
	slope, bend  float64
	// excess is the share by which the curvature is greater at twice the step, and wideExcess
	// was that before the line was last narrowed.
	excess, wideExcess float64
	// cornered says that it is the axis of a variable on its bound.
	cornered bool
}

// curvature is the bend, extrapolated to a short step as Richardson did.
func (c *chord) curvature() float64 {
	if c.reach[1] < 0 {
		return c.bend * (1 - c.excess/3)
	}
	return c.bend * (1 - c.excess)
}

// drifted reports whether the curvature has changed so much that the line may be conjugate no more.
func (c *chord) drifted() bool {
	share := c.width / vec.Norm(c.step)
	return !(math.Abs(math.Log(c.bend*share*share)) < math.Log(slightDrift))
}

// readLines finds each line's step, and reads f there. A pass is one round.
func (b *Bowl) readLines(at *eval.Sample) error {
	pending := slices.Clone(b.lines)
	for _, c := range pending {
		floats.Scale(min(1, firstStep*space.Line{Direction: c.unit}.Extent(b.Sizes(at.X))/math.Sqrt(b.aim(c))), c.unit)
	}
	for pass := 0; len(pending) > 0 && pass < mostPasses; pass++ {
		var samples []*eval.Sample
		for _, c := range pending {
			samples = append(samples, b.place(at, c)...)
		}
		if err := b.evaluate(at, samples); err != nil {
			return err
		}
		each, asked := len(samples)/len(pending), pending
		pending = nil
		for k, c := range asked {
			if c.read(at, samples[k*each:(k+1)*each]); b.revise(at, c) {
				pending = append(pending, c)
			}
		}
	}
	return nil
}

// evaluate gives samples their values. One that a linear constraint moves off its line fails.
func (b *Bowl) evaluate(at *eval.Sample, samples []*eval.Sample) error {
	var asked []*eval.Sample
	for _, s := range samples {
		planned := slices.Clone(s.X)
		b.Admit(s.X)
		if s.F = math.Inf(1); len(b.Linear()) == 0 || b.distance(s.X, planned) <= offLine*b.distance(s.X, at.X) {
			asked = append(asked, s)
		}
	}
	err := b.EvaluateSamples(at.Supplied, asked...)
	for _, s := range asked {
		s.F -= b.pull(at, s.Constraints)
	}
	return err
}

func (b *Bowl) distance(x, y []float64) float64 {
	return 1 / space.Line{Direction: floats.SubTo(make([]float64, len(x)), x, y)}.Extent(b.Sizes(x))
}

// pull is what the change in the constrained values since a point is worth in f.
func (b *Bowl) pull(at *eval.Sample, constraints []float64) (sum float64) {
	for k, c := range b.contacts[:min(len(constraints), len(b.contacts))] {
		sum += c.Multiplier * (constraints[k] - at.Constraints[k])
	}
	return sum
}

func (b *Bowl) aim(c *chord) float64 {
	return c.narrowing * min(aimedBend*math.Sqrt(b.noise()), widestBend)
}

func (b *Bowl) widest(at *eval.Sample, l space.Line) float64 {
	return min(widestStep*l.Extent(b.Sizes(at.X)), firstStep*b.LogShare(l.Direction))
}

// place chooses a line's step and returns its points. Twice the step stays in bounds, and
// so does the sum of any two lines' steps.
func (b *Bowl) place(at *eval.Sample, c *chord) (samples []*eval.Sample) {
	l, moved := space.Line{Direction: c.unit}, 0
	h := max(min(math.Sqrt(b.aim(c)), b.widest(at, l)), l.Finest(b.Space, at.X))
	steps := l.Pair(b.Space, at.X, 2*h)
	l.Each(func(i int, _ float64) { moved, c.cornered = moved+1, moved == 0 && b.Blocked(at.X, i, 0) })
	c.step = floats.ScaleTo(make([]float64, b.N()), steps[0]/2, l.Snapped(b.Space, at.X, steps[0]/2).Direction)
	c.reach = [2]float64{1, steps[1] / steps[0]}
	places := []float64{1, c.reach[1]}
	if b.careful {
		places = append(places, 2, 2*c.reach[1])
	}
	for _, t := range places {
		s := eval.NewSample(b.N())
		floats.AddScaledTo(s.X, at.X, t, c.step)
		samples = append(samples, s)
	}
	return samples
}

func (c *chord) read(at *eval.Sample, samples []*eval.Sample) {
	for side, s := range samples[:2] {
		if c.rises[side], c.gradients[side] = s.F-at.F, nil; s.Supplied {
			c.gradients[side] = s.G
		}
	}
	c.slope, c.bend = probe.Parabola(c.reach, c.rises)
	if at.Supplied {
		c.slope = floats.Dot(at.G, c.step)
	}
	switch c.excess = 0; {
	case slices.ContainsFunc(samples, func(s *eval.Sample) bool { return eval.Failed(s.F) }):
		c.bend = math.NaN()
	case len(samples) > 2 && c.bend != 0:
		_, wide := probe.Parabola(c.reach, [2]float64{samples[2].F - at.F, samples[3].F - at.F})
		c.excess = wide/c.bend/4 - 1
	}
}

// revise learns from a line's reading, and reports whether another step would do better.
func (b *Bowl) revise(at *eval.Sample, c *chord) bool {
	taken, bend := vec.Norm(c.step), math.Abs(c.bend)
	switch {
	case !(taken > 0):
		c.bend = math.NaN()
		return false
	case math.IsNaN(bend):
		c.narrowing *= retreat * retreat
		floats.ScaleTo(c.unit, retreat/math.Sqrt(b.aim(c)), c.step)
		return true
	}
	fair := bend < fairBend*b.aim(c) && bend > b.aim(c)/fairBend
	if excess := math.Abs(c.excess); fair && c.wideExcess > 0 && excess > fairBend*c.wideExcess {
		// Only noise grows as the step shrinks.
		b.roughness, c.narrowing, c.wideExcess, fair = max(b.roughness, excess*bend/2), 1, 0, false
	} else if fair && excess > slightExcess+clearBend*b.noise()/bend && b.aim(c) > fairBend*sharpBend*b.noise() {
		c.wideExcess = excess
		c.narrowing, fair = c.narrowing*max(1.0/boldestStretch, sharpBend*b.noise()/b.aim(c)), false
	}
	stretch := vec.Clamp(math.Sqrt(b.aim(c)/bend), 1.0/boldestStretch, boldestStretch)
	if c.excess > wildExcess {
		stretch = math.Pow(stretch, 2/(2+math.Log2(1+c.excess))) // the bend grows faster than the square
	}
	floats.ScaleTo(c.unit, stretch/math.Sqrt(b.aim(c)), c.step)
	l := space.Line{Direction: c.step}
	room := max(l.Reach(b.Space, at.X, 1), l.Reach(b.Space, at.X, -1)) / 4
	stretch = max(min(stretch, b.widest(at, l), max(room, 1)), l.Finest(b.Space, at.X))
	return !fair && math.Abs(math.Log(stretch)) > math.Log(fairBend)/4
}

// turnOf is how the slope along another line changes over this one's step, or NaN without gradients.
func (c *chord) turnOf(other *chord) float64 {
	if c.gradients[0] == nil || c.gradients[1] == nil {
		return math.NaN()
	}
	return (floats.Dot(c.gradients[0], other.step) - floats.Dot(c.gradients[1], other.step)) / (c.reach[0] - c.reach[1])
}
