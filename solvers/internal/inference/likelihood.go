package inference

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
	"github.com/secant-opt/secant/solvers/internal/verify"
)

// Curvature is the shape of a likelihood's minimum, with the variables on bounds held there.
type Curvature struct {
	verify.Minimum
	// Error is the share by which noise may have moved the standard errors.
	Error float64
}

// Doubtful reports whether a measurement in other variables might do better.
func (c *Curvature) Doubtful() bool { return len(c.Weak) > 0 || c.Error > notedError/4 }

// Betters reports whether c shows more than another, or shows it more clearly.
func (c *Curvature) Betters(other *Curvature) bool {
	return cmp.Or(cmp.Compare(len(other.Axes), len(c.Axes)), cmp.Compare(c.Error, other.Error)) < 0
}

// MeasureCurvature does so at the best point of e, where its examination has made a first
// guess. The points are those of p, a new search that starts there.
func MeasureCurvature(e *verify.Examiner, p *probe.Prober) (*Curvature, error) {
	at := eval.NewSample(p.N())
	if at.X = p.StartPoint(); p.HasDerivative() && !Restrained(e) {
		if err := p.EvaluateSamples(true, at); err != nil {
			return nil, err
		}
	}
	if at.F, at.Constraints = e.Best().F, e.Best().Constraints; !p.NoiseKnown(at.F) {
		if err := p.MeasureNoise(at); err != nil && !errors.Is(err, probe.ErrAgain) {
			return nil, err
		}
	}
	lines := openLines(e)
	sameVariables := true
	for i := range e.N() {
		sameVariables = sameVariables && e.Logarithmic(i) == p.Logarithmic(i)
		for _, line := range lines {
			line[i] *= e.Rate(e.Best().X, i) / p.Rate(at.X, i)
		}
	}
	b, found := NewBowl(p, lines, false), &Curvature{}
	b.careful, b.contacts = true, e.Contacts()
	if err := b.Measure(at, true); err != nil {
		return nil, err
	}
	if len(e.Contacts()) == 0 && sameVariables {
		if err := b.finish(e, at); err != nil {
			return nil, err
		}
	}
	for j, c := range b.lines {
		move := p.UserMove(at.X, b.Move(b.Factor.Conjugate(j)))
		if _, left := b.Factor.Along(j); b.Factor.Place(j) < b.Factor.Rank() {
			found.Axes = append(found.Axes, floats.ScaleTo(move, 1/math.Sqrt(left), move))
			found.Error = max(found.Error, 2*b.noise()/left+math.Abs(c.excess)*(math.Abs(c.excess)+crossExcess))
		} else {
			found.Weak = append(found.Weak, floats.ScaleTo(move, 1/math.Sqrt(clearBend*b.noise()), move))
		}
	}
	return found, nil
}

// finish takes Newton's steps from a point that is short of the minimum by a fair share of a standard
// error, and moves the answer along. A search stops there if f has a vast constant in it.
func (b *Bowl) finish(e *verify.Examiner, at *eval.Sample) error {
	for range mostSteps {
		steps, gain := b.Factor.Newton()
		if !(gain > max(slightGain, clearBend*b.noise())) {
			break
		}
		trial := eval.NewSample(b.N())
		floats.AddTo(trial.X, at.X, b.Move(steps))
		if err := b.EvaluateSamples(true, trial); err != nil || trial.F > at.F-gain/2 {
			return err
		}
		*at = *trial
		e.Prefer(trial, 0)
		e.Note("the search stopped short by the measure of the standard errors, so Newton's steps finished it")
		if err := b.Measure(at, true); err != nil {
			return err
		}
	}
	return nil
}

// Restrained reports whether a constraint is active at the end of a search.
func Restrained(e *verify.Examiner) bool {
	return slices.ContainsFunc(e.Contacts(), func(c eval.Contact) bool { return c.Active })
}

// openLines span the moves from a minimum that keep its bounds and active constraints.
func openLines(e *verify.Examiner) [][]float64 {
	m := e.Minimum()
	if Restrained(e) {
		moves := slices.Concat(m.Axes, m.Weak)
		for _, j := range m.Idle {
			moves = append(moves, vec.Unit(e.User().N(), j))
		}
		return Moves(e, moves)
	}
	var loose []int
	for i := range e.N() {
		if !e.Pressed(e.Best().X, i, 0) {
			loose = append(loose, i)
		}
	}
	return Lines(e, m, loose)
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
func Likelihood(e *verify.Examiner, c *Curvature) Fit {
	fit, x := covariance(e, &c.Minimum, 1), e.UserPoint(e.Best().X)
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
	if len(fit.Unidentifiable) > 0 {
		e.Note("f shows no curvature that would give %s a standard error", e.User().NameAll(fit.Unidentifiable))
	}
	if c.Error > notedError {
		e.Note("f is so rough that the standard errors may be off by %.0f%%", 100*c.Error)
	}
	return fit
}
