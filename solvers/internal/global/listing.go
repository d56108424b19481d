package global

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// The driver takes every end of one value for a part of a flat minimum, which spares it from
// polishing a valley's whole floor. The list that a run reports tells them apart again.

// reach returns how far from a flat minimum an end of its value may lie and still be part
// of it, in each variable. That is without limit in those that are undetermined.
func (d *driver) reach(a *activity, m *minimum, shape *verify.Minimum) []float64 {
	axes, weak := shape.Axes, shape.Weak
	if !a.Fits() && a.outcome.Status == eval.PrecisionLimit {
		axes, weak = slices.Concat(axes, weak), nil // noise hides a curvature, and shows no valley
	}
	rise := max(m.slack, d.minima.tie(m.f))
	reach := make([]float64, d.box.n())
	for i := range reach {
		j, size := d.box.space.UserIndex(i), 0.0
		for _, axis := range axes {
			size = math.Hypot(size, axis[j])
		}
		far := m.x[j] + levelWidths*math.Sqrt(2*rise)*size
		reach[i] = max(nearPlace, d.box.share(i, d.box.space.FromUser(i, far))-m.u[i])
		if slices.Contains(shape.Idle, j) || slices.ContainsFunc(weak, func(move []float64) bool { return math.Abs(move[j]) > size }) {
			reach[i] = math.Inf(1)
		}
	}
	return reach
}

// tie is the difference from f that is not worth reporting.
func (ms *minima) tie(f float64) float64 {
	relief, tie := ms.lowestDrawn-f, 0.0
	if vec.IsFinite(relief) {
		// Only a value of zero is judged by the relief alone, which is vast in a wide box.
		if tie = min(sameValue*math.Abs(f), mostRelief*relief); math.Abs(f) <= vec.Epsilon*relief {
			tie = sameRelief * relief
		}
	}
	return max(ms.tolerance(f), tie)
}

// tied reports whether two ends have one value.
func (ms *minima) tied(a, b *minimum) bool {
	return math.Abs(a.f-b.f) <= max(ms.tie(min(a.f, b.f)), a.slack, b.slack)
}

// indistinct reports whether two ends are one minimum. If neither has been measured, they are
// taken to have the shape of a third.
func (ms *minima) indistinct(a, b, third *minimum) bool {
	within := func(m *minimum) bool {
		for i, reach := range m.reach {
			if math.Abs(a.u[i]-b.u[i]) > reach {
				return false
			}
		}
		return m.reach != nil
	}
	return ms.tied(a, b) && (ms.near(a, b) || within(a) || within(b) || (a.reach == nil && b.reach == nil && ms.tied(a, third) && within(third)))
}

// parts returns copies of a minimum and of its twins, each with the searches that ended there.
func (m *minimum) parts() []*minimum {
	own := *m
	own.twins = nil
	parts := []*minimum{&own}
	for _, twin := range m.twins {
		own.searches -= twin.searches
		parts = append(parts, new(*twin))
	}
	return parts
}

// gather adds an end to a list of distinct ones, whose first keeps its place.
func (ms *minima) gather(list []*minimum, m *minimum) []*minimum {
	k := slices.IndexFunc(list, func(known *minimum) bool { return ms.indistinct(known, m, list[0]) })
	switch {
	case k < 0:
		return append(list, m)
	case k > 0 && m.state > list[k].state:
		list[k], m = m, list[k]
	}
	list[k].searches += m.searches
	return list
}

// keepTwins has a minimum remember those of another's ends that are not really its own.
func (ms *minima) keepTwins(kept *minimum, ends []*minimum) {
	parts := kept.parts()
	for _, end := range ends {
		parts = ms.gather(parts, end)
	}
	kept.twins = slices.Clone(parts[1:min(len(parts), 1+mostTwins)])
}

// distinct lists the places at which searches came to rest. If the answer is one, it is the first.
func (ms *minima) distinct(answer *activity, examined bool) (list []*minimum) {
	x, f := answer.UserPoint(answer.Best().X), answer.Best().F
	var ends []*minimum
	for _, m := range ms.list {
		ends = append(ends, m.parts()...)
	}
	if k := slices.IndexFunc(ends, func(m *minimum) bool { return m.f == f && slices.Equal(m.x, x) }); examined && k >= 0 {
		list = append(list, ends[k])
		ends = slices.Delete(ends, k, k+1)
	}
	for _, m := range ends {
		if m.f < f && len(list) > 0 && ms.tied(m, list[0]) {
			m.f = f // a tie that the answer has won
		}
		// A lower value is one that did not repeat.
		if m.f >= f && (m.state == verified || (m.state == rested && !m.stuck)) {
			list = ms.gather(list, m)
		}
	}
	slices.SortStableFunc(list, func(a, b *minimum) int { return cmp.Compare(a.f, b.f) })
	return list[:min(len(list), mostMinima)]
}
