package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// residualNoise is what is known of the error in each residual. Its sources are
// those of [noise], and the arithmetic of a model as sensitive as the Jacobian says.
type residualNoise struct {
	rounding rounding
	// measured was found where the cost was measuredAt, on a line of that length.
	measured           []float64
	measuredAt, length float64
	// norm is the size of the error in the weighted residuals at the current point,
	// and cost that in f. arithmetic is the part of norm due to floating point.
	norm, cost, arithmetic float64
}

// statedNoise is the caller's word on the error in each residual.
func statedNoise(p Problem) noise {
	return noise{given: p.Noise != nil || p.RelativeNoise != nil, absolute: valueOr(p.Noise, 0), relative: valueOr(p.RelativeNoise, 0)}
}

// observe looks at the digits of a few residuals.
func (n *residualNoise) observe(residuals []float64) {
	for i := 0; i < len(residuals); i += 1 + len(residuals)/64 {
		n.rounding.observe(residuals[i])
	}
}

// weighNoise brings the weights and the noise up to date with the current point.
func (f *fitter) weighNoise() {
	n := &f.errors
	floor := make([]float64, f.m)
	for j, x := range f.at.x {
		if f.responses[j].turns {
			continue
		}
		for i, slope := range f.jacobian.column(j) {
			floor[i] += math.Abs(slope * x)
		}
	}
	shrink := 1.0
	if f.at.f < n.measuredAt {
		shrink = math.Sqrt(f.at.f / n.measuredAt)
	}
	each, pull := make([]float64, f.m), make([]float64, f.m)
	for i, r := range f.at.residuals {
		w := f.fit.weight(i)
		_, slope := f.fit.loss(w * r)
		f.weights[i] = w * math.Sqrt(slope)
		floor[i] = f.weights[i] * epsilon / 2 * (floor[i] + math.Abs(r))
		known := max(f.stated.absolute+f.stated.relative*math.Abs(r), shrink*entry(n.measured, i), n.rounding.spacing(r)/math.Sqrt(12))
		each[i] = max(floor[i], f.weights[i]*known)
		pull[i] = each[i] * f.weights[i] * r
	}
	n.norm, n.arithmetic = norm(each), norm(floor)
	n.cost = max(norm(pull)+n.norm*n.norm/2, epsilon*f.at.f, 1e-300)
}

// roundingIn is the error that their digits leave in weighted residuals. It exceeds
// that at the current point if they are larger.
func (f *fitter) roundingIn(residuals []float64) float64 {
	for i, r := range residuals {
		f.scratchResiduals[i] = f.errors.rounding.spacing(r)
	}
	return f.weighted(f.scratchResiduals) / math.Sqrt(12)
}

// weighted is the norm of a change in the residuals, as the cost sees it.
func (f *fitter) weighted(v []float64) float64 {
	return norm(floats.MulTo(f.scratchResiduals, f.weights, v))
}

// noiseIsCurrent reports whether a measurement would tell nothing new.
func (f *fitter) noiseIsCurrent() bool {
	return f.stated.given || (f.errors.measured != nil && f.at.f >= f.errors.measuredAt/4)
}

// findNoise reports whether a measurement shows so much more noise than was assumed
// that the differences must be taken anew.
func (f *fitter) findNoise() (found bool, err error) {
	if f.noiseIsCurrent() {
		return false, nil
	}
	assumed := f.errors.norm
	if err := f.measureResidualNoise(); err != nil || f.errors.norm <= muchNoisier*assumed {
		return false, err
	}
	for _, j := range f.free {
		// The slopes that set the intervals were noise too.
		f.responses[j].slope, f.responses[j].span = max(f.weighted(f.at.residuals), 1e3*f.errors.norm)/f.size(f.at.x, j), 0
	}
	f.jacobian.origin, f.radius = outdated, max(f.radius, firstRadius)
	return true, nil
}

const muchNoisier = 30

// raiseNoise takes a second difference for noise, shared evenly among the residuals.
func (f *fitter) raiseNoise(bend float64) {
	n, each := &f.errors, bend/math.Sqrt(6)/norm(f.weights)
	n.measured, n.measuredAt = fill(make([]float64, f.m), each), f.at.f
	f.weighNoise()
}

// measureResidualNoise does for each residual what measureNoise does for f.
func (f *fitter) measureResidualNoise() error {
	n := &f.errors
	along := f.genericLine(f.at.x, 0)
	shortest, longest := 30*along.finest(f.run, f.at.x), min(along.reach(f.run, f.at.x, 1), 0.1)
	first := n.length == 0
	if first {
		n.length = 1e-6
	}
	// A line that had to grow long on a plateau would take curvature for noise elsewhere.
	n.length = min(max(min(n.length, 1e-4), shortest), longest)
	scatters, flat, err := f.scatterAlong(along, n.length)
	if size := f.weighted(scatters); err == nil && first && size > 1e3*n.arithmetic && n.length > 10*shortest {
		// A function that turns within the line's length looks noisy, but not on a shorter one.
		shorter := max(n.length/1e3, shortest)
		if size > 1e-4*math.Sqrt(f.f0) {
			shorter = max(n.length/1e7, shortest)
		}
		var closer []float64
		var tooShort bool
		if closer, tooShort, err = f.scatterAlong(along, shorter); !tooShort && f.weighted(closer) < size/100 {
			scatters, flat, n.length = closer, false, shorter
		}
	}
	for err == nil && flat && n.length < longest && n.rounding.spacing(1) == 0 {
		n.length = min(40*n.length, longest)
		scatters, flat, err = f.scatterAlong(along, n.length)
	}
	if err != nil {
		return err
	}
	n.measured, n.measuredAt = scatters, f.at.f
	if f.weighted(scatters) > muchNoisier*n.norm {
		// What passed for slope and curvature may have been noise.
		f.visits = nil
		clear(f.steepest)
		clear(f.seconds)
	}
	f.weighNoise()
	return nil
}

// scatterAlong samples a line, and returns the scatter of each residual on it. The
// line is flat unless most of those that moved at all took enough values to tell.
func (f *fitter) scatterAlong(along line, length float64) (scatters []float64, flat bool, err error) {
	samples := make([]*sample, len(noiseOffsets)-1)
	for k := range samples {
		samples[k] = newSample(f.n)
		along.place(samples[k].x, f.at.x, length*noiseOffsets[k+1])
	}
	scatters = make([]float64, f.m)
	if err := f.evaluateSamples(false, samples...); err != nil {
		return scatters, false, err
	}
	offsets, series := []float64{0}, [][]float64{f.at.residuals}
	for k, s := range samples {
		if !failed(s.f) {
			offsets, series = append(offsets, noiseOffsets[k+1]), append(series, s.residuals)
		}
	}
	rises, moved, lively := make([]float64, len(series)), 0, 0
	for i, r := range f.at.residuals {
		for k, residuals := range series {
			rises[k] = residuals[i] - r
		}
		// The digits account for their own share, which grows with the residual along the line.
		if s := scatter(offsets, rises); s > f.errors.rounding.spacing(math.Abs(r)+floats.Norm(rises, math.Inf(1))) {
			scatters[i] = s
		}
		levels := len(slices.Compact(rises))
		if levels > 1 {
			moved++
		}
		if levels >= min(4, len(series)) {
			lively++
		}
	}
	return scatters, 2*lively <= moved && len(series) > 1, nil
}
