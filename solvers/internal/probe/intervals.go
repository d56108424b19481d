package probe

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// intervalSearch looks for the interval of one reading: wide enough to rise clear of the
// noise, and narrow enough to show no more than a curvature.
type intervalSearch struct {
	first, next float64
	failures    int
	// lean counts the failures ahead, less those behind.
	lean float64
	// faint is the widest interval that showed too little; 0 for none.
	faint float64
	// coarse is the narrowest reading that was too wide; its Interval is 0 for none.
	coarse Reading
}

// revise learns from the reading just taken, and reports whether to take it again.
func (s *intervalSearch) revise(p *Prober, at *eval.Sample, r *Reading, mode Mode) bool {
	if eval.Failed(r.Rises[0]) || (mode == BothSides && eval.Failed(r.Rises[1])) {
		return s.retreat(r, mode)
	}
	h, sigma, coarse := r.Interval, p.Noise().Norm, &s.coarse
	s.first = cmp.Or(s.first, h)
	slight := func(bend float64) bool { return bend < suspectShare*p.Weighted(p.Outputs(at)) }
	if narrowing := coarse.Interval / h; narrowing > 4 && r.Bend > Significant*sigma {
		// Curvature fades as the square of the interval, a kink as the interval, and a jump not at all.
		fading := coarse.Bend / r.Bend
		r.Kinked, r.Jumps = fading > narrowing/2 && fading < 2*narrowing, fading < 2
		switch {
		case r.Jumps && slight(r.Bend) && h <= wildFactor*max(r.aim.Finest(p.Space, at.X), vec.Epsilon*r.aim.Extent(p.Sizes(at.X))), coarse.Bend < widestShare*coarse.Change && r.Bend*coarse.Change > 2*coarse.Bend*r.Change:
			return s.blameNoise(p, at, r, r.Bend)
		case r.Kinked, !p.fits && math.Abs(fading/narrowing/narrowing-1) < straightShare:
			return false
		}
	} else if coarse.Interval > 0 && r.Bend < coarse.Bend/2 {
		if r.Jumps = false; r.Change+r.Bend == 0 && coarse.Bend > MuchNoisier*sigma*narrowing*narrowing && slight(coarse.Bend) {
			return s.blameNoise(p, at, r, coarse.Bend)
		}
	}

	if mode == BothSides && !p.Gridded() && h <= 2*r.aim.Finest(p.Space, at.X) && r.Bend > sigma/straightShare && !slight(r.Bend) {
		r.Jumps = true
	}

	if coarse.Jumps && !r.Jumps {
		p.findGrain(at.X) // this curvature now counts
		p.Weigh(at)
		sigma = p.Noise().Norm
	}

	widest := p.widest(at.X, r)
	if r.Idle = max(r.Change, r.Bend, math.Abs(r.Rises[0])*p.Scalarity()) <= Significant*sigma; r.Idle && p.fits {
		r.rate, r.span, s.next = 0, 0, boldestWidening*h
		if mode == oneSide {
			// The end of the run looks further.
			if s.next = h; sigma > clearBend*p.Noise().Arithmetic {
				s.next = widestShare * p.Size(at.X, r.Axis)
			}
		}
	} else if r.Jumps {
		s.next = h * boldestNarrowing
	} else if p.fits && r.Direction == nil {
		s.next = s.forColumn(p, at.X, r, mode)
	} else {
		s.next = s.forBend(p, at, r)
	}

	if s.next < h {
		r.Wall, s.lean = 0, 0 // it may lie beyond the narrower interval
		*coarse, s.next = *r, max(s.next, math.Sqrt(h*s.faint), r.aim.Finest(p.Space, at.X))
		return s.next < h/2
	}
	if s.faint, s.next = h, min(s.next, widest); coarse.Interval > 0 {
		s.next = min(s.next, math.Sqrt(h*coarse.Interval))
	}
	return s.next > 1.5*h && s.failures < 2
}

// blameNoise takes a bend for the step of a rounded variable or output, which a noise
// line can miss, and goes back to the first interval.
func (s *intervalSearch) blameNoise(p *Prober, at *eval.Sample, r *Reading, bend float64) bool {
	p.raiseNoise(at, bend)
	r.span, r.Jumps, s.next, s.coarse = 0, false, s.first, Reading{}
	return true
}

// Scalarity is 1 if f is the output, and otherwise 0.
func (p *Prober) Scalarity() float64 {
	if p.fits {
		return 0
	}
	return 1
}

// retreat moves the points, which shows whether a failure was a passing one. Beside a
// wall of failures, both go to the other side.
func (s *intervalSearch) retreat(r *Reading, mode Mode) bool {
	if s.failures++; mode == BothSides && eval.Failed(r.Rises[0]) != eval.Failed(r.Rises[1]) {
		s.lean += math.Copysign(1, r.Steps[slices.IndexFunc(r.Rises[:], eval.Failed)])
	}
	if math.Abs(s.lean) == wallFailures && r.Wall == 0 {
		r.Wall, s.next, s.failures = math.Copysign(1, s.lean), r.Interval/retreats[1], 0
		return true
	}
	if s.failures > len(retreats) {
		return false
	}
	s.next = -r.Steps[0] * retreats[s.failures-1]
	return true
}

// widest is the interval at which a line is given up. A variable near zero may have a
// much larger scale than its start suggests.
func (p *Prober) widest(x []float64, r *Reading) float64 {
	size := r.aim.Extent(p.Sizes(x))
	if r.Direction != nil && r.Idle {
		size *= widestShare // only an axis can have a size that is wrong on its own
	} else if r.Direction == nil && !p.ScaleGiven(r.Axis) {
		size = max(size, 1)
	}
	room := max(r.aim.Reach(p.Space, x, 1), r.aim.Reach(p.Space, x, -1))
	return min(idleSizes*size, room/2)
}

// forColumn returns the interval for a column of the Jacobian: the present one, if that will do.
func (s *intervalSearch) forColumn(p *Prober, x []float64, r *Reading, mode Mode) float64 {
	h, sigma := r.Interval, p.Noise().Norm
	if r.rate = r.Change / h; s.faint > 0 && !r.Turns {
		p.EnlargeScale(r.Axis, clearBend*h) // the start was too near zero to show it
	}
	if mode == BothSides {
		// Where the slope vanishes, the span is what keeps the bend in sight.
		bend := max(r.Bend, Significant*sigma)
		span := h * max(r.Change/bend, math.Sqrt(clearBend*sigma/bend)/widestShare)
		if p.Noisy() && bend == r.Bend {
			// A bend of a few times the noise may be all that a narrow peak has to give.
			span = h * max(r.Change/bend, widestShare)
		}
		if seen := bend == r.Bend; seen || span > p.Span(x, r) {
			r.span = span
		}
	}
	ideal, straight := p.columnInterval(x, r, mode.sides()), straightShare
	if p.Noisy() && mode == BothSides && r.Change < clearBend*sigma && ideal > 1.5*h {
		return ideal // every bit of width counts
	}
	if p.Noisy() {
		straight = widestShare // the last digits are out of reach anyway
	}
	if (ideal > 4*h && r.Change < sigma*clearChange[mode.sides()-1]) || (ideal < h/4 && r.Bend > straight*r.Change) {
		return ideal
	}
	return h
}

// columnInterval balances the noise in the residuals against their curvature.
func (p *Prober) columnInterval(x []float64, r *Reading, sides int) float64 {
	span, fraction := p.Span(x, r), vec.ValueOr(p.hints.DifferenceStep, FirstInterval)
	if r.rate > 0 {
		accuracy := max(p.Noise().Norm/(r.rate*span), vec.Epsilon)
		fraction = 2 * math.Sqrt(accuracy)
		if sides == 2 {
			fraction = math.Cbrt(accuracy)
		}
		fraction = max(min(fraction, widestFraction[sides-1]), vec.ValueOr(p.hints.DifferenceStep, 0))
	}
	return max(fraction*span, p.Finest(x, r.Axis))
}

// forBend returns the interval at which a line bends as much as is aimed for: the present
// one, if that will do. A steep slope needs no bend.
func (s *intervalSearch) forBend(p *Prober, at *eval.Sample, r *Reading) float64 {
	aim, change := p.aimedBend(at), max(r.Change, math.Abs(r.Rises[0])*p.Scalarity()-r.Bend)
	enough := slopeOverBend * aim
	if !p.fits && !r.Cornered() {
		enough = max(enough, widestShare*math.Abs(at.F))
	}
	switch {
	case r.Bend > p.widestBend(at):
		return r.Interval * max(math.Sqrt(aim/r.Bend), boldestNarrowing)
	case r.Bend < max(clearBend/2*p.Noise().Norm, aim/slopeOverBend) && change < enough/slopeOverBend:
		return r.Interval * min(enough/change, math.Sqrt(aim/r.Bend), boldestWidening)
	}
	return r.Interval
}

// aimedBend balances noise against the terms beyond the curvature. In a fit it is the
// largest bend of an axis, which has struck that balance already.
func (p *Prober) aimedBend(at *eval.Sample) float64 {
	sigma := p.Noise().Norm
	if !p.fits {
		return max(clearBend*sigma, math.Cbrt(sigma)*math.Cbrt(sigma)*math.Cbrt(math.Abs(at.F)), clearGrains*p.noise.grain)
	}
	aim := clearBend * sigma
	for _, r := range p.Axes() {
		aim = max(aim, r.Bend, r.Change/slopeOverBend)
	}
	return aim
}

// widestBend is the largest that is worth no further pass.
func (p *Prober) widestBend(at *eval.Sample) float64 {
	if p.fits || p.NoiseAt(at.F) > roughShare*math.Abs(at.F) {
		return 10 * p.aimedBend(at)
	}
	aim := p.aimedBend(at)
	if aim == clearGrains*p.noise.grain {
		return slopeOverBend * aim // which is wide already
	}
	return aim / straightShare
}
