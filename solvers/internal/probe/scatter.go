package probe

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

var (
	// noiseOffsets are uneven, so that they cannot keep step with the rounding of f.
	noiseOffsets = [...]float64{0, 0.171, 0.313, 0.523, 0.659, 0.829, 1}
	// gridOffsets keep to a resolution of x, whose rounding would pass for noise.
	gridOffsets = [...]float64{0, 1.0 / 6, 2.0 / 6, 3.0 / 6, 4.0 / 6, 5.0 / 6, 1}
)

// trace is what the outputs do on a short line.
type trace struct {
	// scatters holds what a cubic cannot explain of each, and size their weighted norm.
	scatters []float64
	size     float64
	// change is how far they move along the line.
	change float64
	// flat says that they took too few values to tell, and stepped that some value came twice.
	flat, stepped bool
	// smooth says that what the cubic leaves keeps one sign, as noise seldom does.
	smooth bool
	// wildStart says that the first point stands apart from the rest, and was left out.
	wildStart bool
	// rise is that of f at the next point.
	rise float64
}

// MeasureNoise samples the outputs on a short line from a point, as in Moré and Wild,
// "Estimating Computational Noise". Noise is only a hypothesis: the line grows until the
// values on it differ, and shrinks for as long as their scatter shrinks with it. If the
// point's own value proves wrong, the error is [ErrAgain].
func (p *Prober) MeasureNoise(at *eval.Sample) error {
	if p.NoiseGiven() {
		return nil
	}
	p.Weigh(at)
	along := p.GenericLine(at.X, 0)
	shortest, longest := lineGrowth*vec.Epsilon, min(along.Reach(p.Space, at.X, 1), longestLine)
	// kept is the shortest line that was not flat, and tooShort the longest that was.
	var kept *trace
	length, tooShort, keptLength, confirmed := min(noiseLine, longest), 0.0, 0.0, false
	for range mostLines {
		t, err := p.traceLine(at, along, length)
		if err == nil && t.wildStart && !confirmed {
			confirmed, err = true, p.Confirm(at, math.Abs(t.rise)/2)
		}
		if err != nil {
			return err
		}
		if flat := !t.wildStart && (t.flat || (t.stepped && length == noiseLine)); flat && kept != nil {
			if tooShort, length = length, math.Sqrt(length*keptLength); keptLength < lineGrowth*tooShort {
				break
			}
		} else if flat && length < longest && p.spacing(1) == 0 {
			tooShort, length = length, min(lineGrowth*length, longest)
		} else if kept != nil && !kept.wildStart && !t.wildStart && t.size > kept.size/clearShrinkage {
			break // the longer line's scatter was noise
		} else if kept, keptLength = t, length; (tooShort == 0 || t.wildStart) && length > shortest && p.suspect(at, t, length < noiseLine/2) {
			tooShort, length = 0, max(min(length, noiseLine)/lineShrinkage, shortest)
		} else {
			break
		}
	}
	if kept == nil || kept.size <= arithmeticShare*kept.change || (p.Gridded() && kept.smooth) {
		// Such scatter belongs to the line's far end, or to a grid too coarse for a finer look.
		kept = &trace{scatters: make([]float64, len(p.Outputs(at)))}
	}
	p.record(kept.scatters, at)
	return nil
}

// suspect reports whether a trace may show the shape of the outputs and not their noise,
// as a longer one may have done already.
func (p *Prober) suspect(at *eval.Sample, t *trace, already bool) bool {
	matters := t.size > max(arithmeticShare*t.change, MuchNoisier*p.Noise().Arithmetic)
	level := p.Weighted(p.Outputs(at))
	return t.wildStart || (matters && (already || t.smooth || t.size > suspectShare*level || t.change > level))
}

// traceLine evaluates a length of a line.
func (p *Prober) traceLine(at *eval.Sample, along space.Line, length float64) (*trace, error) {
	whole, planned := p.onGrid(at.X, along, length)
	samples := make([]*eval.Sample, len(planned)-1)
	for k := range samples {
		samples[k] = &eval.Sample{X: make([]float64, p.N())}
		whole.Place(samples[k].X, at.X, planned[k+1])
	}
	if vec.Norm(whole.Direction) == 0 {
		samples = nil
	}
	if err := p.EvaluateSamples(false, samples...); err != nil {
		return nil, err
	}
	offsets, series, rise := []float64{0}, [][]float64{p.Outputs(at)}, 0.0
	for k, s := range samples {
		if !eval.Failed(s.F) && s.F <= p.ceiling(at) {
			offsets, series, rise = append(offsets, planned[k+1]), append(series, p.Outputs(s)), cmp.Or(rise, s.F-at.F)
		}
	}
	t := p.newTrace(offsets, series)
	if len(series) <= differenceWidth {
		return t, nil
	}
	// One wild value must not pass for noise.
	tamest, floor := t, max(p.Noise().Norm, p.roundingIn(series[0]))
	for k := range series {
		rest := p.newTrace(slices.Delete(slices.Clone(offsets), k, k+1), slices.Delete(slices.Clone(series), k, k+1))
		// A lone step of rounding looks wild on a flat line, but is not vast, and a longer line shows more steps.
		if rest.size < tamest.size && t.size > wildFactor*max(rest.size, floor) && (!rest.flat || length > noiseLine || t.size > noiseLine*p.Weighted(series[0])) {
			tamest, rest.wildStart, rest.rise = rest, k == 0, rise
		}
	}
	return tamest, nil
}

// onGrid returns a length of a line as one step, and offsets along it that the variables can take.
func (p *Prober) onGrid(x []float64, along space.Line, length float64) (space.Line, [7]float64) {
	planned, d := noiseOffsets, floats.ScaleTo(make([]float64, p.N()), length, along.Direction)
	for i, move := range d {
		if grain := p.Resolution(i); grain == 0 && math.Abs(move) < lineGrowth*p.Finest(x, i) {
			d[i] = 0
		} else if grain > 0 {
			planned = gridOffsets
			span := grain * float64(len(planned)-1)
			d[i] = math.Copysign(span*math.Ceil(math.Abs(move)/span), move)
			if lower, upper := p.Bounds(i); min(x[i], x[i]+d[i]) <= lower || max(x[i], x[i]+d[i]) >= upper {
				d[i] = 0 // a bound may lie off the grid
			}
		}
	}
	return space.Line{Direction: d}, planned
}

// newTrace sums up a series of outputs. It is flat unless most of those that moved at all
// took enough values to tell.
func (p *Prober) newTrace(offsets []float64, series [][]float64) *trace {
	const enoughLevels, inStep = 4, 0.7
	m := len(series[0])
	t, rises, changes, means := &trace{scatters: make([]float64, m)}, make([]float64, len(series)), make([]float64, m), make([]float64, m)
	weights := differenceWeights(offsets)
	var moved, lively, repeated int
	for i, first := range series[0] {
		for k, outputs := range series {
			rises[k] = outputs[i] - first
		}
		for k, w := range weights {
			difference := floats.Dot(w[:], rises[k:k+differenceWidth])
			t.scatters[i] = math.Hypot(t.scatters[i], difference/math.Sqrt(float64(len(weights))))
			means[i] += difference / float64(len(weights))
		}
		// The digits account for their own share, which grows with the output along the line.
		if changes[i] = floats.Norm(rises, math.Inf(1)); t.scatters[i] <= p.spacing(math.Abs(first)+changes[i]) {
			t.scatters[i], means[i] = 0, 0
		}
		if levels := len(slices.Compact(rises)); levels > 1 {
			moved, lively, repeated = moved+1, lively+min(levels/min(enoughLevels, len(series)), 1), repeated+min(len(series)-levels, 1)
		}
	}
	t.size, t.change = p.Weighted(t.scatters), p.Weighted(changes)
	t.flat, t.stepped = 2*lively <= moved && len(series) > 1, 2*repeated > moved
	t.smooth = len(weights) > 1 && p.Weighted(means) > inStep*t.size && t.change > Significant*t.size
	return t
}

// differenceWidth is the number of points in a fourth difference.
const differenceWidth = 5

// differenceWeights are those of the divided fourth differences, each normalised to pass
// white noise unchanged.
func differenceWeights(t []float64) [][differenceWidth]float64 {
	all := make([][differenceWidth]float64, max(0, len(t)-differenceWidth+1))
	for first := range all {
		weights := vec.Fill(all[first][:], 1)
		for i := range weights {
			for j := range weights {
				if j != i {
					weights[i] /= t[first+i] - t[first+j]
				}
			}
		}
		floats.Scale(1/vec.Norm(weights), weights)
	}
	return all
}

// ceiling is the value above which a point beside another has exploded, or failed.
func (p *Prober) ceiling(at *eval.Sample) float64 {
	return explosion * max(math.Abs(at.F)+math.Abs(p.StartValue()), 1)
}
