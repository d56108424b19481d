package inference

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Remeasure returns the shape of a likelihood's minimum, with the variables on bounds held
// there. The examination's is only as good as a verdict needs, and serves as the first guess.
// at is a fork of the search, which leaves its best point alone.
func Remeasure(e *verify.Examiner, fork *probe.Prober) (*verify.Minimum, error) {
	at, m := e.Best().Clone(), &verify.Minimum{}
	if fork.HasDerivative() {
		if err := fork.EvaluateSamples(true, at); err != nil {
			return nil, err
		}
		at.F = e.Best().F
	}
	if !fork.NoiseKnown(at.F) {
		if err := fork.MeasureNoise(at); err != nil && !errors.Is(err, probe.ErrAgain) {
			return nil, err
		}
	}
	var loose []int
	for i := range e.N() {
		if e.Axis(i).Idle {
			m.Idle = append(m.Idle, e.UserIndex(i))
		} else if !e.Pressed(at.X, i, 0) {
			loose = append(loose, i)
		}
	}
	b := NewBowl(fork, Lines(e, e.Minimum(), loose))
	b.careful = true
	if err := b.Measure(at, true); err != nil {
		return nil, err
	}
	worst := 0.0
	for j, c := range b.lines {
		move := e.UserMove(at.X, b.Move(b.Factor.Conjugate(j)))
		if _, left := b.Factor.Along(j); b.Factor.Place(j) < b.Factor.Rank() {
			m.Axes = append(m.Axes, floats.ScaleTo(move, 1/math.Sqrt(left), move))
			worst = max(worst, 2*b.noise()/left+c.excess*c.excess)
		} else {
			m.Weak = append(m.Weak, floats.ScaleTo(move, 1/math.Sqrt(clearBend*b.noise()), move))
		}
	}
	if worst > notedError {
		e.Note("f is so rough that the standard errors may be off by %.0f%%", 100*worst)
	}
	return m, nil
}

// Moves returns a minimum's axes in the search's own variables.
func Moves(e *verify.Examiner, userMoves [][]float64) (moves [][]float64) {
	for _, user := range userMoves {
		move := make([]float64, e.N())
		for i := range move {
			move[i] = user[e.UserIndex(i)] / e.Rate(e.Best().X, i)
		}
		moves = append(moves, move)
	}
	return moves
}

// Lines returns moves of some variables over which f bends by about 1: a minimum's own axes,
// if there is one for each and they move no others.
func Lines(e *verify.Examiner, m *verify.Minimum, variables []int) [][]float64 {
	if m != nil && len(m.Axes) == len(variables) {
		moves, others := Moves(e, m.Axes), 0.0
		for i := range e.N() {
			if !slices.Contains(variables, i) {
				for _, move := range moves {
					others += math.Abs(move[i])
				}
			}
		}
		if others == 0 {
			return moves
		}
	}
	moves := make([][]float64, len(variables))
	for k, i := range variables {
		moves[k] = make([]float64, e.N())
		if moves[k][i] = 1 / math.Sqrt(math.Abs(e.Axis(i).Curvature)); !vec.IsFinite(moves[k][i]) || moves[k][i] == 0 {
			moves[k][i] = e.Size(e.Best().X, i)
		}
	}
	return moves
}

// Likelihood gives the errors at the minimum of a negative log-likelihood, and notes the
// parameters that get none, or one that a bound makes doubtful.
func Likelihood(e *verify.Examiner, m *verify.Minimum) Fit {
	fit, x := covariance(e, m, 1), e.UserPoint(e.Best().X)
	var near []int
	for j, deviation := range fit.StandardErrors {
		lower, upper := e.User().Bounds(j)
		if min(x[j]-lower, upper-x[j]) < nearBound*deviation {
			near = append(near, j)
		}
	}
	for i := range e.N() {
		if j := e.UserIndex(i); e.Pressed(e.Best().X, i, 0) && !slices.Contains(fit.OnBound, j) {
			fit.OnBound = append(fit.OnBound, j)
		}
	}
	slices.Sort(fit.OnBound)
	noteBounds(e, fit)
	if len(near) > 0 {
		e.Note("%s ended within %d standard errors of a bound, where those may mislead; confidence gives intervals that respect it", e.User().NameAll(near), nearBound)
	}
	if weak := slices.DeleteFunc(slices.Clone(fit.Unidentifiable), func(j int) bool { return slices.Contains(m.Idle, j) }); len(weak) > 0 {
		e.Note("f shows no curvature that would give %s a standard error", e.User().NameAll(weak))
	}
	return fit
}
