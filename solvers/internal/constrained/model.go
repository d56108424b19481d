package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// capacity is how many points a model is fitted to.
func (s *search) capacity() int {
	return min(max(pointsPerVariable*(s.N()+1), keptRounds*s.width()), MostPoints(s.N()))
}

// MostPoints bounds that for n variables, since a fit's cost is cubic in it.
func MostPoints(n int) int {
	return min(keptRounds*widestRound*(n+1), max(usualPoints, widestRound*(n+1)))
}

// data is what a model is fitted to: steps, the changes in the outputs, and their errors.
type data struct {
	steps   [][]float64
	changes []float64
	errors  []float64
}

func (d *data) add(z, change []float64, err float64) {
	d.steps, d.changes, d.errors = append(d.steps, z), append(d.changes, change...), append(d.errors, err)
}

// fit models the outputs around the centre from the nearest of the recent points.
func (s *search) fit() bool {
	s.chooseUnits()
	near := slices.DeleteFunc(slices.Clone(s.seen), func(p *point) bool { return !(s.distance(p.X) < farthest*s.radius) })
	distances := map[*point]float64{}
	for _, p := range near {
		distances[p] = s.distance(p.X)
	}
	slices.SortStableFunc(near, func(p, q *point) int { return cmp.Compare(distances[p], distances[q]) })
	near = near[:min(len(near), s.capacity()+1)]

	var d data
	outputs := len(s.centre.outputs)
	for _, normal := range s.pinned {
		// No point will ever show these slopes, so they are said to be 0.
		d.add(floats.ScaleTo(make([]float64, s.N()), tangentStep, normal), make([]float64, outputs), tangentStep)
	}
	suspicion := s.suspicion(near)
	for k, p := range near {
		z, change := s.stepTo(s.centre.X, p.X), floats.SubTo(make([]float64, outputs), p.outputs, s.centre.outputs)
		if len(d.steps) < s.capacity() && vec.Norm(z) > 0 {
			d.add(z, change, suspicion[k])
		}
		if p.derivatives != nil && suspicion[k] == 0 && len(d.steps)+s.N() <= s.capacity() {
			s.addTangents(&d, p, z, change)
		}
	}
	if len(d.steps) == 0 {
		return false
	}
	priors := textures
	if len(d.steps) > usualPoints || !probe.Small(float64(outputs), float64(s.N())) {
		priors = priors[:1]
	}
	fitted, ok := model.FitBlend(d.steps, mat.NewDense(len(d.steps), outputs, d.changes), d.errors, priors)
	if s.model = fitted; ok {
		s.resize()
	}
	return ok
}

// addTangents describes supplied derivatives to the model, as points very near their own.
func (s *search) addTangents(d *data, p *point, z, change []float64) {
	h := tangentStep * max(vec.Norm(z), tangentStep)
	for i, unit := range s.units {
		beside, there := slices.Clone(z), slices.Clone(change)
		beside[i] += h
		for j := range there {
			there[j] += h * s.radius * unit * p.derivatives[j*s.N()+i]
		}
		d.add(beside, there, h*h)
	}
}

// suspicion returns an error for each point at which some output has changed far faster than
// at most others. Taken at its word, an explosion would bend the whole model.
func (s *search) suspicion(near []*point) []float64 {
	errors, rates, reaches := make([]float64, len(near)), make([]float64, len(near)), make([]float64, len(near))
	for k, p := range near {
		d := s.distance(p.X) / s.radius
		reaches[k] = max(d+d*d, vec.Tiny)
	}
	weigh := func(change func(*point) float64) {
		for k, p := range near {
			rates[k] = math.Abs(change(p)) / reaches[k]
		}
		sorted := slices.Sorted(slices.Values(rates))
		usual := sorted[max(0, len(sorted)-2-len(sorted)/4)]
		for k, rate := range rates {
			if len(near) > s.N()+2 && usual > 0 && rate > explosive*usual && reaches[k] > 0.1 {
				errors[k] = max(errors[k], min(reaches[k]*rate/usual, 1e100))
			}
		}
	}
	if len(near) == 0 {
		return nil
	}
	weigh(func(p *point) float64 {
		return floats.Distance(p.outputs[:s.own()], s.centre.outputs[:s.own()], 2)
	})
	for j, v := range s.centre.Constraints {
		weigh(func(p *point) float64 { return p.Constraints[j] - v })
	}
	return errors
}

// predict returns the model's outputs after a step.
func (s *search) predict(z []float64) []float64 {
	change := make([]float64, len(s.centre.outputs))
	s.model.AddChange(change, z)
	floats.Add(change, s.centre.outputs)
	return change
}

// noise is the standard deviation of output j at the centre.
func (s *search) noise(j int) float64 {
	v, spacing, stated := s.centre.outputs[j], 0.0, 0.0
	switch {
	case j >= s.own():
		spacing = s.ConstraintSpacing(j-s.own(), v)
		stated = max(vec.Epsilon*s.sizes[j-s.own()], s.grains[j-s.own()]/math.Sqrt(12))
	case !s.Fits():
		spacing = s.Spacing(v)
		fallthrough
	default:
		stated = vec.ValueOr(s.Hints().Noise, 0) + vec.ValueOr(s.Hints().RelativeNoise, 0)*math.Abs(v)
	}
	return max(vec.Entry(s.noises, j), stated, spacing/math.Sqrt(12), vec.Epsilon*math.Abs(v))
}

// lagrangian returns the combination of the outputs that is f less the constrained values
// times their multipliers.
func (s *search) lagrangian(outputs []float64) []float64 {
	combination := s.pull(outputs)
	floats.ScaleTo(combination[s.own():], -1, s.multipliers)
	return combination
}

// blur is the noise in that combination.
func (s *search) blur() (sigma float64) {
	for j, weight := range s.lagrangian(s.centre.outputs) {
		sigma = math.Hypot(sigma, weight*s.noise(j))
	}
	return sigma
}
