package probe

import (
	"cmp"
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Mode is how a reading is taken.
type Mode int

// A reading has a point on one side, on both, or on one with its supplied gradient.
const (
	oneSide Mode = iota
	BothSides
	ByGradient
)

func (m Mode) sides() int {
	if m == BothSides {
		return 2
	}
	return 1
}

// ReadLines takes the readings at intervals that suit the noise. A pass is one round, and
// repeats only the lines whose points failed or whose intervals proved unsuitable.
func (p *Prober) ReadLines(at *eval.Sample, readings []*Reading, mode Mode) error {
	for _, r := range readings {
		r.Wall = 0
	}
	p.Weigh(at)
	return p.readLines(at, readings, mode, p.stencil(at.X, readings, mode, func(r *Reading) float64 {
		return cmp.Or(r.Interval, math.Sqrt(p.aimedBend(at)/max(math.Abs(at.F), p.Noise().Norm))*r.aim.Extent(p.Sizes(at.X)))
	}))
}

// Glance takes copies of some readings at another point, in one round and at the same
// intervals. Residuals need only one side.
func (p *Prober) Glance(at *eval.Sample, readings []*Reading) (copies []*Reading, err error) {
	mode := BothSides
	if p.fits {
		mode = oneSide
	}
	for _, r := range readings {
		copies = append(copies, new(Along(r.Line, r.Interval)))
	}
	s := p.stencil(at.X, copies, mode, func(r *Reading) float64 { return r.Interval })
	if err := p.Ask(s, false); err != nil {
		return nil, err
	}
	for k, r := range copies {
		p.read(r, s, k, at, mode)
	}
	return copies, nil
}

func (p *Prober) stencil(x []float64, readings []*Reading, mode Mode, interval func(*Reading) float64) *Stencil {
	s := &Stencil{centre: x, sides: mode.sides()}
	for k, r := range readings {
		h := interval(r)
		s.Add(p.Space, r.aim, math.Copysign(max(math.Abs(h), r.aim.Finest(p.Space, x)), h))
		if h := math.Abs(s.steps[k][0]); mode == BothSides && r.Wall != 0 && r.aim.Reach(p.Space, x, -r.Wall) > 2*h {
			s.steps[k] = r.aim.Exact(p.Space, x, [2]float64{-r.Wall * h, -2 * r.Wall * h})
		}
		s.lines[k] = r.aim.Snapped(p.Space, x, min(math.Abs(s.steps[k][0]), math.Abs(s.steps[k][1]))*math.Copysign(1, s.steps[k][0]))
	}
	return s
}

// readLines starts from a stencil that may have been answered already.
func (p *Prober) readLines(at *eval.Sample, pending []*Reading, mode Mode, s *Stencil) error {
	searches := map[*Reading]*intervalSearch{}
	for _, r := range pending {
		searches[r], r.Kinked, r.Jumps = &intervalSearch{}, false, false
		if mode != oneSide {
			r.Wall = 0
		}
	}
	for pass := 1; len(pending) > 0 && pass <= mostPasses; pass++ {
		if len(s.values) == 0 {
			if err := p.Ask(s, mode == ByGradient); err != nil {
				return err
			}
		}
		for k, r := range pending {
			p.read(r, s, k, at, mode)
		}
		p.findGrain(at.X)
		if p.Weigh(at); mode != oneSide {
			p.localise(at)
		}
		if mode == BothSides && !p.NoiseKnown(at.F) && slices.ContainsFunc(pending, func(r *Reading) bool { return p.looksRough(at, r) }) {
			if err := p.MeasureNoise(at); err != nil {
				return err
			}
		}
		pending = slices.DeleteFunc(slices.Clone(pending), func(r *Reading) bool { return !searches[r].revise(p, at, r, mode) })
		s = p.stencil(at.X, pending, mode, func(r *Reading) float64 { return searches[r].next })
	}
	if !p.fits {
		p.findGrain(at.X)
		p.Weigh(at)
	}
	return nil
}

// looksRough reports whether a second difference is too large to be sure that it shows
// curvature and not noise.
func (p *Prober) looksRough(at *eval.Sample, r *Reading) bool {
	if !p.fits {
		return r.Bend > p.widestBend(at) || r.Change+r.Bend == 0
	}
	return r.Bend > max(10*p.Noise().Norm, straightShare*r.Change)
}

// Expect sets the next intervals of the axes from a guess at the curvature of f along each.
func (p *Prober) Expect(at *eval.Sample, curvature func(i int) float64) {
	for _, r := range p.Axes() {
		r.Curvature = curvature(r.Axis)
	}
	p.findGrain(at.X)
	p.Weigh(at)
	for _, r := range p.Axes() {
		r.Interval = min(math.Sqrt(p.aimedBend(at)/math.Abs(r.Curvature)), widestShare*p.Size(at.X, r.Axis))
	}
}

func (p *Prober) findGrain(x []float64) {
	p.noise.grain = 0
	for i := range p.axes {
		r := &p.axes[i]
		curvature := math.Abs(r.Curvature)
		if r.Column == nil && r.Steps[0] != 0 {
			// An explosion to one side is no curvature.
			curvature = min(curvature, 2*min(math.Abs(r.Rises[0]), math.Abs(r.Rises[1]))/r.Steps[0]/r.Steps[0])
		}
		if grain := curvature * (vec.Epsilon * p.Magnitude(x, i)) * (vec.Epsilon * p.Magnitude(x, i)); vec.IsFinite(grain) && !r.Jumps {
			p.noise.grain = max(p.noise.grain, grain)
		}
	}
}

// Natural is the change in a variable that alters the outputs by about their own size, or
// by far more than arithmetic could where they are near zero.
func (p *Prober) Natural(at *eval.Sample, r *Reading) float64 {
	if p.fits {
		return r.Interval * max(p.Weighted(at.Residuals), naturalRoundings*p.Noise().Arithmetic) / max(r.Change, Significant*p.Noise().Norm)
	}
	level := max(math.Abs(at.F), naturalRoundings*naturalRoundings*p.noise.grain, clearBend*p.Noise().Norm)
	return r.Interval * min(math.Sqrt(level/max(r.Bend, p.Noise().Norm)), level/r.Change)
}

// localise brings the scales to what the readings show, since a far start says nothing
// of the variables' sizes here.
func (p *Prober) localise(at *eval.Sample) {
	for i := range p.axes {
		if r := &p.axes[i]; p.fits && !r.Idle && !r.Turns && min(p.Natural(at, r), r.span) > p.Size(at.X, i) {
			p.WidenScale(i, min(p.Natural(at, r), r.span))
		} else if natural := p.Natural(at, r); natural > 0 {
			p.LimitScale(i, natural)
		}
	}
}
