package profile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// scale is a way to plot a variable: as it is, or by the logarithm of its magnitude.
type scale struct{ to, from func(float64) float64 }

func plain(v float64) float64 { return v }

// scales returns those that suit a variable with the sign of v. The logarithm is NaN at the other sign.
func scales(v float64, logarithmic bool) []scale {
	all := []scale{{plain, plain}}
	if !logarithmic {
		all = append(all, scale{func(u float64) float64 { return math.Log(u / v) }, func(u float64) float64 { return v * math.Exp(u) }})
	}
	return all
}

// predict returns where the other variables should have their minimum at a distance. Ridges are
// often products or powers, so each variable is extrapolated on the scales that make it straightest.
func (d *side) predict(distance float64) []float64 {
	e, v := d.Fit, d.value(distance)
	behind := &point{x: floats.AddScaledTo(make([]float64, e.N()), d.centre.X, -d.sign*nudge*d.first(), d.tangent)}
	behind.x[d.held] = d.centre.X[d.held] - d.sign*max(nudge*d.first(), d.finest(d.inside[0]))
	points := append([]*point{behind}, d.inside...)
	for points[len(points)-1].distance > distance {
		points = points[:len(points)-1]
	}
	points = points[max(0, len(points)-3):]
	nearest := points[len(points)-1]
	x := slices.Clone(nearest.x)
	for i := range x {
		least := math.Inf(1)
		for _, held := range scales(nearest.x[d.held], e.Logarithmic(d.held)) {
			for _, own := range scales(nearest.x[i], e.Logarithmic(i)) {
				c := through(points, func(p *point) (float64, float64) { return held.to(p.x[d.held]), own.to(p.x[i]) })
				line, bend := c.at(held.to(v))
				doubt := math.Abs(own.from(line+bend) - own.from(line))
				if math.Abs(held.to(v)-c.t[0]) > trustedGaps*math.Abs(c.t[0]-c.t[1]) {
					bend = 0
				}
				if guess := own.from(line + bend); doubt < least && vec.IsFinite(guess) && (guess != 0 || line == 0) {
					x[i], least = guess, doubt
				}
			}
		}
		if e.Logarithmic(i) {
			most := max(longestLog, steepestPower*math.Abs(math.Log(math.Abs(e.UserValue(d.held, v)/e.UserValue(d.held, nearest.x[d.held])))))
			x[i] = vec.Clamp(x[i], nearest.x[i]-most, nearest.x[i]+most)
		}
		if e.Blocked(nearest.x, i, 0) && len(points) > 2 {
			x[i] = nearest.x[i] // it is likely to stay on its bound
		}
	}
	x[d.held] = v
	for i := range x {
		x[i] = e.Admitted(i, x[i])
	}
	return x
}
