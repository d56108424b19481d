package profile

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// outcome is what came of trying a point.
type outcome int

const (
	settled outcome = iota
	// unsettled means that f may be far above the profile, and missed that only the model has been tried.
	unsettled
	missed
	// doubtful means that f has all but stopped falling, but that the model cannot confirm it.
	doubtful
	failed
	infeasible
)

// visit finds the profile at a distance: from the model if it can, and otherwise by whole searches.
func (d *side) visit(distance float64) (*point, outcome, error) {
	at := eval.NewSample(d.Fit.N())
	at.X = d.predict(distance)
	jump := d.jumps() && distance == d.outside[0].distance
	if d.Constrained && !jump {
		return d.search(d.Fit.UserPoint(at.X), distance)
	}
	if !jump {
		p, result, err := d.settle(at, distance)
		// A low point is inside the interval whatever the doubt.
		if result == settled || (result == doubtful && p.height < 1) {
			d.misses = max(0, d.misses-1)
			return p, settled, err
		}
		if err != nil || result == failed {
			return p, result, err
		}
		if d.misses++; result == unsettled && d.misses <= patience {
			return p, missed, nil
		}
	}
	// Where the model has lost its way, one valley does not show that f cannot be lower.
	starts := [][]float64{d.Fit.UserPoint(at.X)}
	if jump {
		starts[0] = d.Fit.UserPoint(d.last().x)
	}
	if jump || d.misses > patience || len(d.weak)+len(d.Minimum.Idle) == 0 {
		starts = append(starts, d.Start)
	}
	var best *point
	result := failed
	for _, start := range starts {
		p, outcome, err := d.search(start, distance)
		if err != nil || (outcome == settled && p.height < 1) {
			return p, outcome, err
		}
		// Where another variable has run off to infinity no search can confirm a minimum,
		// but two that reach one f from different starts bear each other out.
		if outcome == unsettled && result == unsettled && math.Abs(p.f-best.f) <= d.tolerance() {
			outcome = settled
		}
		if best == nil || (outcome == settled && p.f < best.f+d.tolerance()) {
			best, result = p, outcome
		}
	}
	best.searched = jump
	return best, result, nil
}

func (d *side) settle(at *eval.Sample, distance float64) (*point, outcome, error) {
	if d.settler == nil {
		d.settler = d.newSettler()
	}
	result := unsettled
	_, err := d.do(d.settler.Examiner, func() (err error) {
		result, err = d.settler.settle(at, d.tolerance())
		return err
	})
	return d.newPoint(at.X, at.F, distance), result, err
}

// search runs the fit's own method from one of the caller's points, with the held variable at a distance.
func (d *side) search(start []float64, distance float64) (_ *point, _ outcome, err error) {
	e := d.Hold(d.moved(start, distance))
	defer func() { d.release(e, err) }()
	if !e.Admissible(e.StartPoint()) {
		return d.newPoint(nil, math.Inf(1), distance), failed, nil
	}
	end, err := d.do(e, func() error { return d.Solve(e) })
	ended, inOrder := errors.AsType[*eval.Outcome](end)
	if !inOrder || err != nil {
		return nil, unsettled, cmp.Or(err, end)
	}
	x, user := make([]float64, d.Fit.N()), e.UserPoint(e.Best().X)
	for i := range x {
		x[i] = d.Fit.Admitted(i, d.Fit.FromUser(i, user[d.Fit.UserIndex(i)]))
	}
	x[d.held] = d.Fit.Admitted(d.held, d.value(distance))
	switch p := d.newPoint(x, e.Best().F, distance); {
	case eval.Failed(p.f):
		return p, failed, nil
	case e.Infeasibility() > 0:
		p.f, p.violation = math.Inf(1), e.Infeasibility()
		return p, infeasible, nil
	case ended.Status.Success() || ended.Status == eval.NoResponse || p.height < 1:
		return p, settled, nil
	default:
		return p, unsettled, nil
	}
}

// moved returns one of the caller's points with the held variable at a distance, and that variable's number.
func (d *side) moved(x []float64, distance float64) ([]float64, int) {
	x, held := slices.Clone(x), d.Fit.UserIndex(d.held)
	x[held] = d.Fit.UserValue(d.held, d.value(distance))
	return x, held
}

func (d *side) newPoint(x []float64, f, distance float64) *point {
	return &point{x: x, f: f, distance: distance, height: math.Sqrt(max(f-d.centre.F, 0) / d.Rise), from: d.last()}
}

// tolerance is the gain that a point may leave. The flatter the profile, the more that moves its end.
func (d *side) tolerance() float64 {
	steepness := 1.0
	if k := len(d.inside) - 1; k > 0 {
		a, b := d.inside[k-1], d.inside[k]
		steepness = vec.Clamp((b.height-a.height)/(b.distance-a.distance)*d.span(b.distance)/stride, leastSteepness, 1)
	}
	return max(settledShare*steepness*d.Rise, d.noise)
}
