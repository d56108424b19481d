package verify

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
)

// vague reports whether f would hardly show a change of a variable by many times its size.
// So faint an effect may be the tail of a large one.
func (x *exam) vague(r *probe.Reading) bool {
	return r.Direction == nil && (r.Idle || r.Turns || x.Natural(x.at, r) > faintSizes*x.Size(x.at.X, r.Axis))
}

// ladder moves one variable away through the decades until f responds, and then closes
// in on the edge of the plateau, where the variable has the effect that a fit can use.
type ladder struct {
	axis int
	// value is the variable's at so many decades.
	value func(decades float64) float64
	// flat is the farthest rung without a response, and felt the nearest with one; 0 for none.
	flat, felt, next float64
	rung             int
	// outward says that it leaves the point behind, and does not approach zero or the start.
	outward bool
}

// ladders lead up, down, towards zero and back towards the first start.
func (x *exam) ladders(i int) []*ladder {
	v, size := x.at.X[i], x.Size(x.at.X, i)
	distance := func(decades float64) float64 { return size * (math.Pow(10, decades) - 1) }
	if x.Logarithmic(i) {
		// The last rungs must reach back past the start.
		farthest := sweepDecades[len(sweepDecades)-1] / 2
		rung := max(math.Ln10, math.Abs(v-x.origin[i])/farthest)
		distance = func(decades float64) float64 { return decades * rung }
	}
	all := []*ladder{
		{outward: true, value: func(d float64) float64 { return v + distance(d) }},
		{outward: true, value: func(d float64) float64 { return v - distance(d) }},
	}
	if v != 0 && !x.Logarithmic(i) {
		all = append(all, &ladder{value: func(d float64) float64 { return v * math.Pow(10, -d) }})
	}
	if start := x.origin[i]; math.Abs(start-v) > longStep*size && !x.Logarithmic(i) {
		all = append(all, &ladder{value: func(d float64) float64 { return start + (v-start)*math.Pow(10, -d) }})
	}
	for _, l := range all {
		l.axis, l.next = i, sweepDecades[0]
	}
	return all
}

// sweep climbs the ladders of every vague variable, a rung of each in a round.
func (x *exam) sweep() error {
	var all []*ladder
	for _, r := range x.readings {
		if x.vague(r) && (!x.content() || r.Idle || r.Turns) {
			all = append(all, x.ladders(r.Axis)...)
		}
	}
	for pending := slices.Clone(all); len(pending) > 0; {
		pending = slices.DeleteFunc(pending, func(l *ladder) bool {
			return x.Admitted(l.axis, l.value(l.next)) == x.Admitted(l.axis, l.value(l.flat))
		})
		values, err := x.Evaluate(eval.Batch{Size: len(pending), Place: func(k int, point []float64) {
			copy(point, x.at.X)
			point[pending[k].axis] = pending[k].value(pending[k].next)
		}})
		if err != nil {
			return err
		}
		var climbing []*ladder
		for k, l := range pending {
			if l.climb(math.Abs(values[k]-x.at.F) > 2*max(x.margin, lastShare*math.Abs(x.at.F)*(1-x.Scalarity()))) {
				climbing = append(climbing, l)
			}
		}
		pending = climbing
	}
	for k, l := range all {
		x.edged = x.edged || (l.felt > 0 && l.flat > 0)
		if k > 0 && l.outward && all[k-1].outward && all[k-1].axis == l.axis && l.felt > 0 && all[k-1].felt > 0 {
			x.rising++
		}
	}
	return nil
}

// climb takes in whether f responded, and reports whether there is another rung to try.
func (l *ladder) climb(responded bool) bool {
	if responded {
		l.felt = l.next
	} else {
		l.flat = l.next
	}
	if l.felt > 0 {
		l.next = (l.flat + l.felt) / 2
		return l.felt-l.flat > sweepDecades[0]
	}
	if l.rung++; l.rung == len(sweepDecades) {
		return false
	}
	l.next = sweepDecades[l.rung]
	return true
}
