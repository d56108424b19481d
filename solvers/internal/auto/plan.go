package auto

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// stride is a step in the frame, with the decrease that the model expects of it.
type stride struct {
	z            []float64
	length, gain float64
}

func (a *modelSearch) stride(z []float64) stride { return stride{z, vec.Norm(z), -a.model.Rise(z)} }

// bestStride is the model's step. Negative curvature is believed only where nothing
// else is left to gain, as at a saddle.
func (a *modelSearch) bestStride() stride {
	slabs := a.frame.slabs(a.centre.X)
	a.model.Convexify(a.local.H, reflection)
	s := a.stride(a.model.Descend(1, slabs))
	if s.length < stillStride && !a.poor {
		z := trust.Minimize(a.local, 1, slabs)
		if gain := -a.local.At(z); gain > saddleGain*s.gain {
			return stride{z, vec.Norm(z), gain}
		}
	}
	return s
}

// lookout is a unit direction in the frame, with the doubt in the slope along it.
type lookout struct {
	z     []float64
	doubt float64
	// oneSided says that the other way leaves the bounds.
	oneSided bool
}

// probes returns a basis of directions that keep clear of the bounds near x, the
// most doubtful first. A bound that f surely presses against needs no more looks.
func (a *modelSearch) probes(x []float64, near float64) []lookout {
	slabs := a.frame.slabs(x)
	along, away := trust.Directions(a.N(), slabs, trust.Near(slabs, near))
	doubt := a.model.Doubt()
	var probes []lookout
	if along != nil {
		values, vectors := trust.Eigen(trust.Restrict(doubt, along))
		for k, v := range values {
			probes = append(probes, lookout{z: trust.Mul(along.T(), vectors.RawRowView(k)), doubt: math.Sqrt(max(v, 0))})
		}
	}
	for _, z := range away {
		p := lookout{z, math.Sqrt(max(0, floats.Dot(z, trust.Mul(doubt, z)))), true}
		if floats.Dot(z, a.local.G) > 2*p.doubt*a.spread {
			p.doubt = 0
		}
		probes = append(probes, p)
	}
	slices.SortStableFunc(probes, func(p, q lookout) int { return cmp.Compare(q.doubt, p.doubt) })
	return probes
}

// look returns the point a distance along a probe from the centre, on the side
// that has more room or else the lower model.
func (a *modelSearch) look(p lookout, distance float64) []float64 {
	slabs := a.frame.slabs(a.centre.X)
	ahead, behind := trust.Shorten(p.z, distance, slabs), trust.Shorten(p.z, -distance, slabs)
	lower := a.model.Rise(behind) < a.model.Rise(ahead)
	if a.refused {
		lower = !lower
	}
	if vec.Norm(ahead) < interior*vec.Norm(behind) || (lower && vec.Norm(behind) > interior*vec.Norm(ahead)) {
		ahead = behind
	}
	return a.frame.point(a.centre.X, ahead)
}

// embolden tilts the model a little towards the slopes that it doubts along a step,
// so that the step both gains and explores.
func (a *modelSearch) embolden(s stride) stride {
	tilt := trust.Mul(a.model.Doubt(), s.z)
	variance := floats.Dot(tilt, s.z)
	if doubtful := variance > 0; !doubtful {
		return s
	}
	q := a.model.Around(s.z)
	floats.Sub(q.G, trust.Mul(q.H, s.z))
	floats.AddScaled(q.G, -min(boldness*a.spread/math.Sqrt(variance), s.gain/variance), tilt)
	if bold := a.stride(trust.Minimize(q, 1, a.frame.slabs(a.centre.X))); bold.gain > 0 {
		return bold
	}
	return s
}

// clearing is the distance at which f rises clear of its noise, up to the radius.
func (a *modelSearch) clearing() float64 { return min(1, math.Sqrt(clearOfNoise*a.sigma()/a.spread)) }

// width is how many points the next round has. More than a few stencils teach the
// model little. With many variables even one worker gets several points, to share
// the cost of a fit between them.
func (a *modelSearch) width() int {
	n := a.N()
	if a.centre.Supplied {
		return min(a.Parallelism(), len(stretches))
	}
	workers := a.Parallelism()
	workers *= max(1, n*n/squaresPerPoint/workers)
	return min(workers, max(4, (n+6)/4)*(n+1), max(widestRound, 2*n+2))
}

// fanOut plans a round: the step at a few lengths, and then around each of those in
// turn the probes, which give the slopes there.
func (a *modelSearch) fanOut(s stride, width int) [][]float64 {
	n := a.N()
	count := 1
	if a.centre.Supplied {
		count = width
	} else if width > n+1 {
		count = min(1+(3*width+3)/(2*n+1), width-n, len(stretches))
	}
	slabs := a.frame.slabs(a.centre.X)
	var points [][]float64
	for _, t := range stretches[:count] {
		z := trust.Shorten(s.z, t, slabs)
		if t < 1 || (t > 1 && s.length > interior) {
			z = a.model.Descend(t*s.length, slabs)
		}
		points = append(points, a.frame.point(a.centre.X, z))
	}
	for pass := 0; len(points) < width; pass++ {
		distance := stencilDistance
		if pass > 0 {
			distance *= 2 * float64(1+pass/count)
		}
		distance = max(distance*max(s.length, leastStride), a.clearing())
		points = append(points, a.stencil(points[pass%count], distance, pass)...)
	}
	return points[:width]
}

// stencil returns a point on each probe around a base. Passes alternate sides, and
// from the third on they mix directions, to show the curvature between them.
func (a *modelSearch) stencil(base []float64, distance float64, pass int) [][]float64 {
	slabs, probes := a.frame.slabs(base), a.probes(base, distance/2)
	points := make([][]float64, len(probes))
	for k, p := range probes {
		z, t := slices.Clone(p.z), distance
		if pass > 1 {
			floats.Add(z, probes[(k+pass-1)%len(probes)].z)
			t /= vec.Norm(z)
		}
		if pass%2 == 1 && !p.oneSided {
			t = -t
		}
		points[k] = a.frame.point(base, trust.Shorten(z, t, slabs))
	}
	return points
}
