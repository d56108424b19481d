package verify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// A model says nothing of a direction in which it is flat, and little of a bent valley.
// This file takes long steps along those, each corrected back to the valley's floor.

// explore looks where the model cannot see. Newton's step may have failed, or it may have
// advanced as predicted, in which case the next point will be explored instead.
func (x *exam) explore(failed, advanced bool) error {
	if x.Fits() && x.at.F <= x.margin {
		return nil
	}
	ways, weak := x.ways(failed)
	for _, w := range ways[:min(len(ways), mostFollowed)] {
		if err := x.follow(w); err != nil {
			return err
		}
	}
	if advanced {
		return nil
	}
	if err := x.followRidge(); err != nil {
		return err
	}
	// A slight gain must not keep the search from a plateau's edge.
	if x.Best().F < x.at.F-max(x.margin, slowShare*math.Abs(x.at.F)) {
		return nil
	}
	if err := cmp.Or(x.sweep(), x.flip()); err != nil || x.lowered() {
		return err
	}
	for _, w := range x.mixtures(weak) {
		if err := x.follow(w); err != nil || x.lowered() {
			return err
		}
	}
	return nil
}

// way is a direction to follow.
type way struct {
	// move is the first step, and pivots the number of lines that correct it.
	move   []float64
	pivots int
	// promise is what the slope would gain on that step; 0 if its sign is not known.
	promise float64
	// concave says that f falls to both sides, and weak that the model has no curvature for it.
	concave, weak bool
	// mixed says that it only looks for a fall between the weak lines, so it is straight and stays near.
	mixed bool
}

// ways returns the directions worth following, the most promising first, and the weak lines.
func (x *exam) ways(failed bool) (ways []way, weak []int) {
	held := x.held()
	for j, r := range x.lines {
		slope, curvature := x.factor.Along(j)
		if x.Fits() && curvature > x.own(j)/2 && !r.Exact {
			curvature = max(curvature, r.Curvature*r.Interval*r.Interval) // the residuals' own curvature counts too
		}
		resolved := x.factor.Place(j) < x.factor.Rank()
		concave := !r.Exact && !r.HitFailure() && r.Curvature*r.Interval*r.Interval < -probe.Significant*x.Noise().Cost
		sloped := math.Abs(slope) > x.limits[j].SlopeFloor
		switch _, isHeld := slices.BinarySearch(held, j); {
		case isHeld:
			continue
		case !resolved:
			if weak = append(weak, j); r.Idle {
				continue
			}
		case failed && slope*slope > 2*curvature*x.margin:
			sloped = true
		// A straight line leaves a bent valley, so what it shows as curvature may not be the floor's.
		case !concave && (x.Fits() || r.Direction == nil || !x.complete || (!x.rough() && !x.sloppy(j))):
			continue
		}
		if len(ways) > mostAxes {
			continue
		}
		w := way{move: x.move(x.factor.Conjugate(j)), pivots: x.factor.Followers(j), concave: concave, weak: !resolved}
		if concave && r.Direction == nil {
			w.move, w.pivots = make([]float64, x.N()), 0
			r.AddTo(w.move, r.Steps[0])
		}
		t := longStep * x.extent(w.move)
		if resolved && !concave {
			t = min(t, max(math.Abs(slope)/curvature, shrink*shrink))
		}
		if sloped && !concave {
			t, w.promise = math.Copysign(t, -slope), math.Abs(slope)*t
		}
		if floats.Scale(t, w.move); vec.AllFinite(w.move) && (!x.content() || concave || w.promise > shrink*x.margin) {
			ways = append(ways, w)
		}
	}
	slices.SortStableFunc(ways, func(a, b way) int { return cmp.Compare(b.promise, a.promise) })
	return ways, weak
}

func (x *exam) extent(move []float64) float64 {
	return space.Line{Direction: move}.Extent(x.Sizes(x.at.X))
}

// mixtures move the weak lines together, with different signs: a product of two
// variables that are both zero falls in only two of the four quadrants.
func (x *exam) mixtures(weak []int) (ways []way) {
	for mixture := 0; len(weak) > 1 && mixture < min(len(weak), mostFollowed) && (mixture < 2 || !x.content()); mixture++ {
		w := way{move: make([]float64, x.N()), pivots: x.factor.Followers(weak[0]), mixed: true}
		for k, j := range weak[:min(len(weak), mostAxes)] {
			move := x.move(x.factor.Conjugate(j))
			t := longStep * math.Abs(vec.Generic(k)) * x.extent(move)
			if k&mixture != 0 && !x.lines[j].Cornered() {
				t = -t
			}
			if vec.IsFinite(t) {
				floats.AddScaled(w.move, t, move)
			}
		}
		ways = append(ways, w)
	}
	return ways
}

// follow tries a way, forwards and if need be backwards: shorter while f rises, and longer while it does not.
func (x *exam) follow(w way) error {
	// Corrections are not exact, so a slight rise does not show that the floor rises.
	lowest, slight := x.Best().F, max(2*x.margin, lastShare*math.Abs(x.at.F))
	for _, sign := range [...]float64{1, -1} {
		var reached *eval.Sample
		for k, t := 0, sign; ; k++ {
			var err error
			point := x.bent(w.move, t)
			if w.mixed {
				point = x.stepBy(t, w.move)
			}
			if reached, err = x.descendFrom(point, w.pivots, x.at.F, false); err != nil {
				return err
			}
			hopeful := k == 0 || (k < flatTrials && w.concave)
			if t*w.promise > 0 {
				t *= min(shortening(t*w.promise, reached.F-x.at.F), 1.0/shrink)
				hopeful = k < mostTrials && t*w.promise > x.margin
			} else {
				t /= shrink
			}
			if !hopeful || reached.F < x.at.F-x.margin || (reached.F <= x.at.F+slight && (w.promise == 0 || k == 0) && !w.concave) {
				break
			}
		}
		x.edged = x.edged || (w.weak && !eval.Failed(reached.F) && math.Abs(reached.F-x.at.F) > slight)
		if w.mixed && !x.lowered() {
			continue
		}
		for k, flat := 0, 0; k < mostTrials && flat < flatTrials && reached != x.at && reached.F <= x.at.F+slight; k++ {
			next, err := x.descendFrom(x.beyond(reached.X), w.pivots, min(reached.F, x.at.F), false)
			if err != nil {
				return err
			}
			x.edged = x.edged || (w.weak && !eval.Failed(next.F) && math.Abs(next.F-x.at.F) > slight)
			if next.F > reached.F+slight || slices.Equal(next.X, reached.X) {
				break
			}
			if next.F > reached.F-x.margin {
				flat++
			}
			reached = next
		}
		if x.Best().F < lowest-x.margin || (x.Fits() && w.promise > 0) {
			break
		}
	}
	return nil
}

// bent returns the point at a multiple of a move, taken in the logarithms of the variables
// that are well away from zero. The valleys of products and powers are straight in those.
func (x *exam) bent(move []float64, t float64) []float64 {
	point := x.stepBy(t, move)
	for i, v := range x.at.X {
		if math.Abs(move[i]) < math.Abs(v) && !x.Logarithmic(i) {
			point[i] = v * math.Exp(t*move[i]/v)
		}
	}
	return point
}

// beyond extends the way from the examined point through another, likewise.
func (x *exam) beyond(through []float64) []float64 {
	const boldest = 1e6
	point, logs, pace := make([]float64, x.N()), make([]float64, x.N()), 0.0
	for i, v := range x.at.X {
		if logs[i] = math.Abs(math.Log(through[i] / v)); x.Logarithmic(i) {
			logs[i], pace = math.NaN(), max(pace, math.Abs(through[i]-v))
		} else if math.Abs(v) >= longStep*x.Size(x.at.X, i) && vec.IsFinite(logs[i]) {
			pace = max(pace, logs[i])
		}
	}
	for i, v := range x.at.X {
		if point[i] = v + stretch*(through[i]-v); logs[i] <= stretch*pace {
			point[i] = through[i] * vec.Clamp(math.Pow(through[i]/v, stretch-1), 1/boldest, boldest)
		}
	}
	return point
}

// descendFrom evaluates a point and corrects it along the first pivots, for as long as
// that may bring it below a level. Unless fresh, a fit first tries the examined point's columns.
func (x *exam) descendFrom(point []float64, pivots int, level float64, fresh bool) (*eval.Sample, error) {
	s, err := x.try(point, x.supplied && !x.Fits())
	for k := 0; k < mostCorrections && err == nil && pivots > 0 && !eval.Failed(s.F) && s.F > level-x.margin && s != x.at; k++ {
		var step []float64
		var gain float64
		if step, gain, err = x.correction(s, pivots, fresh || (k > 0 && !x.content())); err != nil || !(s.F-gain < level+x.margin+longStep*gain) || gain < x.margin/2 {
			break
		}
		floats.Add(step, s.X)
		var next *eval.Sample
		if next, err = x.try(step, x.supplied && !x.Fits()); next.F < s.F && next != x.at {
			s = next
		} else if k > 0 || fresh || !x.Fits() || x.content() {
			break
		}
	}
	return s, err
}

// correction returns the step from a sample that the first pivots favour, and its gain.
func (x *exam) correction(s *eval.Sample, pivots int, fresh bool) (step []float64, gain float64, err error) {
	if x.Fits() && !fresh {
		t, gain := x.factor.ForResiduals(floats.MulTo(make([]float64, x.M()), x.Weights(), s.Residuals), pivots)
		return x.move(t), gain, nil
	}
	var lines []*probe.Reading
	for _, j := range x.factor.Order()[:pivots] {
		lines = append(lines, x.lines[j])
	}
	slopes, ratios := make([]float64, pivots), vec.Fill(make([]float64, pivots), 1)
	if s.Supplied {
		for a, r := range lines {
			slopes[a] = r.Derivative(s.G) * r.Steps[0]
		}
	} else {
		there, err := x.Glance(s, lines)
		if err != nil {
			return nil, 0, err
		}
		if x.Fits() {
			other := exam{Examiner: x.Examiner, at: s, lines: there, margin: x.margin}
			other.factorizeOneSided()
			t, gain := other.factor.Newton()
			return other.move(t), gain, nil
		}
		// The Hessian keeps its correlations, and takes the curvatures found there.
		for a, r := range there {
			if ratio := math.Sqrt(r.Curvature / lines[a].Curvature); ratio > 0 {
				ratios[a] = ratio
			}
			slopes[a] = r.Slope * lines[a].Steps[0] / ratios[a]
		}
	}
	t, gain := x.factor.ForSlopes(slopes)
	for a, j := range x.factor.Order()[:pivots] {
		t[j] /= ratios[a]
	}
	return x.move(t), gain, nil
}
