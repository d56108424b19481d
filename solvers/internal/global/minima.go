package global

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// state is how much is known of a place at which a search ended.
type state int

const (
	// rough is where a search was dropped for its poor pace.
	rough state = iota
	// rested is where its method could go no further.
	rested
	// refused failed the examination, and verified passed it.
	refused
	verified
)

// minimum is a feasible place at which searches ended.
type minimum struct {
	point
	// x is the caller's point.
	x     []float64
	state state
	// taken says that it has been handed to a search to be finished.
	taken bool
	// searches counts those that reached it, and fresh the independent ones among them.
	searches, fresh int
	// These are known once it is verified. noise is the change in f that chance may make, and slack
	// how far above it a search may rightly end. flat says that f stays level along some line.
	noise, slack float64
	flat         bool
	// reach is nil unless it was itself found flat. twins are the ends elsewhere that it counts as its own.
	reach []float64
	twins []*minimum
	// stuck says that it is a start from which f never fell, as on a plateau.
	stuck bool
}

// minima holds the lowest ends, the best first.
type minima struct {
	list []*minimum
	// searches counts those that have ended, and values holds the lowest of their last values.
	searches int
	values   []float64
	// lowestStart is the least f at an independent start. lowestDrawn leaves out those that
	// an evolution strategy had already brought down.
	lowestStart, lowestDrawn float64
}

func (ms *minima) best() *minimum {
	if len(ms.list) == 0 {
		return nil
	}
	return ms.list[0]
}

// bestVerified is empty if there is none.
func (ms *minima) bestVerified() minimum {
	if k := slices.IndexFunc(ms.list, func(m *minimum) bool { return m.state == verified }); k >= 0 {
		return *ms.list[k]
	}
	return minimum{}
}

// blur is the difference from f that noise or rounding could make.
func (ms *minima) blur(f float64) float64 {
	return max(ms.bestVerified().noise, probe.Significant*vec.Epsilon*math.Abs(f))
}

// asLow reports whether a search that ends at f has done as well as the best.
func (ms *minima) asLow(f float64) bool {
	best := ms.best().f
	return f-best <= max(ms.tolerance(best), ms.bestVerified().slack)
}

// tolerance is the difference from f that makes no value better than another.
func (ms *minima) tolerance(f float64) float64 {
	relief := ms.lowestStart - f
	if !vec.IsFinite(relief) || relief <= 0 {
		return max(ms.blur(f), sameRelief*math.Abs(f))
	}
	return max(ms.blur(f), vec.Clamp(sameValue*math.Abs(f), sameRelief*relief, mostRelief*relief))
}

// count enters the end of a search.
func (ms *minima) count(l level) {
	if ms.searches++; !l.feasible() {
		return
	}
	if ms.values = append(ms.values, l.f); len(ms.values) == 2*mostValues {
		slices.Sort(ms.values)
		ms.values = ms.values[:mostValues]
	}
}

// remove takes out a minimum from which a search has gone on to another.
func (ms *minima) remove(old, sequel *minimum) {
	if !slices.Contains(ms.list, old) {
		sequel.searches, sequel.fresh = 0, 0 // it has been merged, with its counts
	} else {
		sequel.twins = old.twins
	}
	ms.list = slices.DeleteFunc(ms.list, func(m *minimum) bool { return m == old })
	if k := slices.Index(ms.values, old.f); k >= 0 && sequel.feasible() {
		ms.values[k] = sequel.f
	}
}

// add enters an end, which is part of a known minimum if it joins one or lies at one. It
// returns the entry.
func (ms *minima) add(m, joins *minimum) *minimum {
	ms.list = slices.DeleteFunc(ms.list, func(known *minimum) bool {
		if known != joins && !ms.same(known, m) {
			return false
		}
		kept, other := known, m
		if m.state > known.state || (m.state == known.state && m.f < known.f) {
			kept, other = m, known
		}
		if known != joins && (kept.flat || other.flat) && !ms.near(kept, other) {
			ms.keepTwins(kept, other.parts())
		} else {
			ms.keepTwins(kept, other.twins)
		}
		kept.searches, kept.fresh, kept.taken = kept.searches+other.searches, kept.fresh+other.fresh, kept.taken || other.taken
		kept.flat, m = kept.flat || other.flat, kept
		return true
	})
	k, _ := slices.BinarySearchFunc(ms.list, m, func(known, m *minimum) int {
		if known.f <= m.f {
			return -1
		}
		return 1
	})
	ms.list = slices.Insert(ms.list, k, m)
	ms.list = ms.list[:min(len(ms.list), mostMinima)]
	return m
}

// same reports whether two ends are one minimum.
func (ms *minima) same(a, b *minimum) bool {
	if a.f > b.f {
		a, b = b, a
	}
	apart, slack := distance(a.u, b.u), max(a.slack, b.slack)
	if b.f-a.f > max(ms.tolerance(a.f), slack) {
		return apart < samePlace && a.state >= b.state
	}
	return a.flat || b.flat || ms.near(a, b)
}

// near reports whether two ends of one value lie at one place.
func (ms *minima) near(a, b *minimum) bool {
	// Slack hides where a minimum lies by about the root of its share of the relief.
	blurred := math.Sqrt(max(a.slack, b.slack) / max(ms.lowestStart-min(a.f, b.f), vec.Tiny))
	return distance(a.u, b.u) < vec.Clamp(blurred, nearPlace, widestBlur)
}

// captor returns the known minimum into which a search at p is heading, or nil: the search
// has come most of the way to it, is close, and is no lower.
func (ms *minima) captor(search *descent, p point) *minimum {
	for _, m := range ms.list {
		if m.f > p.f+ms.blur(p.f) {
			break
		}
		if m.state == rough || m == search.resumes {
			continue
		}
		apart := distance(m.u, p.u)
		if apart < samePlace || (apart < captureRadius && apart < captureShare*distance(m.u, search.start)) {
			return m
		}
	}
	return nil
}

// unfinished returns the best of the minima worth reporting that is yet to be examined, or nil.
func (ms *minima) unfinished() *minimum {
	for _, m := range ms.list[:min(len(ms.list), polishedMinima)] {
		if !m.taken {
			return m
		}
	}
	return nil
}

// agreeing counts the independent searches that have reached the best value.
func (ms *minima) agreeing() (count int) {
	for _, m := range ms.list {
		if !ms.asLow(m.f) {
			break
		}
		count += m.fresh
	}
	return count
}
