package global

import (
	"cmp"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// level ranks a point: by how far it breaks the constraints, and then by f.
type level struct{ excess, f float64 }

var failed = level{math.Inf(1), math.Inf(1)}

// levelOf is that of a search's best point.
func levelOf(s *eval.Search) level {
	if eval.Failed(s.Best().F) {
		return failed
	}
	return level{s.Infeasibility(), s.Best().F}
}

func (l level) feasible() bool { return l.excess == 0 }

func (l level) compare(other level) int {
	return cmp.Or(cmp.Compare(l.excess, other.excess), cmp.Compare(l.f, other.f))
}

// below reports whether l is better than another level, and by more than a margin if f decides.
func (l level) below(other level, margin float64) bool {
	return level{l.excess, l.f + margin}.compare(other) < 0
}

// beats reports whether one search's best point is better than another's, by more than a margin in f.
// Each search weighs violations in its own units, so both are weighed in the other's.
func beats(s, other *eval.Search, margin float64) bool {
	own, theirs := levelOf(s), levelOf(other)
	if !own.feasible() && !theirs.feasible() && !eval.Failed(own.f) {
		return other.Excess(s.Best().Constraints) < (1-sameViolation)*theirs.excess
	}
	return own.below(theirs, margin)
}

// point is a place in the unit cube, with its level once that is known.
type point struct {
	u []float64
	level
}

func byLevel(p, q *point) int { return p.compare(q.level) }

// evaluate has the points evaluated, as many at a time as the explorer has workers.
func (b box) evaluate(s *eval.Search, points ...*point) error {
	for len(points) > 0 {
		batch := points[:min(len(points), s.Parallelism())]
		points = points[len(batch):]
		places := make([][]float64, len(batch))
		for k, p := range batch {
			places[k], p.level = make([]float64, b.n()), failed
			b.place(places[k], p.u)
		}
		values, err := s.Evaluate(eval.Batch{
			Size: len(batch), Admitted: true,
			Place:  func(k int, x []float64) { copy(x, places[k]) },
			Record: func(k int, a eval.Answer) { batch[k].excess = s.Excess(a.Constraints) },
		})
		if err != nil {
			return err
		}
		for k, f := range values {
			batch[k].f = f
		}
	}
	return nil
}

// iterate counts an explorer's step against the budget of iterations.
func iterate(s *eval.Search) error {
	if eval.Failed(s.Best().F) {
		return nil
	}
	if err := s.MayIterate(); err != nil {
		return err
	}
	return s.Iterated()
}
