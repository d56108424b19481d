package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/vec"
)

// aim returns the distance to try next, unless the points so far show the end.
func (d *side) aim() (distance float64, found bool) {
	last := d.last()
	switch {
	case len(d.outside) > 0 && d.outside[0].distance < d.wall():
		return d.closeIn(last, d.outside[0])
	case last.distance >= d.room:
		d.finish(Bound, d.room)
	case d.wall()-last.distance <= d.nearWall():
		d.finish(Bound, last.distance)
	case last.distance >= d.far() && vec.IsFinite(d.room):
		d.finish(Bound, d.room)
	case last.distance >= d.far():
		d.finish(Open, math.Inf(1))
	default:
		return min(d.shortOfZero(d.extrapolate()), d.room, d.towardsWall()), false
	}
	return 0, true
}

// span is what errors in a distance are shares of. In a logarithm they are shares of the variable already.
func (d *side) span(distance float64) float64 {
	if d.Fit.Logarithmic(d.held) {
		return min(distance, 1)
	}
	if d.nearsZero {
		return min(distance, max(math.Abs(d.value(distance)), d.negligible()))
	}
	return distance
}

// far is the distance at which a side that has not closed is taken never to.
func (d *side) far() float64 {
	start := math.Abs(d.Fit.StartPoint()[d.held] - d.centre.X[d.held])
	if d.Fit.Logarithmic(d.held) {
		return farDecades*math.Ln10 + start
	}
	return farSizes * max(d.Fit.Size(d.centre.X, d.held), d.width*math.Sqrt(2*d.Rise)/growth, start)
}

// first is the distance of the first point.
func (d *side) first() float64 {
	size, r := d.Fit.Size(d.centre.X, d.held), d.Fit.Axis(d.held)
	if d.width > 0 {
		return min(stride*d.width*math.Sqrt(2*d.Rise), firstStep*size)
	}
	if slope := d.sign * r.Slope; slope > 0 && d.Fit.Pressed(d.centre.X, d.held, -d.sign) {
		return min(stride*d.Rise/slope, blindStep*size)
	}
	return blindStep * size
}

// extrapolate returns the distance at which the profile should be a stride higher, or just above the end.
func (d *side) extrapolate() float64 {
	k := len(d.inside) - 1
	if k == 0 {
		return d.first()
	}
	last, before := d.inside[k], d.inside[k-1]
	height, farthest := last.height+stride, growth*last.distance
	if height > 1-stride/2 {
		height = overshoot
	}
	if math.Abs(last.height-before.height) < flatStride {
		farthest = flatGrowth * last.distance
	}
	if d.Fit.Logarithmic(d.held) {
		farthest = min(farthest, last.distance+farDecades*math.Ln10/growth)
	}
	distance := newCurve(d.inside[max(k-2, 0):]).reach(height, last)
	if math.IsInf(distance, 1) {
		distance = last.distance + 2*(newCurve(d.inside[k-1:]).reach(height, last)-last.distance)
	}
	return min(distance, farthest, max(d.far(), 2*last.distance))
}

// shortOfZero shortens a step towards 0 to a factor of the variable, unless the profile has been
// seen not to steepen. That of a rate or a half-saturation constant may rise only in the last
// decades before 0 and be low again beyond, so a long step would pass over the end.
func (d *side) shortOfZero(distance float64) float64 {
	k := len(d.inside) - 1
	toZero, left := -d.sign*d.centre.X[d.held], -d.sign*d.last().x[d.held]
	if k == 0 || d.Fit.Logarithmic(d.held) || left <= d.negligible() {
		return distance
	}
	slope := func(k int) float64 { return newCurve(d.inside[k-1 : k+1]).v[1] }
	flat, factor := math.Abs(d.inside[k].height-d.inside[k-1].height) < flatStride, float64(growth)
	switch {
	case k == 1 && d.width > 0 && math.Abs(slope(k)*d.width*math.Sqrt(2*d.Rise)-1) < steepening-1:
		return distance // as straight as the fit's model has it
	case flat:
		factor = flatGrowth
	case k > 1 && slope(k) < steepening*slope(k-1):
		return distance
	}
	farthest := toZero - left/factor
	d.nearsZero = d.nearsZero || distance > farthest
	return min(distance, farthest)
}

// negligible is the size at which the held variable counts as 0.
func (d *side) negligible() float64 {
	centre := math.Abs(d.centre.X[d.held])
	return zeroShare * min(centre, cmp.Or(math.Abs(d.Start[d.Fit.UserIndex(d.held)]), centre))
}

// closeIn interpolates between the points on either side of the end.
func (d *side) closeIn(in, out *point) (distance float64, found bool) {
	gap := out.distance - in.distance
	linear := in.distance + gap*(1-in.height)/(out.height-in.height)
	span, root := d.span(linear), linear
	// A long step may have led the other variables into a poorer valley.
	if (d.jumps() && !out.searched) || (out.from != in && d.surprises(out)) {
		return out.distance, false
	}
	if d.adjacent(in, out) {
		d.finish(Crossing, linear)
		return 0, true
	}
	if others := slices.Concat(d.inside[:len(d.inside)-1], d.outside[1:]); len(others) > 0 {
		third := slices.MinFunc(others, func(a, b *point) int {
			return cmp.Compare(math.Abs(a.distance-linear), math.Abs(b.distance-linear))
		})
		root = min(newCurve([]*point{third, in, out}).reach(1, in), out.distance)
		// Within the noise, more points would only draw lots.
		doubt := max(accuracy, d.noise/d.Rise/2) * span
		if math.Abs(root-linear) <= doubt && min(root-in.distance, out.distance-root) <= nearby*span && gap <= 2*stride*span && out.height < highestShown {
			d.finish(Crossing, root)
			return 0, true
		}
	}
	if out.height > highestShown*highestShown && math.Abs(root-linear) > nearby*span {
		root = max(root, linear, in.distance+stride*min(gap, max(in.distance, gap*offEdge))) // too steep to interpolate
	}
	distance = d.admitted(vec.Clamp(root, in.distance+offEdge*gap, out.distance-offEdge*gap))
	if distance >= out.distance {
		distance = out.distance - d.finest(out)
	}
	return distance, false
}

// adjacent reports whether no point between two others would tell more.
func (d *side) adjacent(in, out *point) bool {
	return out.distance-in.distance <= accuracy*d.span(out.distance) || d.beyond(in, 0) >= out.distance
}

// jumps reports whether the profile seems to leap across the end.
func (d *side) jumps() bool {
	return len(d.outside) > 0 && d.Fit.N() > 1 && d.adjacent(d.last(), d.outside[0]) && d.surprises(d.outside[0])
}

// surprises reports whether a point lies far above the course of the last low ones, and within their sight.
func (d *side) surprises(out *point) bool {
	k := len(d.inside) - 1
	if k == 0 {
		return false
	}
	c := newCurve(d.inside[k-1:])
	expected, _ := c.at(out.distance)
	return out.height > expected+surprise && (out.distance-c.t[0] <= trustedGaps*(c.t[0]-c.t[1]) || d.adjacent(d.inside[k], out))
}

// curve is the line or parabola through two or three points, in Newton's form from the last.
type curve struct{ t, v [3]float64 }

func newCurve(points []*point) curve {
	return through(points, func(p *point) (float64, float64) { return p.distance, p.height })
}

func through(points []*point, coordinates func(*point) (t, v float64)) (c curve) {
	for k := range points {
		c.t[k], c.v[k] = coordinates(points[len(points)-1-k])
	}
	for order := 1; order < len(points); order++ {
		for k := len(points) - 1; k >= order; k-- {
			c.v[k] = (c.v[k] - c.v[k-1]) / (c.t[k] - c.t[k-order])
		}
	}
	return c
}

// at returns the value of the line through the last two points, and what the third adds.
func (c curve) at(t float64) (line, bend float64) {
	return c.v[0] + c.v[1]*(t-c.t[0]), c.v[2] * (t - c.t[0]) * (t - c.t[1])
}

// reach returns the first distance beyond a lower point of the curve at which it has a height, or +Inf.
func (c curve) reach(height float64, from *point) float64 {
	slope, climb := c.v[1]+c.v[2]*(2*from.distance-c.t[0]-c.t[1]), height-from.height
	if pace := slope + math.Sqrt(slope*slope+4*c.v[2]*climb); pace > 0 {
		return from.distance + 2*climb/pace
	}
	return math.Inf(1)
}
