package solvers

import "math"

// reading is the shape of f along one line, measured at an interval that is wide
// enough to rise clear of the noise and not much wider.
type reading struct {
	line
	interval         float64
	steps, rises     [2]float64
	slope, curvature float64
	// widened and narrowed record the interval's history, so that it settles.
	widened, narrowed bool
	// responded says that f changed at some interval, if not at the last.
	responded bool
}

const (
	// clearRise is the change in f, in units of its noise, that a reading aims for.
	clearRise = 300
	// significant is the smallest such change that is believed.
	significant  = 6
	surveyPasses = 8
)

// survey takes a reading along each line. A pass is one round, with two points for
// each line that has not yet found its interval.
func (r *run) survey(at *sample, lines []line) ([]reading, error) {
	sigma := r.noise.at(at.f)
	first := clamp(math.Sqrt(clearRise*sigma/max(math.Abs(at.f), sigma)), r.examiner.hair(), 0.1)
	if at.f == 0 {
		first = r.examiner.hair()
	}
	readings := make([]reading, len(lines))
	pending := make([]*reading, len(lines))
	for k, l := range lines {
		readings[k] = reading{line: l, interval: max(first, 4*l.finest(r, at.x))}
		pending[k] = &readings[k]
	}
	for pass := 1; len(pending) > 0; pass++ {
		for _, p := range pending {
			p.steps = p.pair(r, at.x, p.interval)
		}
		values, err := r.evaluate(batch{
			size:  2 * len(pending),
			place: func(k int, x []float64) { pending[k/2].place(x, at.x, pending[k/2].steps[k%2]) },
		})
		if err != nil {
			return nil, err
		}
		unsettled := pending[:0]
		for k, p := range pending {
			p.rises = [2]float64{values[2*k] - at.f, values[2*k+1] - at.f}
			p.slope, p.curvature = parabola(p.steps, p.rises)
			p.responded = p.responded || !p.flat(sigma)
			if pass < surveyPasses && p.adjust(r, at.x, sigma, pass) {
				unsettled = append(unsettled, p)
			}
		}
		pending = unsettled
	}
	return readings, nil
}

// adjust chooses a better interval, or reports that this one will do.
func (p *reading) adjust(r *run, x []float64, sigma float64, pass int) bool {
	rise, aim := p.rise(), clearRise*sigma
	next := p.interval
	switch {
	case p.hitFailure():
		// Moving the points shows whether the failure was a passing one.
		if pass <= 2 || (p.widened && !p.narrowed) {
			next, p.narrowed = p.interval*0.3, p.widened
		} else {
			next = p.interval * 0.9
		}
	case rise < aim/10 && !p.narrowed:
		next, p.widened = p.interval*min(math.Sqrt(aim/rise), 100), true
		if rise == 0 && p.direction == nil && pass > 2 {
			next = max(next, 1e-9/p.unit) // the guessed scale may be off by any factor
		}
		next = max(min(next, p.farthest(r, x, sigma)), p.interval)
	case rise > aim*1e3 && !p.narrowed && p.interval > r.examiner.hair():
		next, p.narrowed = max(p.interval*math.Sqrt(aim/rise), r.examiner.hair()), true
	}
	next = max(next, 4*p.finest(r, x))
	changed := next != p.interval
	p.interval = next
	return changed
}

// widest is the interval at which a flat line is given up. A variable that
// starts near zero may have a much larger scale than its start suggests.
func (p *reading) widest(r *run, x []float64) float64 {
	widest := 4.0
	if p.direction == nil && entry(r.givenScale, p.axis) == 0 {
		widest /= min(p.unit, 1)
	}
	return min(widest, max(p.reach(r, x, 1), p.reach(r, x, -1)))
}

// farthest goes beyond widest where nothing hints at a variable's scale: it starts
// at zero, or f has not fallen at all.
func (p *reading) farthest(r *run, x []float64, sigma float64) float64 {
	if p.direction != nil || entry(r.givenScale, p.axis) > 0 || (r.x0[p.axis] != 0 && r.f0-r.best.f > clearRise*sigma) {
		return p.widest(r, x)
	}
	return min(1e8*p.widest(r, x), max(p.reach(r, x, 1), p.reach(r, x, -1)))
}

func (p *reading) hitFailure() bool { return failed(p.rises[0]) || failed(p.rises[1]) }

// rise is the larger change in f at the points that did not fail.
func (p *reading) rise() float64 {
	rise := 0.0
	for _, v := range p.rises {
		if !failed(v) {
			rise = max(rise, math.Abs(v))
		}
	}
	return rise
}

// flat reports whether f showed no change beyond its noise.
func (p *reading) flat(sigma float64) bool { return !p.hitFailure() && p.rise() <= significant*sigma }

// slopeError bounds what noise adds to the slope.
func (p *reading) slopeError(sigma float64) float64 { return 2 * sigma / math.Abs(p.steps[0]) }

// settled reports whether x is a minimum along the line, as far as noise and the
// precision of x allow.
func (p *reading) settled(r *run, x []float64, sigma float64) bool {
	if min(p.rises[0], p.rises[1]) < -significant*sigma {
		return false
	}
	downhill := p.reach(r, x, -math.Copysign(1, p.slope))
	step := downhill
	if p.curvature > 0 {
		step = min(step, math.Abs(p.slope)/p.curvature)
	}
	return p.flat(sigma) || math.Abs(p.slope)*step/2 <= significant*sigma || step <= max(1e-3*r.examiner.hair(), p.finest(r, x))
}

// brackets reports whether f rises to both sides, at an interval that noise has set.
func (p *reading) brackets(f, sigma float64) bool {
	rough := sigma > 1e-10*math.Abs(f) && p.rise() <= 1e3*clearRise*sigma
	return !p.hitFailure() && (rough || p.interval > 1e-4) && min(p.rises[0], p.rises[1]) >= -significant*sigma
}

// contradicts reports whether the reading rules out a slope. The allowance for
// curvature covers any slope that f takes between the two points, kinks included.
func (p *reading) contradicts(slope, sigma float64) bool {
	allowance := significant*p.slopeError(sigma) + math.Abs(p.curvature*p.steps[1]) + 0.1*math.Abs(p.slope)
	return !p.hitFailure() && math.Abs(slope-p.slope) > allowance
}
