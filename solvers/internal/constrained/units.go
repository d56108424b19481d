package constrained

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/secant-opt/secant/solvers/internal/probe"
	"github.com/secant-opt/secant/solvers/internal/trust"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// chooseUnits has each follow its variable's size.
func (s *search) chooseUnits() {
	s.units = make([]float64, s.N())
	for i := range s.units {
		lower, upper := s.Bounds(i)
		s.units[i] = min(s.Size(s.centre.X, i)*math.Exp(s.evening[i]), upper-lower)
	}
	s.findPinned(s.centre.X)
}

// Each step goes evenRate of the way to giving every variable the same curvature, up to a factor
// of exp(mostEvening) down, and half as far up. A variable's slopes count for slopeWeight, and curvatures below flatShare of
// the gradient all count alike.
const evenRate, mostEvening, slopeWeight, flatShare = 0.2, 16, 0.1, 1e-3

// even shortens the units of the variables along which the problem bends most.
func (s *search) even() {
	if len(s.seen) < 2*(s.N()+1) {
		return
	}
	origin := make([]float64, s.N())
	slopes := s.model.Slopes(origin)
	weights := s.lagrangian(s.centre.outputs)
	h := s.model.Curvature(weights, origin)
	bends, mean := make([]float64, s.N()), 0.0
	for i := range bends {
		bends[i] = math.Abs(h.At(i, i))
		for j, weight := range weights {
			if j >= s.M() {
				bends[i] += slopeWeight * math.Abs(weight*slopes.At(i, j)) * min(1, s.radius)
			}
		}
		for j, slope := range slopes.RawRowView(i)[:s.M()] {
			bends[i] += s.stiffness(j, s.centre.outputs[j]) * slope * slope
		}
	}
	floor := flatShare*min(1, s.radius)*vec.Norm(trust.Mul(slopes, s.pull(s.centre.outputs))) + 1e-8*slices.Max(bends) + vec.Tiny
	for i, bend := range bends {
		bends[i] = math.Log(bend + floor)
		mean += bends[i] / float64(s.N())
	}
	if !vec.IsFinite(mean) {
		return
	}
	for i, bend := range bends {
		if s.radius >= widestRadius && s.watch.good && s.evening[i] < 0 {
			s.evening[i] /= 2 // the radius can grow no more, and this unit holds the step back
			continue
		}
		s.evening[i] = vec.Clamp(s.evening[i]+evenRate*vec.Clamp((mean-bend)/2, -1, 1), -mostEvening, mostEvening/2)
	}
}

// A variable below shrunken times its scale is doubled. If that changes an output by
// feltShare of itself, the start was careless, and the variable's own size becomes its
// scale. One that is heading for 0 looks the same, so that is done at most mostRescalings times.
const shrunken, feltShare, mostRescalings = 1e-3, 1e-3, 4

// localise has the search resume in smaller units, where those of the start have proved far too large.
func (s *search) localise() error {
	var suspects []int
	var places [][]float64
	for i, v := range s.centre.X {
		if size := s.Magnitude(s.centre.X, i); size > 0 && size < shrunken*s.units[i] && !s.ScaleGiven(i) && !s.Blocked(s.centre.X, i, 0) && s.review.rescalings < mostRescalings {
			x := slices.Clone(s.centre.X)
			x[i] = 2 * v
			suspects, places = append(suspects, i), append(places, x)
		}
	}
	points, err := s.evaluate(false, places...)
	if err != nil {
		return err
	}
	rescaled := false
	for k, p := range points {
		if i := suspects[k]; !p.failed() && s.feels(p) {
			s.SetScale(i, s.Magnitude(s.centre.X, i))
			s.evening[i], rescaled = 0, true
		}
	}
	if !rescaled {
		return nil
	}
	return s.rescaled()
}

// rescaled has the search begin afresh at the centre, in new units.
func (s *search) rescaled() error {
	s.review.rescalings, s.noises = s.review.rescalings+1, nil
	s.Restarted()
	return cmp.Or(s.reopen(), errResume)
}

// feels reports whether f or a violation differs markedly between a point and the centre.
func (s *search) feels(p *point) bool {
	if math.Abs(p.F-s.centre.F) > max(feltShare*math.Abs(s.centre.F), probe.MuchNoisier*s.blur()) && math.Abs(s.centre.F) > vanishing*min(1, math.Abs(s.StartValue())) {
		return true
	}
	for k, c := range s.Limits() {
		v := s.centre.Constraints[k]
		if math.Abs(p.Constraints[k]-v) > max(feltShare*math.Abs(v), s.Tolerance(k, v)) && (v < c.Lower || v > c.Upper) {
			return true
		}
	}
	return false
}

// stiffShare of f, or stiffRatio times what is usual, is a second difference that spoils a measured slope.
const stiffShare, stiffRatio = 1e-5, 1e4

// shortenStiff shrinks the units of the variables along which f bends too much over an interval,
// as it does along one with a large offset. It reports whether there were any.
func (s *search) shortenStiff(r *reading) (found bool) {
	if len(r.stiffness) == 0 || !vec.AllFinite(r.stiffness) {
		return false
	}
	sorted := slices.Sorted(slices.Values(r.stiffness))
	limit := max(stiffShare*math.Abs(s.centre.F), stiffRatio*sorted[(len(sorted)-1)/2], probe.MuchNoisier*probe.MuchNoisier*s.blur())
	for k, bend := range r.stiffness {
		if i := leading(r.steps[k]); bend > limit && s.Resolution(i) == 0 {
			s.evening[i], found = max(s.evening[i]+math.Log(limit/bend)/2-1, -mostEvening), true
		}
	}
	s.chooseUnits()
	return found
}

// leading is the variable that a step moves most.
func leading(z []float64) int { return floats.MaxIdx(floats.MulTo(make([]float64, len(z)), z, z)) }

// A variable whose slopes point towards the constraints, with a cosine of leastCosine or more,
// but would take farUnits to get there, has too small a scale.
const leastCosine, farUnits = 0.1, 30

// widenSlight gives such variables the scales that they need. It reports whether there were any.
func (s *search) widenSlight(slopes *mat.Dense) (found bool) {
	violations, column := make([]float64, len(s.sizes)), make([]float64, len(s.sizes))
	for i, unit := range s.units {
		for k, c := range s.Limits() {
			violations[k] = c.Violation(s.centre.Constraints[k]) / s.size(k)
			if column[k] = 0; violations[k] != 0 {
				column[k] = slopes.At(i, s.own()+k) / (s.size(k) * s.radius)
			}
		}
		pull, rate := -floats.Dot(violations, column), vec.Norm(column)
		way := math.Abs(pull) / rate / rate
		if math.Abs(pull) > leastCosine*rate*vec.Norm(violations) && way > farUnits && !s.Blocked(s.centre.X, i, pull) {
			s.WidenScale(i, min(way, farUnits*farUnits)*unit)
			s.evening[i], found = 0, found || s.Scale(i) > 2*unit
		}
	}
	return found
}
