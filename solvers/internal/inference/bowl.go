package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/model"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// Bowl is a quadratic model of a negative log-likelihood. Such an f has a natural unit, so
// its steps are chosen in standard errors, whatever the size of f or of the variables. It is
// measured along conjugate lines, where no correlation can magnify an error.
type Bowl struct {
	*probe.Prober
	// Factor is the model at the point last measured. Its variables count the lines' first steps.
	Factor *model.Factor
	lines  []*chord
	// careful spends more points, for a curvature that is good enough to quote.
	careful bool
	// roughness is noise that its own points have shown.
	roughness float64
}

// chord is a line of the model, with what two points on it showed.
type chord struct {
	// unit is the move over which f is expected to bend by 1, and step the first one taken.
	unit, step []float64
	// narrowing is the share of the usual bend that is aimed for.
	narrowing float64
	// reach holds the places of the points in steps, and rises and gradients what they gave.
	reach, rises [2]float64
	gradients    [2][]float64
	slope, bend  float64
	// excess is the share by which the curvature is greater at twice the step, and wideExcess
	// was that before the line was last narrowed.
	excess, wideExcess float64
	// cornered says that it is the axis of a variable on its bound.
	cornered bool
}

// NewBowl starts from moves over which f is thought to bend by 1.
func NewBowl(p *probe.Prober, moves [][]float64) *Bowl {
	b := &Bowl{Prober: p}
	for _, move := range moves {
		b.lines = append(b.lines, &chord{unit: slices.Clone(move), narrowing: 1})
	}
	return b
}

func (b *Bowl) noise() float64 { return max(b.Noise().Cost, b.roughness, leastNoise) }

// Measure builds the model at a point. Unless crossed, it takes the lines to be conjugate still.
func (b *Bowl) Measure(at *eval.Sample, crossed bool) error {
	b.Weigh(at)
	for turn := 1; ; turn++ {
		if err := b.survey(at); err != nil {
			return err
		}
		k := len(b.lines)
		bends, slopes, limits := make([]float64, k), make([]float64, k), make([]model.Limits, k)
		for j, c := range b.lines {
			bends[j], slopes[j], limits[j] = c.curvature(), c.slope, model.Limits{Floor: b.floor(c), Cornered: c.cornered}
			crossed = crossed || c.cornered
		}
		if !crossed {
			b.Factor = model.FactorDiagonal(bends, slopes, limits)
			return nil
		}
		hessian, err := b.cross(at, bends)
		if err != nil {
			return err
		}
		if b.Factor = model.FactorHessian(hessian, slopes, limits); !b.turn() || turn == mostTurns {
			return nil
		}
	}
}

// floor is the least curvature along a line that is believed.
func (b *Bowl) floor(c *chord) float64 {
	if !(math.Abs(c.excess*c.bend) < wildExcess*math.Abs(c.bend)+clearBend*b.noise()) {
		return 2 * math.Abs(c.curvature())
	}
	return max(clearBend*b.noise(), roughShare*c.bend)
}

// curvature is the bend, extrapolated to a short step as Richardson did.
func (c *chord) curvature() float64 {
	if c.reach[1] < 0 {
		return c.bend * (1 - c.excess/3)
	}
	return c.bend * (1 - c.excess)
}

// turn makes the lines conjugate for the next measurement, and reports whether they were so
// far from it that this one is in doubt.
func (b *Bowl) turn() (doubtful bool) {
	least := roughShare
	if b.careful {
		least = carefulShare
	}
	for j, c := range b.lines {
		if _, left := b.Factor.Along(j); !c.cornered && vec.IsFinite(left) {
			doubtful = doubtful || (c.bend > clearBend*b.noise() && math.Abs(left) < least*c.curvature())
			c.unit = b.Move(b.Factor.Conjugate(j))
			floats.Scale(1/math.Sqrt(max(math.Abs(left), b.noise())), c.unit)
		}
	}
	return doubtful
}

// Move returns the change in x that so many steps along each line make.
func (b *Bowl) Move(steps []float64) []float64 {
	move := make([]float64, b.N())
	for j, c := range b.lines {
		floats.AddScaled(move, steps[j], c.step)
	}
	return move
}

// Shape reports whether f clearly curves along every line that no bound holds, and whether
// it curves down, or could not be read, along some.
func (b *Bowl) Shape() (clear, unsound bool) {
	clear = true
	for j, c := range b.lines {
		if _, left := b.Factor.Along(j); b.Factor.Place(j) == b.Factor.Rank() && !b.Factor.Held(j, model.Limits{Cornered: c.cornered}) {
			clear, unsound = false, unsound || !(left >= -b.floor(c))
		}
	}
	return clear, unsound
}

// survey finds each line's step, and reads f there. A pass is one round.
func (b *Bowl) survey(at *eval.Sample) error {
	pending := slices.Clone(b.lines)
	for _, c := range pending {
		floats.Scale(min(1, firstStep*space.Line{Direction: c.unit}.Extent(b.Sizes(at.X))/math.Sqrt(b.aim(c))), c.unit)
	}
	for pass := 0; len(pending) > 0 && pass < mostPasses; pass++ {
		var samples []*eval.Sample
		for _, c := range pending {
			samples = append(samples, b.place(at, c)...)
		}
		if err := b.EvaluateSamples(at.Supplied, samples...); err != nil {
			return err
		}
		each, asked := len(samples)/len(pending), pending
		pending = nil
		for k, c := range asked {
			if c.read(at, samples[k*each:(k+1)*each]); b.revise(at, c) {
				pending = append(pending, c)
			}
		}
	}
	return nil
}

func (b *Bowl) aim(c *chord) float64 {
	return c.narrowing * min(aimedBend*math.Sqrt(b.noise()), widestBend)
}

func (b *Bowl) widest(at *eval.Sample, l space.Line) float64 {
	return min(widestStep*l.Extent(b.Sizes(at.X)), firstStep*b.LogShare(l.Direction))
}

// place chooses a line's step and returns its points. Twice the step stays in bounds, and
// so does the sum of any two lines' steps.
func (b *Bowl) place(at *eval.Sample, c *chord) (samples []*eval.Sample) {
	l, moved := space.Line{Direction: c.unit}, 0
	h := max(min(math.Sqrt(b.aim(c)), b.widest(at, l)), l.Finest(b.Space, at.X))
	steps := l.Pair(b.Space, at.X, 2*h)
	l.Each(func(i int, _ float64) { moved, c.cornered = moved+1, moved == 0 && b.Blocked(at.X, i, 0) })
	c.step = floats.ScaleTo(make([]float64, b.N()), steps[0]/2, l.Snapped(b.Space, at.X, steps[0]/2).Direction)
	c.reach = [2]float64{1, steps[1] / steps[0]}
	places := []float64{1, c.reach[1]}
	if b.careful {
		places = append(places, 2, 2*c.reach[1])
	}
	for _, t := range places {
		s := eval.NewSample(b.N())
		floats.AddScaledTo(s.X, at.X, t, c.step)
		samples = append(samples, s)
	}
	return samples
}

func (c *chord) read(at *eval.Sample, samples []*eval.Sample) {
	for side, s := range samples[:2] {
		if c.rises[side], c.gradients[side] = s.F-at.F, nil; s.Supplied {
			c.gradients[side] = s.G
		}
	}
	c.slope, c.bend = probe.Parabola(c.reach, c.rises)
	if at.Supplied {
		c.slope = floats.Dot(at.G, c.step)
	}
	switch c.excess = 0; {
	case slices.ContainsFunc(samples, func(s *eval.Sample) bool { return eval.Failed(s.F) }):
		c.bend = math.NaN()
	case len(samples) > 2 && c.bend != 0:
		_, wide := probe.Parabola(c.reach, [2]float64{samples[2].F - at.F, samples[3].F - at.F})
		c.excess = wide/c.bend/4 - 1
	}
}

// revise learns from a line's reading, and reports whether another step would do better.
func (b *Bowl) revise(at *eval.Sample, c *chord) bool {
	taken, bend := vec.Norm(c.step), math.Abs(c.bend)
	switch {
	case !(taken > 0):
		c.bend = math.NaN()
		return false
	case math.IsNaN(bend):
		c.narrowing *= retreat * retreat
		floats.ScaleTo(c.unit, retreat/math.Sqrt(b.aim(c)), c.step)
		return true
	}
	fair := bend < fairBend*b.aim(c) && bend > b.aim(c)/fairBend
	if excess := math.Abs(c.excess); fair && c.wideExcess > 0 && excess > fairBend*c.wideExcess {
		// Only noise grows as the step shrinks.
		b.roughness, c.narrowing, c.wideExcess, fair = max(b.roughness, excess*bend/2), 1, 0, false
	} else if fair && excess > slightExcess+clearBend*b.noise()/bend && b.aim(c) > fairBend*sharpBend*b.noise() {
		c.wideExcess = excess
		c.narrowing, fair = c.narrowing*max(1.0/boldestStretch, sharpBend*b.noise()/b.aim(c)), false
	}
	stretch := vec.Clamp(math.Sqrt(b.aim(c)/bend), 1.0/boldestStretch, boldestStretch)
	if c.excess > wildExcess {
		stretch = math.Pow(stretch, 2/(2+math.Log2(1+c.excess))) // the bend grows faster than the square
	}
	floats.ScaleTo(c.unit, stretch/math.Sqrt(b.aim(c)), c.step)
	l := space.Line{Direction: c.step}
	room := max(l.Reach(b.Space, at.X, 1), l.Reach(b.Space, at.X, -1)) / 4
	stretch = max(min(stretch, b.widest(at, l), max(room, 1)), l.Finest(b.Space, at.X))
	return !fair && math.Abs(math.Log(stretch)) > math.Log(fairBend)/4
}

// cross returns the Hessian with a given diagonal. Without gradients a term takes a point at a
// corner of two lines' steps. The opposite corner cancels its third derivatives, or stands in
// if it fails.
func (b *Bowl) cross(at *eval.Sample, bends []float64) ([][]float64, error) {
	hessian := make([][]float64, len(b.lines))
	var pairs [][2]int
	for i, c := range b.lines {
		hessian[i] = make([]float64, len(b.lines))
		hessian[i][i] = bends[i]
		for j, other := range b.lines[:i] {
			term := (c.turnOf(other) + other.turnOf(c)) / 2
			if math.IsNaN(c.bend + other.bend) {
				term = 0
			} else if math.IsNaN(term) {
				pairs = append(pairs, [2]int{i, j})
			}
			hessian[i][j], hessian[j][i] = term, term
		}
	}
	for _, sides := range [...][2]int{{0, 0}, {1, 1}, {0, 1}, {1, 0}} {
		values, err := b.Evaluate(eval.Batch{Size: len(pairs), Place: func(k int, x []float64) {
			copy(x, at.X)
			for end, j := range pairs[k] {
				floats.AddScaled(x, b.lines[j].reach[sides[end]], b.lines[j].step)
			}
		}})
		if err != nil {
			return nil, err
		}
		var again [][2]int
		for k, pair := range pairs {
			i, j := pair[0], pair[1]
			c, other := b.lines[i], b.lines[j]
			term, earlier := (values[k]-at.F-c.rises[sides[0]]-other.rises[sides[1]])/(c.reach[sides[0]]*other.reach[sides[1]]), hessian[i][j]
			if !vec.IsFinite(term) || (b.careful && math.IsNaN(earlier)) {
				again = append(again, pair)
			}
			if vec.IsFinite(term) {
				if !math.IsNaN(earlier) {
					term = (term + earlier) / 2
				}
				hessian[i][j], hessian[j][i] = term, term
			}
		}
		pairs = again
	}
	return hessian, nil
}

// turnOf is how the slope along another line changes over this one's step, or NaN without gradients.
func (c *chord) turnOf(other *chord) float64 {
	if c.gradients[0] == nil || c.gradients[1] == nil {
		return math.NaN()
	}
	return (floats.Dot(c.gradients[0], other.step) - floats.Dot(c.gradients[1], other.step)) / (c.reach[0] - c.reach[1])
}
