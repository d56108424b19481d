package verify

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// This file checks a supplied derivative against the outputs themselves.

// TrustsJacobian reports whether a fit should ask for the client's.
func (e *Examiner) TrustsJacobian() bool { return e.HasDerivative() && !e.distrusts }

// CheckJacobian spends one evaluation on the supplied Jacobian. If that is not borne out,
// or if thorough, differences end the run, replace it or confirm it.
func (e *Examiner) CheckJacobian(at *eval.Sample, thorough bool) error {
	e.ReadSupplied(at)
	if !thorough {
		if sound, err := e.spotCheck(at); sound || err != nil {
			return err
		}
	}
	supplied := e.SwapJacobian(e.NewJacobian())
	if err := e.Differentiate(at, e.AxisStencil(at.X, 2), true); err != nil {
		return err
	}
	var inexact []int
	kinked := false
	for _, r := range e.Axes() {
		gap := floats.SubTo(make([]float64, e.M()), supplied.Column(r.Axis), r.Column)
		negligible := fitTolerance * e.Weighted(at.Residuals) * r.Interval / e.Size(at.X, r.Axis)
		switch fault := e.Weighted(gap)*r.Interval - negligible - probe.Significant*max(e.Noise().Norm, r.Rounding) - r.Bend; {
		case r.HitFailure() || r.Jumps:
		case fault > wrongColumn*r.Change:
			for i, w := range e.Weights() {
				gap[i] = math.Abs(w * gap[i])
			}
			i := floats.MaxIdx(gap)
			return e.mismatch(at, "Jacobian", fmt.Sprint("residual ", i), r.Axis, supplied.Column(r.Axis)[i], r.Column[i])
		case fault > inexactColumn*r.Change:
			inexact = append(inexact, r.Axis)
		}
		kinked = kinked || r.Kinked || r.Jumps || r.Wall != 0 || r.Turns
	}
	if e.distrusts = len(inexact) > 0; e.distrusts {
		e.Note("the supplied Jacobian is inexact for %s, so differences replaced it", e.NameAll(inexact))
	} else if !kinked {
		e.SwapJacobian(supplied)
		e.ReadSupplied(at)
	}
	return nil
}

// spotCheck compares a short step with the linear model. The step gives every variable
// the same effect, so that a strong column cannot hide a fault in a weak one.
func (e *Examiner) spotCheck(at *eval.Sample) (sound bool, err error) {
	const short, longest = 1e-6, 1e-3
	d, effect, near := e.GenericLine(at.X, 0).Direction, math.Inf(1), at.Clone()
	for _, r := range e.Axes() {
		effect = min(effect, short*r.Change/r.Interval*math.Abs(d[r.Axis]))
	}
	if effect == 0 {
		return false, nil
	}
	effect = max(effect, probe.Significant*e.Noise().Norm/inexactColumn)
	for _, r := range e.Axes() {
		j := r.Axis
		length := min(effect*math.Abs(vec.Generic(j))*r.Interval/r.Change, longest*math.Abs(d[j]))
		near.X[j] += math.Copysign(max(length, 4*e.Finest(at.X, j)), d[j])
	}
	if err := e.EvaluateSamples(false, near); err != nil || eval.Failed(near.F) {
		return false, err
	}
	step, weakest := floats.SubTo(d, near.X, at.X), math.Inf(1)
	for _, r := range e.Axes() {
		weakest = min(weakest, r.Change/r.Interval*math.Abs(step[r.Axis]))
	}
	excess := floats.SubTo(near.Residuals, near.Residuals, at.Residuals)
	e.Jacobian().AddProduct(excess, -1, step)
	return e.Weighted(excess) <= inexactColumn*weakest, nil
}

// checkGradient ends the run if a reading contradicts the supplied gradient. A line of
// many variables is halved until one is left to blame.
func (x *exam) checkGradient() error {
	if !x.at.Supplied {
		return nil
	}
	worst := x.worstContradiction(x.readings)
	for worst != nil && worst.Direction != nil {
		halves := x.halve(worst.Line)
		if err := x.ReadLines(x.at, halves, probe.BothSides); err != nil {
			return err
		}
		worst = x.worstContradiction(halves)
	}
	if worst == nil {
		return nil
	}
	return x.mismatch(x.at, "gradient", "f", worst.Axis, x.at.G[worst.Axis], worst.Slope)
}

func (e *Examiner) mismatch(at *eval.Sample, derivative, output string, variable int, claimed, measured float64) error {
	rate := e.Rate(at.X, variable)
	return eval.Ended(eval.GradientMismatch, "%s mismatch: the supplied derivative of %s with respect to %s is %.6g, but differences give %.6g", derivative, output, e.Name(variable), claimed/rate, measured/rate)
}

// worstContradiction allows for any slope that f takes between the two points, kinks included.
func (x *exam) worstContradiction(readings []*probe.Reading) (worst *probe.Reading) {
	largest := 1.0
	for _, r := range readings {
		allowance := 4*probe.Significant*x.Noise().Cost + 2*r.Bend + wrongColumn*r.Change
		if excess := math.Abs(r.Derivative(x.at.G)-r.Slope) * r.Interval / allowance; excess > largest && !r.HitFailure() && !r.Jumps {
			worst, largest = r, excess
		}
	}
	return worst
}

// halve splits a line's variables between two readings, down to single axes.
func (x *exam) halve(l space.Line) (halves []*probe.Reading) {
	var moved []int
	l.Each(func(i int, _ float64) { moved = append(moved, i) })
	for part := range slices.Chunk(moved, (len(moved)+1)/2) {
		half := space.Axis(part[0])
		if len(part) > 1 {
			half = space.Line{Direction: make([]float64, x.N())}
			for _, i := range part {
				half.Direction[i] = l.Direction[i]
			}
		}
		halves = append(halves, new(probe.Along(half, 0)))
	}
	return halves
}

// gradientLines stand in for the axes when there are many: a generic line, and
// steepest descent in the variables' own sizes.
func (x *exam) gradientLines() []space.Line {
	lines := []space.Line{x.GenericLine(x.at.X, 0)}
	var s Standing
	if s.Weigh(x.Examiner, x.at.X, x.at.G); s.Pull == 0 {
		return lines
	}
	d := make([]float64, x.N())
	for i, g := range x.at.G {
		if size := x.Size(x.at.X, i); !x.Pressed(x.at.X, i, -g) {
			d[i] = -g * size / s.Pull * size
		}
	}
	return append(lines, space.Line{Direction: d})
}

// readUnmoved adds Krylov lines among the variables that the gradient never moved, which
// is how a descent comes to rest on a saddle.
func (x *exam) readUnmoved() error {
	var basis [][]float64
	next := func(i int) float64 { return vec.Generic(i + 1) }
	for range mostKrylov {
		u := make([]float64, x.N())
		for i, v := range x.at.X {
			if math.Abs(v-x.origin[i]) <= shortStep*x.Size(x.at.X, i) && !x.Blocked(x.at.X, i, 0) {
				u[i] = next(i)
			}
		}
		length := vec.Norm(u)
		for _, earlier := range basis {
			floats.AddScaled(u, -floats.Dot(u, earlier), earlier)
		}
		if !(vec.Norm(u) > leastTruncation*length) {
			return nil
		}
		floats.Scale(1/vec.Norm(u), u)
		basis = append(basis, u)
		r := new(probe.Along(space.Line{Direction: make([]float64, x.N())}, 0))
		for i, v := range u {
			r.Direction[i] = v * x.Size(x.at.X, i)
		}
		if err := x.ReadLines(x.at, []*probe.Reading{r}, probe.ByGradient); err != nil || r.Column == nil {
			return err
		}
		x.readings, x.lines = append(x.readings, r), append(x.lines, r)
		next = func(i int) float64 { return r.Column[i] * x.Size(x.at.X, i) }
	}
	return nil
}
