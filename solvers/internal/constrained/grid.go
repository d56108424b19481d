package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Every neighbour on the grid is considered in up to fewGridded variables, and otherwise those
// that differ in one or two. One that the model puts beyond a limit by less than
// nearMiss of its own change is still tried.
const fewGridded, nearMiss = 6, 0.02

// gridded lists the variables that have a resolution.
func (s *search) gridded() (variables []int) {
	for i := range s.N() {
		if s.User().Resolution(s.UserIndex(i)) > 0 {
			variables = append(variables, i)
		}
	}
	return variables
}

// grain is the length, in units, of one step of every variable on its grid.
func (s *search) grain() (length float64) {
	for _, i := range s.gridded() {
		length = math.Hypot(length, s.Finest(s.centre.X, i)/s.units[i])
	}
	return length
}

// graininess is the most that such a step changes output j.
func (s *search) graininess(slopes *mat.Dense, j int) (change float64) {
	for _, i := range s.gridded() {
		change += math.Abs(slopes.At(i, j)) * s.Finest(s.centre.X, i) / (s.radius * s.units[i])
	}
	return change
}

// coarseness is what it may cost in f that a basic variable lies on a grid, and so off the surface.
func (c *chart) coarseness(gradient []float64) (cost float64) {
	for _, i := range c.gridded() {
		if c.basic[i] {
			cost += math.Abs(gradient[i]) * c.Finest(c.centre.X, i) / (c.radius * c.units[i])
		}
	}
	return cost
}

// visited reports whether the admissible point nearest to x has been evaluated lately.
func (s *search) visited(x []float64) bool {
	s.Admit(x)
	return slices.ContainsFunc(s.seen, func(p *point) bool { return slices.Equal(p.X, x) })
}

// neighbours returns the points of the grid around the centre.
func (s *search) neighbours() [][]float64 {
	variables, places, changes := s.gridded(), [][]float64{s.centre.X}, []int{0}
	for _, i := range variables {
		for k := range len(places) {
			if changes[k] == 2 && len(variables) > fewGridded {
				continue
			}
			for _, side := range [...]float64{-1, 1} {
				x := slices.Clone(places[k])
				x[i] = s.Admitted(i, x[i]+side*s.Finest(x, i))
				places, changes = append(places, x), append(changes, changes[k]+1)
			}
		}
	}
	return places[1:]
}

// polishOnGrid goes from the best point to any neighbour that is feasible and lower, for as
// long as the model expects one to be.
func (s *search) polishOnGrid() error {
	type promise struct {
		x []float64
		f float64
	}
	for misses := 0; misses <= 2*s.N(); misses++ {
		if best := s.best(); best.F < s.centre.F || misses == 0 {
			s.centre, misses = best, 0
		}
		if s.radius = max(s.grain(), leastRadius); !s.fit() {
			return nil
		}
		var promises []promise
		for _, x := range s.neighbours() {
			outputs := s.predict(s.stepTo(s.centre.X, x))
			if f := s.value(outputs); f < s.centre.F-clearGain*s.blur() && s.nearlyFeasible(outputs[s.own():]) && !s.visited(x) {
				promises = append(promises, promise{x, f})
			}
		}
		slices.SortStableFunc(promises, func(a, b promise) int { return cmp.Compare(a.f, b.f) })
		var places [][]float64
		for _, p := range promises[:min(len(promises), s.width())] {
			places = append(places, p.x)
		}
		if _, err := s.evaluate(false, places...); err != nil || len(places) == 0 {
			return err
		}
	}
	return nil
}

func (s *search) nearlyFeasible(constraints []float64) bool {
	for k, c := range s.Limits() {
		v := constraints[k]
		if math.Abs(c.Violation(v)) > s.Tolerance(k, v)+nearMiss*math.Abs(v-s.centre.Constraints[k]) {
			return false
		}
	}
	return true
}
