// Package profile finds confidence intervals from profiles: the least f that the other
// variables can reach while one is held at a value. See Bates and Watts, "Nonlinear
// Regression Analysis and Its Applications", chapter 6.
package profile

import (
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/drive"
	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/inference"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// End is what ends one side of an interval, or empty if that was not found.
type End string

// Package solvers says what each means.
const (
	Crossing End = "crossing"
	Bound    End = "bound"
	Open     End = "open"
)

// Interval is one variable's, in the caller's units. The lower side comes first.
type Interval struct {
	Limits [2]float64
	Ends   [2]End
	// X and F are the profile, by rising X.
	X, F []float64
}

// Study is the profiling of one fit.
type Study struct {
	Job *eval.Job
	// Fit is the search that succeeded, and Minimum the shape of f at its end.
	Fit     *verify.Examiner
	Minimum *verify.Minimum
	// Rise is that of f at which an interval ends, or NaN.
	Rise float64
	// Hold adds a search from the caller's point x that keeps the caller's variable j where
	// it is, and Solve carries that out.
	Hold  func(x []float64, j int) *verify.Examiner
	Solve func(*verify.Examiner) error
	// Admits reports whether such a search could meet the linear constraints.
	Admits func(x []float64, j int) bool
	// Start is where the caller began.
	Start []float64
	// Constrained says that only such searches can find the profile.
	Constrained bool

	centre *eval.Sample
	// axes and weak are the minimum's, in the fit's own variables.
	axes, weak [][]float64
	// noise is the standard deviation of f.
	noise float64
	sides []*side
	// interruption is the error for which the sides are being stopped.
	interruption error
}

// Lower is the error that ends a study in which a profile fell clearly below the fit.
type Lower struct {
	// Search has the lower point for its best, and Variable is the caller's number of the one held, or -1.
	Search   *verify.Examiner
	Variable int
	// Apart says that the profile rose on its way there, so that it lies in another basin.
	Apart bool
	// End is the error that ended the whole job in the same round, or nil.
	End error
}

func (*Lower) Error() string { return "a profile found a lower point than the fit" }

// Run traces the sides, as many at once as there are workers. Its error is a [*Lower], or one
// that ends the job. answer is f at the run's answer, which the fit may have bettered.
func (s *Study) Run(answer float64) error {
	if s.prepare(); s.centre.F < answer-s.lowerMargin() {
		return &Lower{Search: s.Fit, Variable: -1}
	}
	if !(s.Rise > clearRise*s.noise) {
		s.linearise()
		return nil
	}
	if s.interruption = s.traceSides(); s.interruption == nil {
		s.note()
		return nil
	}
	first, _ := errors.AsType[*Lower](s.interruption)
	err := s.interruption
	for _, d := range s.sides {
		if d.stop != nil {
			d.stop()
		}
		// A side that a budget cuts short may hold a lower point too.
		if lower, ok := errors.AsType[*Lower](d.err); ok && first == nil {
			first, err = lower, lower
		} else if ok && lower != first {
			s.Job.Release(lower.Search.Search)
		}
	}
	return err
}

// traceSides returns at the first error, and leaves the other sides to be stopped.
func (s *Study) traceSides() error {
	pool, running, waiting := drive.NewPool(s.Job), map[*eval.Search]*side{}, s.sides
	defer pool.Close()
	advance := func(d *side) {
		if t, goesOn := d.next(); goesOn {
			running[t.search] = d
			pool.Start(t.search, t.solve)
		}
	}
	for len(waiting)+pool.Len() > 0 {
		var d *side
		if len(waiting) > 0 && pool.Len() < min(s.Job.Workers(), MostSides) {
			d, waiting = waiting[0], waiting[1:]
			d.next, d.stop = iter.Pull(d.tasks)
		} else if ended, end := pool.Step(); ended != nil {
			d = running[ended]
			d.reply = end
			delete(running, ended)
		} else {
			continue
		}
		if advance(d); d.err != nil {
			return d.err
		}
	}
	return nil
}

func (s *Study) prepare() {
	e := s.Fit
	s.centre, s.axes, s.weak = e.Best().Clone(), inference.Moves(e, s.Minimum.Axes), inference.Moves(e, s.Minimum.Weak)
	if s.Constrained {
		e.Weigh(s.centre) // a nested search took the readings
	}
	if s.noise = e.Noise().Cost; e.Fits() {
		// The square of the residuals' noise raises every value alike.
		s.noise = max(s.noise-e.Noise().Norm*e.Noise().Norm/2, vec.Epsilon*s.centre.F)
	}
	for i := range e.N() {
		s.sides = append(s.sides, s.newSide(i, -1), s.newSide(i, 1))
	}
}

// linearise gives the ends where noise hides the rise. They hold if the fit is so nearly exact
// that the model is linear between them.
func (s *Study) linearise() {
	if math.IsNaN(s.Rise) {
		s.Fit.Note("there are no intervals, because the residuals do not show their scatter")
		return
	}
	var hidden []int
	for _, d := range s.sides {
		if d.width > 0 && d.width*math.Sqrt(2*s.Rise) <= straightShare*s.Fit.Size(s.centre.X, d.held) {
			d.finish(Crossing, d.width*math.Sqrt(2*s.Rise))
		} else if d.room == 0 {
			d.finish(Bound, 0)
		} else if !slices.Contains(hidden, d.held) {
			hidden = append(hidden, d.held)
		}
	}
	if len(hidden) > 0 {
		s.Fit.Note("noise of about %.2g in f hides the rise of %.2g that would end the interval of %s", s.noise, s.Rise, s.Fit.NameAll(hidden))
	} else if len(s.sides) > 0 {
		s.Fit.Note("the fit is exact but for rounding, so the intervals are those of the linear model")
	}
}

func (s *Study) note() {
	var open []int
	for _, d := range s.sides {
		if d.end == Open && !slices.Contains(open, d.held) {
			open = append(open, d.held)
		}
	}
	if len(open) > 0 {
		s.Fit.Note("the interval of %s is open", s.Fit.NameAll(open))
	}
	if share := s.noise / s.Rise; share > notedError {
		s.Fit.Note("noise in f may move the intervals' ends by %.0f%%", 100*share)
	}
}

// lowerMargin is how far below the fit a point must lie to be a better one.
func (s *Study) lowerMargin() float64 { return max(lowerShare*s.Rise, probe.Significant*s.noise) }

// Intervals returns what has been found, for each of the caller's variables.
func (s *Study) Intervals() []Interval {
	e := s.Fit
	intervals := make([]Interval, e.User().N())
	for j, v := range e.UserPoint(s.centre.X) {
		intervals[j] = Interval{[2]float64{v, v}, [2]End{Bound, Bound}, []float64{v}, []float64{s.centre.F}}
	}
	for k, d := range s.sides {
		in := &intervals[e.UserIndex(d.held)]
		in.Limits[k%2], in.Ends[k%2] = d.limit, d.end
		for _, p := range d.shown() {
			place := len(in.X) * (k % 2)
			in.X, in.F = slices.Insert(in.X, place, e.UserValue(d.held, p.x[d.held])), slices.Insert(in.F, place, p.f)
		}
	}
	return intervals
}

// EndsJob reports whether a task's error holds for every search.
func EndsJob(err error) bool {
	if end, ok := errors.AsType[*eval.Outcome](err); ok {
		return end.Status == eval.EvaluationLimit || end.Status == eval.IterationLimit || end.Status == eval.TargetReached
	}
	return err != nil && !errors.Is(err, probe.ErrAgain)
}
