package lsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// residualNoise is what is known of the error in each residual. Its sources are
// those of [noise], and the arithmetic of a model as sensitive as the Jacobian says.
type residualNoise struct {
	rounding eval.Digits
	// measured was found where the cost was measuredAt, on a line of that length.
	measured           []float64
	measuredAt, length float64
	// norm is the size of the error in the weighted residuals at the current point,
	// and cost that in f. arithmetic is the part of norm due to floating point.
	norm, cost, arithmetic float64
}

// observe looks at the digits of a few residuals.
func (n *residualNoise) observe(residuals []float64) {
	for i := 0; i < len(residuals); i += 1 + len(residuals)/64 {
		n.rounding.Observe(residuals[i])
	}
}

// weighNoise brings the weights and the noise up to date with the current point.
func (f *fitter) weighNoise() {
	n := &f.errors
	floor := make([]float64, f.M())
	for j, x := range f.at.X {
		if f.responses[j].turns {
			continue
		}
		for i, slope := range f.jacobian.column(j) {
			floor[i] += math.Abs(slope * x)
		}
	}
	shrink := 1.0
	if f.at.F < n.measuredAt {
		shrink = math.Sqrt(f.at.F / n.measuredAt)
	}
	each, pull := make([]float64, f.M()), make([]float64, f.M())
	for i, r := range f.at.Residuals {
		w := f.Cost().Weight(i)
		_, slope := f.Cost().Term(w * r)
		f.weights[i] = w * math.Sqrt(slope)
		floor[i] = f.weights[i] * vec.Epsilon / 2 * (floor[i] + math.Abs(r))
		known := max(vec.ValueOr(f.Hints().Noise, 0)+vec.ValueOr(f.Hints().RelativeNoise, 0)*math.Abs(r), shrink*vec.Entry(n.measured, i), n.rounding.Spacing(r)/math.Sqrt(12))
		each[i] = max(floor[i], f.weights[i]*known)
		pull[i] = each[i] * f.weights[i] * r
	}
	n.norm, n.arithmetic = vec.Norm(each), vec.Norm(floor)
	n.cost = max(vec.Norm(pull)+n.norm*n.norm/2, vec.Epsilon*f.at.F, 1e-300)
}

// roundingIn is the error that their digits leave in weighted residuals. It exceeds
// that at the current point if they are larger.
func (f *fitter) roundingIn(residuals []float64) float64 {
	for i, r := range residuals {
		f.scratchResiduals[i] = f.errors.rounding.Spacing(r)
	}
	return f.weighted(f.scratchResiduals) / math.Sqrt(12)
}

// weighted is the norm of a change in the residuals, as the cost sees it.
func (f *fitter) weighted(v []float64) float64 {
	return vec.Norm(floats.MulTo(f.scratchResiduals, f.weights, v))
}

// noiseIsCurrent reports whether a measurement would tell nothing new.
func (f *fitter) noiseIsCurrent() bool {
	return f.Hints().Noise != nil || f.Hints().RelativeNoise != nil || (f.errors.measured != nil && f.at.F >= f.errors.measuredAt/4)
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
		f.responses[j].slope, f.responses[j].span = max(f.weighted(f.at.Residuals), 1e3*f.errors.norm)/f.Size(f.at.X, j), 0
	}
	f.jacobian.origin, f.radius = outdated, max(f.radius, firstRadius)
	return true, nil
}

const muchNoisier = 30

// raiseNoise takes a second difference for noise, shared evenly among the residuals.
func (f *fitter) raiseNoise(bend float64) {
	n, each := &f.errors, bend/math.Sqrt(6)/vec.Norm(f.weights)
	n.measured, n.measuredAt = vec.Fill(make([]float64, f.M()), each), f.at.F
	f.weighNoise()
}

// measureResidualNoise does for each residual what measureNoise does for f.
func (f *fitter) measureResidualNoise() error {
	n := &f.errors
	along := f.GenericLine(f.at.X, 0)
	shortest, longest := 30*along.Finest(f.Space, f.at.X), min(along.Reach(f.Space, f.at.X, 1), 0.1)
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
		if size > 1e-4*math.Sqrt(f.StartValue()) {
			shorter = max(n.length/1e7, shortest)
		}
		var closer []float64
		var tooShort bool
		if closer, tooShort, err = f.scatterAlong(along, shorter); !tooShort && f.weighted(closer) < size/100 {
			scatters, flat, n.length = closer, false, shorter
		}
	}
	for err == nil && flat && n.length < longest && n.rounding.Spacing(1) == 0 {
		n.length = min(40*n.length, longest)
		scatters, flat, err = f.scatterAlong(along, n.length)
	}
	if err != nil {
		return err
	}
	n.measured, n.measuredAt = scatters, f.at.F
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
func (f *fitter) scatterAlong(along space.Line, length float64) (scatters []float64, flat bool, err error) {
	samples := make([]*eval.Sample, len(probe.NoiseOffsets)-1)
	for k := range samples {
		samples[k] = eval.NewSample(f.N())
		along.Place(samples[k].X, f.at.X, length*probe.NoiseOffsets[k+1])
	}
	scatters = make([]float64, f.M())
	if err := f.EvaluateSamples(false, samples...); err != nil {
		return scatters, false, err
	}
	offsets, series := []float64{0}, [][]float64{f.at.Residuals}
	for k, s := range samples {
		if !eval.Failed(s.F) {
			offsets, series = append(offsets, probe.NoiseOffsets[k+1]), append(series, s.Residuals)
		}
	}
	rises, moved, lively := make([]float64, len(series)), 0, 0
	for i, r := range f.at.Residuals {
		for k, residuals := range series {
			rises[k] = residuals[i] - r
		}
		// The digits account for their own share, which grows with the residual along the line.
		if s := probe.Scatter(offsets, rises); s > f.errors.rounding.Spacing(math.Abs(r)+floats.Norm(rises, math.Inf(1))) {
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
