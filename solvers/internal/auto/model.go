package auto

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// capacity is how many observed numbers a model is fitted to: the worth of several
// gradients, and more to average noise, within a limit on the fit's cubic cost.
func (a *modelSearch) capacity() int {
	n := a.N()
	rows := valueRows * (n + 1)
	if a.centre.Supplied {
		rows = gradientRows * (n + 1)
	}
	if a.noisy() {
		rows *= 2
	}
	return min(max(rows, keptRounds*a.width()), max(usualRows, 4*max(n+1, a.width())))
}

// fit models f around the centre from the nearest of the recent points.
func (a *modelSearch) fit() bool {
	capacity := a.capacity()
	a.forget(2 * capacity)
	near := a.neighbours()
	a.expectAtMost(near)
	a.expectAtLeast(near)
	a.spread = spreadOfCurvature*a.frame.curvature() + spreadOfSlope*a.slope + spreadOfNoise*a.sigma()

	data := a.data(near, capacity)
	if len(data) == 0 {
		return false
	}
	variables, _ := a.frame.normals()
	fitted, ok := model.Fit(data, model.Prior{Hessian: a.frame.hessian, Spread: a.spread, Reach: reach * math.Exp(a.zoom), Variables: variables})
	if ok {
		a.model, a.local = fitted, fitted.Around(make([]float64, a.N()))
		a.slope = vec.Norm(a.local.G)
	}
	return ok
}

// neighbour is a point, with the step to it from the centre and that step's length.
type neighbour struct {
	*eval.Sample
	z        []float64
	distance float64
	age      int
}

// neighbours returns the recent points, the nearest first.
func (a *modelSearch) neighbours() []neighbour {
	near := make([]neighbour, len(a.seen))
	for i, s := range a.seen {
		z := a.frame.step(a.centre.X, s.X)
		near[i] = neighbour{s, z, vec.Norm(z), -i}
	}
	slices.SortFunc(near, func(p, q neighbour) int { return cmp.Or(cmp.Compare(p.distance, q.distance), q.age-p.age) })
	return near
}

// expectAtLeast raises the slope if most near points change far more than it allows,
// as after a flat opening. They would all be taken for walls, and teach nothing.
func (a *modelSearch) expectAtLeast(near []neighbour) {
	var rates []float64
	for _, p := range near[:min(len(near), a.N()+3)] {
		if p.distance > 0 && p.distance < nearby && !a.centre.Supplied {
			rates = append(rates, (math.Abs(p.F-a.centre.F)-clearOfNoise*a.NoiseAt(p.F))/(p.distance+p.distance*p.distance))
		}
	}
	if slices.Sort(rates); len(rates) > 0 && rates[(len(rates)-1)/2] > refuted*(a.slope+a.frame.curvature()) {
		a.slope = rates[(len(rates)-1)/2]
	}
}

// expectAtMost caps the slope and the curvature if most near points change far less
// than they predict. One explosion of f could take dozens of rounds to forget.
func (a *modelSearch) expectAtMost(near []neighbour) {
	var rates []float64
	for _, p := range near[:min(len(near), a.N()+3)] {
		if d := min(p.distance, 1); d > 0 {
			rates = append(rates, (math.Abs(p.F-a.centre.F)+clearOfNoise*a.NoiseAt(p.F))/(d*d))
		}
	}
	if slices.Sort(rates); len(rates) < 2 {
		return
	}
	if seen := rates[len(rates)/2]; seen > 0 && a.slope+a.frame.curvature() > refuted*seen {
		a.slope = min(a.slope, margin*seen)
		a.frame.hessian.Apply(func(_, _ int, v float64) float64 { return vec.Clamp(v, -margin*seen, margin*seen) }, a.frame.hessian)
	}
}

// data describes the nearest points to the model, up to so many observed numbers.
func (a *modelSearch) data(near []neighbour, capacity int) (data []model.Datum) {
	for _, p := range near {
		if d := a.datum(p); p.distance < farthest && d.Error < vaguest*a.spread {
			if capacity -= 1 + len(d.G); capacity < 0 {
				break
			}
			data = append(data, d)
		}
	}
	return data
}

// forget drops the oldest points beyond so many observed numbers, but not the centre.
func (a *modelSearch) forget(keep int) {
	for i, s := range slices.Backward(a.seen) {
		if keep--; s.Supplied {
			keep -= a.N()
		}
		if keep < 0 {
			if a.seen = slices.Delete(a.seen, 0, i); !slices.Contains(a.seen, a.centre) {
				a.seen[0] = a.centre
			}
			return
		}
	}
}

// datum describes a point to the model. A value far above what the frame leads one
// to expect is given a large error, so that one steep wall cannot swamp the rest.
func (a *modelSearch) datum(s neighbour) model.Datum {
	z, distance := s.z, s.distance
	d := model.Datum{Z: z, F: s.F - a.centre.F, Error: a.NoiseAt(s.F)}
	bend := max(a.frame.curvature()*distance*distance, math.Abs(floats.Dot(z, trust.Mul(a.frame.hessian, z)))/2)
	if excess := d.F - wall*(a.slope*distance+bend) - clearOfNoise*d.Error; excess > 0 && distance > 0 {
		doubt := distrust*excess + math.Sqrt(excess)*math.Sqrt(a.spread)*distance
		d.Error += doubt
		d.GradientError = 2 * doubt / distance
	}
	if s.Supplied {
		d.G = a.frame.slope(s.G)
		// A gradient is taken to be as rough, for its size, as the value is.
		d.GradientError += a.NoiseAt(s.F) / max(math.Abs(s.F), a.NoiseAt(s.F)) * vec.Norm(d.G) * min(1, distance)
	}
	return d
}

// learn moves the frame's curvature towards the model's, and its shape towards that
// curvature. The frame is thus the memory of points that the model has dropped.
func (a *modelSearch) learn(lessons float64) {
	var change mat.Dense
	change.Sub(a.local.H, a.frame.hessian)
	change.Scale(1-math.Pow(curvatureKept, lessons), &change)
	a.frame.hessian.Add(a.frame.hessian, &change)
	a.frame.reshape(a.centre.X, flatShare*a.slope+hidden*a.sigma(), 1-math.Pow(shapeKept, lessons))
}
