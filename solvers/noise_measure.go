package solvers

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

var (
	// noiseOffsets are uneven, so that they cannot keep step with the rounding of f.
	noiseOffsets = [...]float64{0, 0.171, 0.313, 0.523, 0.659, 0.829, 1}
	// gridOffsets keep to a resolution of x, whose rounding would pass for noise.
	gridOffsets = [...]float64{0, 1.0 / 6, 2.0 / 6, 3.0 / 6, 4.0 / 6, 5.0 / 6, 1}
)

// measureNoise samples f on a short line from a point, and takes what a cubic
// cannot explain for noise. The line grows until the values on it differ, and
// shrinks while they show the shape of f. The idea is from Moré and Wild,
// "Estimating Computational Noise".
func (r *run) measureNoise(at *sample) error {
	if r.noise.given {
		return nil
	}
	along, grown := r.genericLine(at.x, 0), false
	longest := along.reach(r, at.x, 1)
	for length := r.examiner.hair(); ; {
		length = min(length, longest)
		offsets, rises, err := r.sampleLine(at, along, length)
		if err != nil {
			return err
		}
		measured, shape := scatter(offsets, rises), r.showsShape(at, offsets, rises)
		levels := len(slices.Compact(slices.Clone(rises)))
		switch {
		case shape && !grown && !r.gridded() && r.examiner.refine():
			length = r.examiner.hair()
		case shape && r.gridded():
			r.noise.measured = 0
			return nil // the grid is too coarse for a finer look
		case levels >= min(4, len(rises)) || length > 1e-2 || length == longest:
			r.noise.record(measured, at.f)
			return nil
		case r.noise.rounding.spacing(at.f) > 0:
			r.noise.measured = 0
			return nil // the digits already explain the flatness
		default:
			length, grown = 40*length, true
		}
	}
}

// sampleLine returns the offsets along a length of a line at which f did not fail,
// and its rises there.
func (r *run) sampleLine(at *sample, along line, length float64) (offsets, rises []float64, err error) {
	planned := noiseOffsets
	whole := line{direction: floats.ScaleTo(make([]float64, r.n), length, along.direction)}
	for i, move := range whole.direction {
		if grain := entry(r.resolution, i); grain == 0 && math.Abs(move) < 30*r.finest(at.x, i) {
			whole.direction[i] = 0
		} else if grain > 0 {
			planned = gridOffsets
			span := grain * float64(len(planned)-1)
			move = math.Copysign(span*math.Ceil(math.Abs(move)/span), move)
			if lower, upper := r.bounds(i); min(at.x[i], at.x[i]+move) <= lower || max(at.x[i], at.x[i]+move) >= upper {
				move = 0 // a bound may lie off the grid
			}
			whole.direction[i] = move
		}
	}
	offsets, rises = []float64{0}, []float64{0}
	if norm(whole.direction) == 0 {
		return offsets, rises, nil
	}
	values, err := r.evaluate(batch{
		size:  len(planned) - 1,
		place: func(i int, x []float64) { whole.place(x, at.x, planned[i+1]) },
	})
	ceiling := r.outlierCeiling(at, values)
	for i, f := range values {
		if !failed(f) && f <= ceiling {
			offsets, rises = append(offsets, planned[i+1]), append(rises, f-at.f)
		}
	}
	return offsets, rises, err
}

// outlierCeiling is the value above which a point on a noise line is left out: some
// programs report a failure as a vast number.
func (r *run) outlierCeiling(at *sample, values []float64) float64 {
	changes := make([]float64, len(values))
	for i, f := range values {
		changes[i] = math.Abs(f - at.f)
	}
	if slices.Sort(changes); len(changes) < 2 {
		return math.Inf(1)
	}
	return at.f + max(1e5*changes[1], 10*math.Abs(at.f), 10*math.Abs(r.f0))
}

// showsShape reports whether a line is too long to show noise: what a cubic leaves
// keeps one sign, as noise seldom does, or f changes on it as much as over the run.
func (r *run) showsShape(at *sample, offsets, rises []float64) bool {
	differences := fourthDifferences(offsets, rises)
	if len(differences) < 2 {
		return false
	}
	measured, change := scatter(offsets, rises), floats.Norm(rises, math.Inf(1))
	oneSign := floats.Min(differences) > 0 || floats.Max(differences) < 0
	matters := measured > 1e-14*max(math.Abs(at.f), r.fall(at))
	return matters && change > 8*measured && (oneSign || change > 0.1*max(math.Abs(at.f), r.f0-at.f))
}

// scatter is the root mean square of the fourth differences of v.
func scatter(t, v []float64) float64 {
	differences := fourthDifferences(t, v)
	return norm(differences) / math.Sqrt(float64(max(1, len(differences))))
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
		differences[first] /= norm(weights[:])
	}
	return differences
}
