package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// diagnose returns the failure that ends a search with no way down, unless its point is a
// minimum. promising says that a fit's model still expects a gain of statistical meaning.
func (x *exam) diagnose(promising bool) error {
	var idle, jumping []int
	walled, spike := x.barred, math.Inf(1)
	for _, r := range x.readings {
		if r.Idle && r.Direction == nil {
			idle = append(idle, r.Axis)
		}
		if r.Jumps && r.Direction == nil {
			jumping, spike = append(jumping, r.Axis), min(spike, math.Abs(r.Rises[0]))
		}
		if r.Direction == nil && r.HitFailure() && (eval.Failed(r.Rises[0]) == eval.Failed(r.Rises[1]) || r.Wall != 0) {
			jumping = append(jumping, r.Axis)
		}
		walled = walled || (eval.Failed(r.Rises[0]) && eval.Failed(r.Rises[1])) || x.pressesWall(r)
	}
	var hidden []int
	for j, r := range x.readings {
		if r.Direction == nil && (r.Idle || r.Wall != 0 || (r.Turns && x.factor.Place(j) == x.factor.Rank())) {
			hidden = append(hidden, r.Axis)
		}
	}
	drowned := len(hidden) > 0 && x.Noise().Norm > max(jumpShare*x.Weighted(x.Outputs(x.at)), probe.MuchNoisier*x.Noise().Arithmetic, vec.Tiny)
	if drowned && !x.remeasured && !x.NoiseGiven() {
		x.remeasured = true
		x.ForgetNoise()
		return probe.ErrAgain
	}
	if len(jumping) > 0 {
		if err := x.Confirm(x.at, max(spike/2, x.margin)); err != nil {
			return err
		}
	} else if drowned {
		var err error
		if jumping, err = x.findJumps(); err != nil {
			return err
		}
	}
	f, flat := x.Best().F, !slices.ContainsFunc(x.readings, func(r *probe.Reading) bool { return !r.Idle && !x.vague(r) })
	// No field loses the characters of 0.
	vanished := len(jumping) > 0 && !slices.ContainsFunc(jumping, func(i int) bool { return x.Magnitude(x.at.X, i) > vec.Epsilon*x.firstSizes[i] })
	switch {
	case vanished:
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, where %s has shrunk to nothing and yet moves the output greatly; try a start nearer the answer", f, x.NameAll(jumping))
	case len(jumping) > 0 && (len(jumping) < len(x.readings) || !walled):
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, where the smallest change in %s makes the output jump or fail; "+
			"if a program reads that from a field of fixed width, it may be losing characters, so give the field a width", f, x.NameAll(jumping))
	case slices.ContainsFunc(x.readings, func(r *probe.Reading) bool { return !vec.IsFinite(r.Bend) }):
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, where the curvature is beyond floating point; choose units that bring the variables nearer to 1", f)
	case walled:
		x.walled = true
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, with the way down barred by points that fail (%v); if the function is undefined there, give bounds", f, x.LastFailure())
	case flat && x.Highest()-f <= 2*probe.Significant*x.Noise().Cost && !(x.Fits() && f == 0 && len(idle) == 0):
		return eval.Ended(eval.NoResponse, "f does not respond to x: it stayed at %.6g%s over %d evaluations, near and far; check that the function uses x and returns enough digits", f, x.noiseClause(), x.Evaluations())
	case flat && x.rising < len(x.readings)-len(x.held()) && !(x.Fits() && f <= x.margin) && x.readings[0].Direction == nil:
		return eval.Ended(eval.Stalled, "stalled at f = %.6g%s on a plateau, where no variable has an effect; try another start, or bounds", f, x.noiseClause())
	case drowned:
		return eval.Ended(eval.Stalled, "stalled at f = %.6g, where noise of about %.2g hides the effect of %s; tighten the simulator's tolerances, or average its runs", f, x.Noise().Cost, x.NameAll(hidden))
	case x.Fits() && x.edged && f > x.margin && x.M() > 2*len(x.lines) && x.Scatter(x.at) < plateauScatter:
		x.noteRunaways()
		return eval.Ended(eval.Stalled, "stalled at f = %.6g on a plateau: the residuals follow a pattern that the fit has missed, "+
			"and here they cannot determine every variable; try another start, or bounds", f)
	case promising && x.margin > probe.MuchNoisier*fitShare*f && !x.Gridded():
		x.noteRunaways()
		return eval.Ended(eval.Stalled, "stalled at f = %.6g%s in a valley too narrow or flat to follow, though the residuals show that a better fit exists; "+
			"try another start, or remove any large offset from the data", f, x.noiseClause())
	}
	if len(idle) > 0 && !x.Fits() {
		x.Note("%s had no effect on f here", x.NameAll(idle))
	}
	x.noteRunaways()
	return nil
}

func (x *exam) noiseClause() string {
	if x.Noise().Norm <= probe.MuchNoisier*x.Noise().Arithmetic {
		return ""
	}
	return fmt.Sprintf(", within its noise of about %.2g,", x.Noise().Cost)
}

// findJumps moves each variable alone by very little. It returns those that account for
// the noise, unless all do.
func (x *exam) findJumps() (jumping []int, err error) {
	var s probe.Stencil
	best := x.Best().Clone()
	s.Reset(best.X, 2)
	for _, r := range x.readings {
		s.Add(x.Space, r.Line, max(probe.FirstInterval*probe.FirstInterval*r.Extent(x.Sizes(x.at.X)), r.Finest(x.Space, x.at.X)))
	}
	if err := x.Ask(&s, false); err != nil {
		return nil, err
	}
	calmest := math.Inf(1)
	for k, r := range x.readings {
		_, rises := s.Section(k, best.F)
		jump := max(math.Abs(rises[0]), math.Abs(rises[1]))
		if calmest = min(calmest, jump); jump > x.Noise().Cost/probe.MuchNoisier {
			jumping = append(jumping, r.Axis)
		}
	}
	if calmest > leastTruncation*x.Noise().Cost {
		return nil, nil
	}
	return jumping, nil
}

// pressesWall reports whether f clearly falls towards points that fail.
func (x *exam) pressesWall(r *probe.Reading) bool {
	return -r.Wall*r.Slope*r.Interval > max(math.Abs(r.Curvature)*r.Interval*r.Interval, probe.MuchNoisier*x.Noise().Cost)
}
