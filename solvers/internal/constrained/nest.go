package constrained

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// errBlocked fails a nested search's point.
var errBlocked = errors.New("it failed, or lies beyond a constraint")

// nested is the objective of a job within the search.
type nested struct {
	outer *search
	n     int
	// start is the answer at the first point, which is known already.
	start  *eval.Answer
	answer func(points [][]float64) ([]eval.Answer, error)
}

// nest returns a search on a job of its own, whose rounds answer turns into the outer one's.
// An error from that ends the nested search.
func (s *search) nest(variables *space.Space, terms eval.Terms, hints probe.Hints, start eval.Answer, answer func([][]float64) ([]eval.Answer, error)) *verify.Examiner {
	terms.Target, terms.MaxEvaluations, terms.MaxIterations = math.Inf(-1), math.MaxInt, math.MaxInt
	terms.Workers = func(int) int { return s.Parallelism() }
	terms.Progress = func(eval.Counts, *eval.Search) error {
		if s.interrupted = s.MayIterate(); s.interrupted == nil {
			s.interrupted = s.Iterated()
		}
		return s.interrupted
	}
	objective := &nested{outer: s, n: variables.User().N(), start: &start, answer: answer}
	job := eval.NewJob(context.Background(), objective, objective.n, terms)
	return s.Nested(probe.New(job.NewSearch(variables), hints, terms.Residuals))
}

// Evaluate implements [eval.Objective].
func (o *nested) Evaluate(_ context.Context, round *eval.Round) error {
	if start := o.start; start != nil {
		o.start = nil
		return round.Answer(0, *start)
	}
	// A few points at a time keep a vast round from filling the memory.
	for first, most := 0, max(o.outer.Parallelism(), o.outer.capacity()); first < round.Len(); first += most {
		points := make([][]float64, min(most, round.Len()-first))
		for k := range points {
			points[k] = make([]float64, o.n)
			round.Point(first+k, points[k])
		}
		answers, err := o.answer(points)
		for k, a := range answers {
			err = cmp.Or(err, round.Answer(first+k, a))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
