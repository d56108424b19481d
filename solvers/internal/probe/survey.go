package probe

import (
	"math"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Reading is the shape of f along one line, measured at an interval that is wide
// enough to rise clear of the noise and not much wider.
type Reading struct {
	space.Line
	Interval         float64
	Steps, Rises     [2]float64
	Slope, Curvature float64
	// widened and narrowed record the interval's history, so that it settles.
	widened, narrowed bool
	// responded says that f changed at some interval, if not at the last.
	Responded bool
}

const (
	// clearRise is the change in f, in units of its noise, that a reading aims for.
	clearRise = 300
	// Significant is the smallest such change that is believed.
	Significant  = 6
	surveyPasses = 8
)

// Survey takes a reading along each line. A pass is one round, with two points for
// each line that has not yet found its interval.
func (r *Prober) Survey(at *eval.Sample, lines []space.Line) ([]Reading, error) {
	sigma := r.NoiseAt(at.F)
	first := vec.Clamp(math.Sqrt(clearRise*sigma/max(math.Abs(at.F), sigma)), r.Hair(), 0.1)
	if at.F == 0 {
		first = r.Hair()
	}
	readings := make([]Reading, len(lines))
	pending := make([]*Reading, len(lines))
	for k, l := range lines {
		readings[k] = Reading{Line: l, Interval: max(first, 4*l.Finest(r.Space, at.X))}
		pending[k] = &readings[k]
	}
	for pass := 1; len(pending) > 0; pass++ {
		for _, p := range pending {
			p.Steps = p.Pair(r.Space, at.X, p.Interval)
		}
		values, err := r.Evaluate(eval.Batch{
			Size:  2 * len(pending),
			Place: func(k int, x []float64) { pending[k/2].Place(x, at.X, pending[k/2].Steps[k%2]) },
		})
		if err != nil {
			return nil, err
		}
		unsettled := pending[:0]
		for k, p := range pending {
			p.Rises = [2]float64{values[2*k] - at.F, values[2*k+1] - at.F}
			p.Slope, p.Curvature = Parabola(p.Steps, p.Rises)
			p.Responded = p.Responded || !p.Flat(sigma)
			if pass < surveyPasses && p.adjust(r, at.X, sigma, pass) {
				unsettled = append(unsettled, p)
			}
		}
		pending = unsettled
	}
	return readings, nil
}

// adjust chooses a better interval, or reports that this one will do.
func (p *Reading) adjust(r *Prober, x []float64, sigma float64, pass int) bool {
	rise, aim := p.rise(), clearRise*sigma
	next := p.Interval
	switch {
	case p.HitFailure():
		// Moving the points shows whether the failure was a passing one.
		if pass <= 2 || (p.widened && !p.narrowed) {
			next, p.narrowed = p.Interval*0.3, p.widened
		} else {
			next = p.Interval * 0.9
		}
	case rise < aim/10 && !p.narrowed:
		next, p.widened = p.Interval*min(math.Sqrt(aim/rise), 100), true
		if rise == 0 && p.Direction == nil && pass > 2 {
			next = max(next, 1e-9/p.Unit) // the guessed scale may be off by any factor
		}
		next = max(min(next, p.farthest(r, x, sigma)), p.Interval)
	case rise > aim*1e3 && !p.narrowed && p.Interval > r.Hair():
		next, p.narrowed = max(p.Interval*math.Sqrt(aim/rise), r.Hair()), true
	}
	next = max(next, 4*p.Finest(r.Space, x))
	changed := next != p.Interval
	p.Interval = next
	return changed
}

// Widest is the interval at which a flat line is given up. A variable that
// starts near zero may have a much larger scale than its start suggests.
func (p *Reading) Widest(r *Prober, x []float64) float64 {
	widest := 4.0
	if p.Direction == nil && !r.ScaleGiven(p.Axis) {
		widest /= min(p.Unit, 1)
	}
	return min(widest, max(p.Reach(r.Space, x, 1), p.Reach(r.Space, x, -1)))
}

// farthest goes beyond widest where nothing hints at a variable's scale: it starts
// at zero, or f has not fallen at all.
func (p *Reading) farthest(r *Prober, x []float64, sigma float64) float64 {
	if p.Direction != nil || r.ScaleGiven(p.Axis) || (r.Start(p.Axis) != 0 && r.StartValue()-r.Best().F > clearRise*sigma) {
		return p.Widest(r, x)
	}
	return min(1e8*p.Widest(r, x), max(p.Reach(r.Space, x, 1), p.Reach(r.Space, x, -1)))
}

func (p *Reading) HitFailure() bool { return eval.Failed(p.Rises[0]) || eval.Failed(p.Rises[1]) }

// rise is the larger change in f at the points that did not fail.
func (p *Reading) rise() float64 {
	rise := 0.0
	for _, v := range p.Rises {
		if !eval.Failed(v) {
			rise = max(rise, math.Abs(v))
		}
	}
	return rise
}

// flat reports whether f showed no change beyond its noise.
func (p *Reading) Flat(sigma float64) bool { return !p.HitFailure() && p.rise() <= Significant*sigma }

// SlopeError bounds what noise adds to the slope.
func (p *Reading) SlopeError(sigma float64) float64 { return 2 * sigma / math.Abs(p.Steps[0]) }

// Settled reports whether x is a minimum along the line, as far as noise and the
// precision of x allow.
func (p *Reading) Settled(r *Prober, x []float64, sigma float64) bool {
	if min(p.Rises[0], p.Rises[1]) < -Significant*sigma {
		return false
	}
	downhill := p.Reach(r.Space, x, -math.Copysign(1, p.Slope))
	step := downhill
	if p.Curvature > 0 {
		step = min(step, math.Abs(p.Slope)/p.Curvature)
	}
	return p.Flat(sigma) || math.Abs(p.Slope)*step/2 <= Significant*sigma || step <= max(1e-3*r.Hair(), p.Finest(r.Space, x))
}

// Brackets reports whether f rises to both sides, at an interval that noise has set.
func (p *Reading) Brackets(f, sigma float64) bool {
	rough := sigma > 1e-10*math.Abs(f) && p.rise() <= 1e3*clearRise*sigma
	return !p.HitFailure() && (rough || p.Interval > 1e-4) && min(p.Rises[0], p.Rises[1]) >= -Significant*sigma
}

// Contradicts reports whether the reading rules out a slope. The allowance for
// curvature covers any slope that f takes between the two points, kinks included.
func (p *Reading) Contradicts(slope, sigma float64) bool {
	allowance := Significant*p.SlopeError(sigma) + math.Abs(p.Curvature*p.Steps[1]) + 0.1*math.Abs(p.Slope)
	return !p.HitFailure() && math.Abs(slope-p.Slope) > allowance
}

// Parabola returns the slope and curvature at 0 of the curve that rises by
// rises[k] at steps[k]. If one point failed, it is the straight line through the
// other.
func Parabola(steps, rises [2]float64) (slope, curvature float64) {
	a, b := rises[0]/steps[0], rises[1]/steps[1]
	switch {
	case vec.IsFinite(a) && vec.IsFinite(b) && steps[0] != steps[1]:
		curvature = 2 * (a - b) / (steps[0] - steps[1])
		return a - curvature*steps[0]/2, curvature
	case vec.IsFinite(a):
		return a, 0
	case vec.IsFinite(b):
		return b, 0
	}
	return 0, 0
}

// Descent is a step towards lower f along the line: Newton's where the curvature
// is clear, and otherwise a moderate one. It is 0 if f did not clearly fall.
func (p *Reading) Descent(sigma float64) float64 {
	lower := 0
	if p.Rises[1] < p.Rises[0] {
		lower = 1
	}
	switch {
	case p.Rises[lower] >= -Significant*sigma:
		return 0
	case p.Bend() > Significant*sigma:
		return vec.Clamp(-p.Slope/p.Curvature, -1, 1)
	}
	return math.Copysign(max(0.1, p.Interval), p.Steps[lower])
}

// Bend is the part of the rises that the curvature explains.
func (p *Reading) Bend() float64 { return p.Curvature * math.Abs(p.Steps[0]*p.Steps[1]) }
