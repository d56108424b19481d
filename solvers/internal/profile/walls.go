package profile

import "math"

// confine reports whether the linear constraints keep the variable short of a distance, and then
// makes their edge its bound. That takes no evaluation.
func (d *side) confine(distance float64) bool {
	x := d.Fit.UserPoint(d.last().x)
	if len(d.Fit.Linear()) == 0 || d.Admits(d.moved(x, distance)) {
		return false
	}
	inside := d.last().distance
	for range halvings {
		if middle := (inside + distance) / 2; d.Admits(d.moved(x, middle)) {
			inside = middle
		} else {
			distance = middle
		}
	}
	d.bound = d.value(inside)
	d.room = d.sign * (d.bound - d.centre.X[d.held])
	return true
}

// wall is the distance of the nearest point known to be infeasible.
func (d *side) wall() float64 {
	if len(d.walls) == 0 {
		return math.Inf(1)
	}
	return d.walls[len(d.walls)-1].distance
}

// nearWall is the gap at which the last feasible point stands for the edge.
func (d *side) nearWall() float64 {
	return max(accuracy*d.span(max(d.last().distance, d.first())), d.finest(d.last()))
}

// towardsWall returns a distance just short of where the violation seems to vanish, or just
// beyond it once that side is known.
func (d *side) towardsWall() float64 {
	feasible, k := d.last().distance, len(d.walls)-1
	if k > 0 && d.guesses < mostGuesses && d.walls[k].violation < d.walls[k-1].violation {
		d.guesses++
		near, far := d.walls[k], d.walls[k-1]
		edge := near.distance - near.violation*(far.distance-near.distance)/(far.violation-near.violation)
		return max(edge-d.nearWall()/4, feasible+d.nearWall()/2)
	}
	return (feasible + d.wall()) / 2
}
