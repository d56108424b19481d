package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

var (
	// NoiseOffsets are uneven, so that they cannot keep step with the rounding of f.
	NoiseOffsets = [...]float64{0, 0.171, 0.313, 0.523, 0.659, 0.829, 1}
	// gridOffsets keep to a resolution of x, whose rounding would pass for noise.
	gridOffsets = [...]float64{0, 1.0 / 6, 2.0 / 6, 3.0 / 6, 4.0 / 6, 5.0 / 6, 1}
)

// MeasureNoise samples f on a short line from a point, and takes what a cubic
// cannot explain for noise. The line grows until the values on it differ, and
// shrinks while they show the shape of f. The idea is from Moré and Wild,
// "Estimating Computational Noise".
func (r *Prober) MeasureNoise(at *eval.Sample) error {
	if r.NoiseGiven() {
		return nil
	}
	along, grown := r.GenericLine(at.X, 0), false
	longest := along.Reach(r.Space, at.X, 1)
	for length := r.Hair(); ; {
		length = min(length, longest)
		offsets, rises, err := r.sampleLine(at, along, length)
		if err != nil {
			return err
		}
		measured, shape := Scatter(offsets, rises), r.showsShape(at, offsets, rises)
		levels := len(slices.Compact(slices.Clone(rises)))
		switch {
		case shape && !grown && !r.Gridded() && r.Refine():
			length = r.Hair()
		case shape && r.Gridded():
			r.noise.measured = 0
			return nil // the grid is too coarse for a finer look
		case levels >= min(4, len(rises)) || length > 1e-2 || length == longest:
			r.noise.record(measured, at.F)
			return nil
		case r.Spacing(at.F) > 0:
			r.noise.measured = 0
			return nil // the digits already explain the flatness
		default:
			length, grown = 40*length, true
		}
	}
}

// sampleLine returns the offsets along a length of a line at which f did not fail,
// and its rises there.
func (r *Prober) sampleLine(at *eval.Sample, along space.Line, length float64) (offsets, rises []float64, err error) {
	planned := NoiseOffsets
	whole := space.Line{Direction: floats.ScaleTo(make([]float64, r.N()), length, along.Direction)}
	for i, move := range whole.Direction {
		if grain := r.Resolution(i); grain == 0 && math.Abs(move) < 30*r.Finest(at.X, i) {
			whole.Direction[i] = 0
		} else if grain > 0 {
			planned = gridOffsets
			span := grain * float64(len(planned)-1)
			move = math.Copysign(span*math.Ceil(math.Abs(move)/span), move)
			if lower, upper := r.Bounds(i); min(at.X[i], at.X[i]+move) <= lower || max(at.X[i], at.X[i]+move) >= upper {
				move = 0 // a bound may lie off the grid
			}
			whole.Direction[i] = move
		}
	}
	offsets, rises = []float64{0}, []float64{0}
	if vec.Norm(whole.Direction) == 0 {
		return offsets, rises, nil
	}
	values, err := r.Evaluate(eval.Batch{
		Size:  len(planned) - 1,
		Place: func(i int, x []float64) { whole.Place(x, at.X, planned[i+1]) },
	})
	ceiling := r.outlierCeiling(at, values)
	for i, f := range values {
		if !eval.Failed(f) && f <= ceiling {
			offsets, rises = append(offsets, planned[i+1]), append(rises, f-at.F)
		}
	}
	return offsets, rises, err
}

// outlierCeiling is the value above which a point on a noise line is left out: some
// programs report a failure as a vast number.
func (r *Prober) outlierCeiling(at *eval.Sample, values []float64) float64 {
	changes := make([]float64, len(values))
	for i, f := range values {
		changes[i] = math.Abs(f - at.F)
	}
	if slices.Sort(changes); len(changes) < 2 {
		return math.Inf(1)
	}
	return at.F + max(1e5*changes[1], 10*math.Abs(at.F), 10*math.Abs(r.StartValue()))
}

// showsShape reports whether a line is too long to show noise: what a cubic leaves
// keeps one sign, as noise seldom does, or f changes on it as much as over the run.
func (r *Prober) showsShape(at *eval.Sample, offsets, rises []float64) bool {
	differences := fourthDifferences(offsets, rises)
	if len(differences) < 2 {
		return false
	}
	measured, change := Scatter(offsets, rises), floats.Norm(rises, math.Inf(1))
	oneSign := floats.Min(differences) > 0 || floats.Max(differences) < 0
	matters := measured > 1e-14*max(math.Abs(at.F), r.Fall(at))
	return matters && change > 8*measured && (oneSign || change > 0.1*max(math.Abs(at.F), r.StartValue()-at.F))
}

// Scatter is the root mean square of the fourth differences of v.
func Scatter(t, v []float64) float64 {
	differences := fourthDifferences(t, v)
	return vec.Norm(differences) / math.Sqrt(float64(max(1, len(differences))))
}

// fourthDifferences are divided ones, each normalised to pass white noise unchanged.
func fourthDifferences(t, v []float64) []float64 {
	const width = 5
	differences := make([]float64, max(0, len(t)-width+1))
	for first := range differences {
		var weights [width]float64
		for i := range weights {
			weights[i] = 1
			for j := range width {
				if j != i {
					weights[i] /= t[first+i] - t[first+j]
				}
			}
			differences[first] += weights[i] * v[first+i]
		}
		differences[first] /= vec.Norm(weights[:])
	}
	return differences
}
