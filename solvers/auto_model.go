package solvers

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/taylor"
	"github.com/secant-opt/secant/solvers/internal/trust"
)

// capacity is how many observed numbers a model is fitted to: the worth of several
// gradients, and more to average noise, within a limit on the fit's cubic cost.
func (a *modelSearch) capacity() int {
	n := len(a.free)
	rows := 7 * (n + 1)
	if a.centre.supplied {
		rows = 9 * (n + 1)
	}
	if a.noisy() {
		rows *= 2
	}
	return min(max(rows, 5*a.width()), max(200, 4*max(n+1, a.width())))
}

// fit models f around the centre from the nearest of the recent points.
func (a *modelSearch) fit() bool {
	capacity := a.capacity()
	a.forget(2 * capacity)
	near := a.neighbours()
	a.expectAtMost(near)
	a.expectAtLeast(near)
	a.spread = 0.3*a.frame.curvature() + 0.03*a.slope + 1e-3*a.sigma()

	data := a.data(near, capacity)
	if len(data) == 0 {
		return false
	}
	variables, _ := a.frame.normals()
	model, ok := taylor.Fit(data, taylor.Prior{Hessian: a.frame.hessian, Spread: a.spread, Reach: 3 * math.Exp(a.zoom), Variables: variables})
	if ok {
		a.model, a.local = model, model.Around(make([]float64, len(a.free)))
		a.slope = norm(a.local.G)
	}
	return ok
}

// neighbour is a point, with the step to it from the centre and that step's length.
type neighbour struct {
	*sample
	z        []float64
	distance float64
	age      int
}

// neighbours returns the recent points, the nearest first.
func (a *modelSearch) neighbours() []neighbour {
	near := make([]neighbour, len(a.seen))
	for i, s := range a.seen {
		z := a.frame.step(a.centre.x, s.x)
		near[i] = neighbour{s, z, norm(z), -i}
	}
	slices.SortFunc(near, func(p, q neighbour) int { return cmp.Or(cmp.Compare(p.distance, q.distance), q.age-p.age) })
	return near
}

// expectAtLeast raises the slope if most near points change far more than it allows,
// as after a flat opening. They would all be taken for walls, and teach nothing.
func (a *modelSearch) expectAtLeast(near []neighbour) {
	var rates []float64
	for _, p := range near[:min(len(near), len(a.free)+3)] {
		if p.distance > 0 && p.distance < 10 && !a.centre.supplied {
			rates = append(rates, (math.Abs(p.f-a.centre.f)-10*a.noise.at(p.f))/(p.distance+p.distance*p.distance))
		}
	}
	if slices.Sort(rates); len(rates) > 0 && rates[(len(rates)-1)/2] > 1e3*(a.slope+a.frame.curvature()) {
		a.slope = rates[(len(rates)-1)/2]
	}
}

// expectAtMost caps the slope and the curvature if most near points change far less
// than they foretell. One explosion of f could take dozens of rounds to forget.
func (a *modelSearch) expectAtMost(near []neighbour) {
	var rates []float64
	for _, p := range near[:min(len(near), len(a.free)+3)] {
		if d := min(p.distance, 1); d > 0 {
			rates = append(rates, (math.Abs(p.f-a.centre.f)+10*a.noise.at(p.f))/(d*d))
		}
	}
	if slices.Sort(rates); len(rates) < 2 {
		return
	}
	if seen := rates[len(rates)/2]; seen > 0 && a.slope+a.frame.curvature() > 1e3*seen {
		a.slope = min(a.slope, 10*seen)
		a.frame.hessian.Apply(func(_, _ int, v float64) float64 { return clamp(v, -10*seen, 10*seen) }, a.frame.hessian)
	}
}

// data describes the nearest points to the model, up to so many observed numbers.
func (a *modelSearch) data(near []neighbour, capacity int) (data []taylor.Datum) {
	for _, p := range near {
		// Points beyond these limits carry no weight, and could overflow.
		if d := a.datum(p); p.distance < 1e6 && d.Error < 1e50*a.spread {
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
		if keep--; s.supplied {
			keep -= len(a.free)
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
func (a *modelSearch) datum(s neighbour) taylor.Datum {
	z, distance := s.z, s.distance
	d := taylor.Datum{Z: z, F: s.f - a.centre.f, Error: a.noise.at(s.f)}
	bend := max(a.frame.curvature()*distance*distance, math.Abs(floats.Dot(z, trust.Mul(a.frame.hessian, z)))/2)
	if excess := d.F - 3*(a.slope*distance+bend) - 10*d.Error; excess > 0 && distance > 0 {
		distrust := 0.3*excess + math.Sqrt(excess)*math.Sqrt(a.spread)*distance
		d.Error += distrust
		d.GradientError = 2 * distrust / distance
	}
	if s.supplied {
		d.G = a.frame.slope(s.g)
		// A gradient is taken to be as rough, for its size, as the value is.
		d.GradientError += a.noise.at(s.f) / max(math.Abs(s.f), a.noise.at(s.f)) * norm(d.G) * min(1, distance)
	}
	return d
}

// learn moves the frame's curvature towards the model's, and its shape towards that
// curvature. The frame is thus the memory of points that the model has dropped.
func (a *modelSearch) learn(lessons float64) {
	var change mat.Dense
	change.Sub(a.local.H, a.frame.hessian)
	change.Scale(1-math.Pow(0.25, lessons), &change)
	a.frame.hessian.Add(a.frame.hessian, &change)
	a.frame.reshape(a.centre.x, 0.15*a.slope+3*a.sigma(), 1-math.Pow(0.84, lessons))
}

// invertHessian inverts the frame's curvature, with its signs made positive.
func (a *modelSearch) invertHessian() []float64 {
	values, vectors := trust.Eigen(a.frame.hessian)
	inverse := square{a.n, make([]float64, a.n*a.n)}
	floor := max(epsilon*a.frame.curvature(), 1e-300)
	for k, v := range values {
		axis := a.frame.move(vectors.RawRowView(k))
		inverse.addOuter(1/max(math.Abs(v), floor), axis, axis)
	}
	return inverse.data
}
