package ranking

import (
	"math"
	"slices"
	"testing"

	"github.com/secant-opt/secant/internal/lib/journal"
)

func limit(v journal.Float) *journal.Float { return &v }

func point(f float64, constraints ...float64) *journal.Evaluation {
	return &journal.Evaluation{X: journal.Floats{1, 2}, F: new(journal.Float(f)), Constraints: constraints}
}

func TestTheBestPoint(t *testing.T) {
	gain := journal.Constraints{{Lower: limit(26)}}
	for name, c := range map[string]struct {
		constraints journal.Constraints
		// The first is the best, in whatever order they come.
		points []*journal.Evaluation
	}{
		"is the lowest":          {nil, []*journal.Evaluation{point(1), point(2), point(math.NaN())}},
		"is feasible":            {gain, []*journal.Evaluation{point(5, 26), point(6, 30), point(1, 25.999), point(0, math.NaN())}},
		"or else nearly so":      {gain, []*journal.Evaluation{point(9, 25), point(1, 20)}},
		"is no failure code":     {nil, []*journal.Evaluation{point(3e12), point(1e10), point(-99999999)}},
		"nor a feasible one":     {gain, []*journal.Evaluation{point(3, 1), point(1e10, 30)}},
		"uses its own tolerance": {journal.Constraints{{Upper: limit(0), Tolerance: limit(0.1)}}, []*journal.Evaluation{point(1, 0.1), point(2, 0), point(0, 0.2)}},
		"even if that is 0":      {journal.Constraints{{Upper: limit(0), Tolerance: limit(0)}}, []*journal.Evaluation{point(2, 0), point(1, 1e-300)}},
		"in any units":           {journal.Constraints{{Lower: limit(26)}, {Lower: limit(5e6)}}, []*journal.Evaluation{point(2, 26, 4.9e6), point(1, 13, 5e6)}},
	} {
		backward := slices.Clone(c.points)
		slices.Reverse(backward)
		for _, points := range [][]*journal.Evaluation{c.points, backward} {
			r := New(c.constraints)
			for _, p := range points {
				r.Offer(p)
			}
			if r.Best() != c.points[0] {
				t.Errorf("%s: the best has f = %v, want %v", name, *r.Best().F, *c.points[0].F)
			}
		}
	}
}

func TestARoundNumberIsBelievedBesideItsNeighbours(t *testing.T) {
	r := New(nil)
	r.Offer(point(1.0001e6))
	if r.Offer(point(1e6)); *r.Best().F != 1e6 {
		t.Errorf("the best has f = %v, want 1e6", *r.Best().F)
	}
}

func TestNewTolerancesRankThePointsAgain(t *testing.T) {
	r := New(journal.Constraints{{Lower: limit(1), Upper: limit(1)}})
	for k := range 1000 {
		r.Offer(point(-float64(k), 1+float64(k)*1e-3))
	}
	for _, c := range []struct{ tolerance, want float64 }{{3.5e-3, -3}, {1.5e-3, -1}} {
		if r.Tolerate([]float64{c.tolerance}); float64(*r.Best().F) != c.want {
			t.Errorf("within %v the best has f = %v, want %v", c.tolerance, *r.Best().F, c.want)
		}
	}
	if len(r.front) > 2*standbys+1 {
		t.Errorf("%d points are kept", len(r.front))
	}
}

func TestStatesFollowTheOrderOfTheConstraints(t *testing.T) {
	r := New(journal.Constraints{{Upper: limit(4)}, {Coefficients: journal.Floats{1, 1}, Lower: limit(3)}, {Lower: limit(0)}})
	e := point(0, 4, 6, -1)
	e.ConstraintSizes = []uint32{2, 1}
	type state struct {
		index            uint32
		value, violation float64
		active           bool
	}
	var got []state
	for _, s := range r.States(e) {
		got = append(got, state{s.GetIndex(), s.GetValue(), s.GetViolation(), s.GetActive()})
	}
	if want := []state{{0, 4, 0, true}, {0, 6, 2, false}, {1, 3, 0, true}, {2, -1, 1, false}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
