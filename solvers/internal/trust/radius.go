package trust

import "github.com/secant-opt/secant/solvers/internal/vec"

// Rule resizes a trust region by how a step turned out.
type Rule struct {
	// A step is poor up to the ratio Poor of its actual gain to the predicted one, and good from Good on.
	Poor, Good float64
	// The next radius is the step's length times Shrink, Keep or Grow, for a poor, a fair or a good step.
	Shrink, Keep, Grow float64
	// Excused is the factor on the radius after a poor step that doubtful slopes explain as well.
	Excused float64
	// LeastPoor and Least bound the factor from below, after a poor step and after any other.
	LeastPoor, Least float64
	// MostPoor bounds it from above after a poor step.
	MostPoor float64
}

// Factor returns the new radius over the old, for a step of a length in radii. A ratio of NaN is poor.
func (r Rule) Factor(ratio, length float64, doubtful bool) float64 {
	switch {
	case ratio >= r.Good:
		return max(r.Grow*length, r.Least)
	case ratio > r.Poor:
		return max(r.Keep*length, r.Least)
	case doubtful:
		return r.Excused
	}
	return vec.Clamp(r.Shrink*length, r.LeastPoor, r.MostPoor)
}
