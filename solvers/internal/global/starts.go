package global

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// samples holds the best of the points drawn at random, in order.
type samples struct {
	list []*sample
	// unspent counts those drawn since the last start was chosen.
	unspent int
}

type sample struct {
	*point
	// clearance is the distance to the nearest better sample, or 0 once a search has started from it.
	clearance float64
}

func (ss *samples) add(p *point) {
	if ss.unspent++; eval.Failed(p.f) {
		return
	}
	k, _ := slices.BinarySearchFunc(ss.list, p, func(s *sample, p *point) int { return byLevel(s.point, p) })
	if k >= mostSamples {
		return
	}
	added := &sample{p, math.Inf(1)}
	for i, s := range ss.list {
		if apart := distance(s.u, p.u); i < k {
			added.clearance = min(added.clearance, apart)
		} else {
			s.clearance = min(s.clearance, apart)
		}
	}
	ss.list = slices.Insert(ss.list, k, added)
	if len(ss.list) > mostSamples {
		// Those that have served go first, or in the end no new one would get in.
		worst := max(slices.IndexFunc(ss.list, func(s *sample) bool { return s.clearance == 0 }), -1)
		if worst < 0 {
			worst = mostSamples
		}
		ss.list = slices.Delete(ss.list, worst, worst+1)
	}
}

// spend marks the sample at u as having served as a start.
func (ss *samples) spend(u []float64) {
	for _, s := range ss.list {
		if distance(s.u, u) < samePlace {
			s.clearance = 0
		}
	}
}

// choose returns the most promising start, or nil: a low sample that is far from every better
// sample and minimum. See Rinnooy Kan and Timmer, "Stochastic Global Optimization Methods".
func (ss *samples) choose(known []*minimum) *point {
	var chosen *sample
	var most float64
	for rank, s := range ss.list {
		weight := math.Pow(float64(rank+1), -rankPower/float64(len(s.u)))
		room := min(s.clearance, 1)
		for _, m := range known {
			if room*weight <= most || !m.below(s.level, 0) {
				break
			}
			room = min(room, distance(m.u, s.u))
		}
		if room*weight > most {
			chosen, most = s, room*weight
		}
	}
	if chosen == nil {
		return nil
	}
	chosen.clearance = 0
	return chosen.point
}

// scout starts an activity that evaluates so many points, in one round. They form a Latin hypercube.
func (d *driver) scout(count int) *activity {
	points := make([]*point, count)
	for k := range points {
		points[k] = &point{u: make([]float64, d.box.n())}
	}
	for i := range d.box.n() {
		for k, stratum := range d.random.Perm(count) {
			points[k].u[i] = (float64(stratum) + d.random.Float64()) / float64(count)
		}
	}
	for _, p := range points {
		d.box.admit(p.u)
	}
	return d.explore(restart, "points drawn at random", func(s *eval.Search) error {
		if err := d.box.evaluate(s, points...); err != nil {
			return err
		}
		for _, p := range points {
			d.samples.add(p)
		}
		return nil
	})
}

// restart starts a local search from a sample, or else draws more of them.
func (d *driver) restart(room int) *activity {
	wanted := samplesPerStart * (d.box.n() + 1)
	if d.First.HasDerivative() {
		wanted = samplesPerStart * derivativeWindow
	}
	if d.samples.unspent >= wanted {
		if p := d.samples.choose(d.minima.list); p != nil {
			d.samples.unspent -= wanted
			return d.descend(d.descentFrom(d.box.user(p.u)), restart, &descent{counts: true, fresh: true})
		}
		d.samples.unspent = 0
	}
	return d.scout(min(room, wanted))
}

// hop starts an activity that tries points like the best minimum, but with some variables drawn
// anew. The more it tries, the likelier the best is to keep the parts of the minimum that matter.
func (d *driver) hop() *activity {
	best, n := d.minima.best(), d.box.n()
	if best == nil || n == 1 {
		return nil
	}
	points := make([]*point, int(math.Pow(float64(min(mostHops*(n+1), mostSamples)), d.random.Float64())))
	changed := 1 + d.random.IntN((n+1)/2)
	for k := range points {
		u := slices.Clone(best.u)
		for _, i := range d.random.Perm(n)[:changed] {
			_, u[i] = math.Modf(vec.Clamp(u[i], 0, 1) + leastHop + (1-2*leastHop)*d.random.Float64())
		}
		points[k] = &point{u: u}
	}
	return d.explore(hop, "points drawn around the best minimum", func(s *eval.Search) error { return d.box.evaluate(s, points...) })
}
