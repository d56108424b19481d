package constrained

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/space"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// staleDistance, in units, or a fall of |f| by staleDecrease, puts a measurement of the noise out of date.
const staleDistance, staleDecrease = 0.3, 4

// learnNoise makes sure of the centre's outputs, and of their noise. After a calm approach,
// printed digits are taken to explain it.
func (s *search) learnNoise(calm bool) error {
	if at := s.review.noiseAt; at != nil && (s.distance(at.X) > staleDistance || math.Abs(at.F) > staleDecrease*math.Abs(s.centre.F)) {
		s.noises = nil
	}
	steady, err := s.repeat()
	printed := !s.Fits() && s.Spacing(1) > 0
	for k := range s.sizes {
		printed = printed && s.ConstraintSpacing(k, 1) > 0
	}
	if err != nil || (calm && (s.noises != nil || (steady && printed))) || (s.noises != nil && s.review.fruitless == 0) {
		return err
	}
	return s.measureNoise()
}

// repeat evaluates the centre again, and reports whether it gave the same outputs. If a third
// evaluation sides with the second, the first was wrong. Otherwise a repeat still takes its
// place, since the centre was chosen for being lucky.
func (s *search) repeat() (steady bool, err error) {
	first := s.centre
	if s.review.gaps = nil; s.review.repeated == first {
		return true, nil
	}
	var again []*point
	for try := 0; try < 3 && len(again) < 2; try++ {
		points, err := s.evaluate(s.supplied, first.X)
		if err != nil {
			return false, err
		}
		if p := points[0]; slices.Equal(p.outputs, first.outputs) {
			first.derivatives, s.review.repeated, s.seen = p.derivatives, first, s.seen[:len(s.seen)-1]
			return true, nil
		} else if !p.failed() {
			again = append(again, p)
		}
	}
	if len(again) < 2 {
		return false, nil
	}
	s.centre = again[1]
	if floats.Distance(first.outputs, s.centre.outputs, 2) > wildFactor*floats.Distance(again[0].outputs, s.centre.outputs, 2) {
		s.retract(first)
		s.review.last, s.radius = nil, max(s.radius, lookDistance)
		clear(s.levels)
		return false, errResume
	}
	s.review.gaps = make([]float64, len(first.outputs))
	for j := range s.review.gaps {
		a, b, c := first.outputs[j], again[0].outputs[j], again[1].outputs[j]
		s.review.gaps[j] = (max(a, b, c) - min(a, b, c)) / rangeOfThree
	}
	return false, nil
}

// rangeOfThree is the mean range of three normal numbers, in standard deviations.
const rangeOfThree = 1.69

// wildFactor is how many times the gap between two repeats a value must be off to be wrong.
const wildFactor = 1000

func (s *search) fitWeights() []float64 {
	weights := make([]float64, s.M())
	for j := range weights {
		weights[j] = s.Cost().Weight(j)
	}
	return weights
}

// measureNoise has the scatter of every output measured. A line that suits some may be too
// short to cross the steps of others, which are then measured on their own.
func (s *search) measureNoise() error {
	sizes, noises := s.outputSizes(), make([]float64, len(s.centre.outputs))
	for pass := 0; pass < 2 && vec.Norm(sizes) > 0; pass++ {
		first := s.Evaluations()
		scatters, err := s.scatters(sizes)
		if err != nil {
			return err
		}
		line := s.seen[max(0, len(s.seen)-(s.Evaluations()-first)):]
		for j, scatter := range scatters {
			if noises[j] = max(noises[j], scatter); scatter > 0 || !s.stepsUnseen(j, line) {
				sizes[j] = 0
			}
		}
	}
	// One line's estimate can be several times too low, and a tolerance rests on it.
	for j, noise := range noises {
		noises[j] = max(noise, vec.Entry(s.review.gaps, j), vec.Entry(s.noises, j)*refusedFactor)
	}
	s.noises, s.review.noiseAt = noises, s.centre
	return nil
}

// stepsUnseen reports whether an output that varies, by no digits that are known, took too few
// values on a line to show its noise.
func (s *search) stepsUnseen(j int, line []*point) bool {
	const enoughLevels = 4
	var values []float64
	for _, p := range line {
		values = append(values, p.outputs[j])
	}
	slices.Sort(values)
	if len(values) < enoughLevels || len(slices.Compact(values)) >= enoughLevels {
		return false
	}
	relief := s.relief(func(p *point) float64 { return p.outputs[j] })
	return relief > 0 && s.noise(j) <= probe.MuchNoisier*vec.Epsilon*max(math.Abs(s.centre.outputs[j]), relief)
}

// outputSizes are what the outputs' scatters are set against.
func (s *search) outputSizes() []float64 {
	sizes := make([]float64, len(s.centre.outputs))
	for j, v := range s.centre.outputs {
		sizes[j] = max(math.Abs(v), s.relief(func(p *point) float64 { return p.outputs[j] }))
	}
	if s.Fits() {
		// A residual that happens to be small must not outweigh the others.
		typical := vec.Norm(floats.MulTo(make([]float64, s.M()), sizes[:s.M()], s.fitWeights())) / math.Sqrt(float64(s.M()))
		for j, w := range s.fitWeights() {
			sizes[j] = max(sizes[j], min(typical/w, math.MaxFloat64))
		}
	}
	for j, size := range sizes {
		sizes[j] = cmp.Or(size, 1)
	}
	return sizes
}

// noiseLine returns a step of about one unit, in no special direction, that is admissible.
func (s *search) noiseLine() []float64 {
	generic := make([]float64, s.N())
	steps, _ := spread(axes(s.N()), 1/s.radius, s.linearFaces(s.centre.X), s.pinned)
	for k, z := range steps {
		floats.AddScaled(generic, math.Abs(vec.Generic(k))/float64(len(steps)), z) // a blend of admissible steps is one
	}
	for _, i := range s.gridded() {
		generic[i] = 0 // its grid would pass for noise
	}
	return generic
}

// scatters measures those of the outputs whose sizes are not 0, on a line from the centre.
func (s *search) scatters(sizes []float64) ([]float64, error) {
	along := s.noiseLine()
	answer := func(p *point) eval.Answer {
		if p.failed() {
			return eval.Answer{Failure: errBlocked}
		}
		shares := vec.Fill(make([]float64, len(sizes)), 1)
		for j, size := range sizes {
			if size > 0 {
				shares[j] += (p.outputs[j] - s.centre.outputs[j]) / size
			}
		}
		return eval.Answer{Residuals: shares}
	}
	if vec.Norm(along) == 0 && s.review.repeated == s.centre {
		return make([]float64, len(sizes)), nil
	}
	line := space.New(space.Variables{Start: []float64{0}, Lower: []float64{0}, Upper: []float64{2}, Scale: []float64{1}})
	inner := s.nest(line, eval.Terms{Residuals: true}, probe.Hints{}, answer(s.centre), func(ts [][]float64) (answers []eval.Answer, err error) {
		for k, t := range ts {
			ts[k] = s.place(s.centre.X, floats.ScaleTo(make([]float64, s.N()), t[0], along))
		}
		points, err := s.evaluate(false, ts...)
		for _, p := range points {
			answers = append(answers, answer(p))
		}
		return answers, err
	})
	at, err := inner.Begin(false)
	if err == nil {
		err = inner.MeasureNoise(at)
	}
	if errors.Is(err, probe.ErrAgain) {
		s.retract(s.centre)
		s.centre = s.seen[len(s.seen)-1] // the repeat
		return nil, errResume
	} else if err != nil {
		return nil, err
	}
	return floats.MulTo(make([]float64, len(sizes)), sizes, inner.Scatters()), nil
}
