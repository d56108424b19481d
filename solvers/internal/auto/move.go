package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// explore evaluates a point for what it tells the model.
func (a *modelSearch) explore(x []float64) error {
	samples := a.unseen([][]float64{x})
	if err := a.visit(samples...); err != nil {
		return err
	}
	a.watch.idle++
	a.looks, a.poor, a.refused = a.looks+1, false, len(samples) == 0 || eval.Failed(samples[0].F)
	a.recentre(samples, a.level()-a.sigma())
	a.learn(1)
	if a.refused {
		a.resize(refusedFactor)
	}
	return nil
}

// advance evaluates a round whose first point is the step s, and perhaps a twin. It
// moves to the best of them, and resizes the region by how the step turned out.
func (a *modelSearch) advance(s stride, points [][]float64, twin *eval.Sample, doubtful bool) error {
	samples := a.unseen(points)
	if err := a.visitWith(samples, twin); err != nil {
		return err
	}
	for _, s := range samples {
		a.audit(s)
	}
	// A step that lost no more than the noise is taken on the model's word.
	from, level, sigma := a.centre, a.level(), a.sigma()
	ratio := math.Inf(-1)
	if a.refused = false; len(samples) > 0 && floats.Equal(samples[0].X, points[0]) {
		ratio = (level - samples[0].F + 2*sigma) / (s.gain + 2*sigma)
		a.refused = eval.Failed(samples[0].F)
		a.recentre(samples[:1], level+sigma)
	}
	a.recentre(samples, min(level, a.centre.F)-sigma)
	moved := vec.Norm(a.frame.step(from.X, a.centre.X))
	a.decrease, a.looks = from.F-a.centre.F, 0
	if a.watch.idle++; !a.centre.Supplied {
		a.watch.idle += max(0, min(len(samples)-1, a.N()))
	}

	lessons := 1.0
	if a.centre.Supplied && a.fit() {
		lessons = 3
	} else if len(samples) > 1 && a.fit() {
		lessons += 2 * min(1, float64(len(samples))/float64(2*a.N()+1))
	}
	a.learn(lessons)
	a.misses += int(lessons+1) / 2
	if a.poor = ratio <= radiusRule.Poor || math.IsNaN(ratio); !a.poor {
		a.misses = 0
	}
	length := s.length
	if !a.poor && ratio < radiusRule.Good {
		length = max(length, moved)
	}
	a.resize(radiusRule.Factor(ratio, length, doubtful && !a.refused))
	return a.Iterated()
}

// resize scales the region, but keeps it wide enough for f to rise clear of its noise.
func (a *modelSearch) resize(factor float64) {
	if !a.refused && !a.centre.Supplied {
		variation := a.frame.curvature() + mildCurvature*a.slope
		factor = max(factor, min(noiseGrowth, math.Sqrt(2*clearOfNoise*a.sigma()/variation)))
	}
	a.frame.resize(factor)
	a.slope *= factor
	if a.poor {
		a.zoom *= zoomKept
	} else {
		a.zoom = vec.Clamp(a.zoom-zoomRate*math.Log(factor), 0, mostZoom)
	}
}

// recentre moves to the lowest of the samples, if it is below a value.
func (a *modelSearch) recentre(samples []*eval.Sample, below float64) {
	for _, s := range samples {
		if s.F < below {
			a.centre, below = s, s.F
		}
	}
}

// unseen makes samples of the points, but for those whose values are at hand.
func (a *modelSearch) unseen(points [][]float64) []*eval.Sample {
	var samples []*eval.Sample
	for _, x := range points {
		same := func(s *eval.Sample) bool { return floats.Equal(s.X, x) }
		if !slices.ContainsFunc(a.seen, same) && !slices.ContainsFunc(samples, same) {
			samples = append(samples, a.sampleAt(x))
		}
	}
	return samples
}

// sampleAt has room for a gradient only if one may come, since many are kept.
func (a *modelSearch) sampleAt(x []float64) *eval.Sample {
	if a.HasDerivative() {
		return &eval.Sample{X: x, G: make([]float64, a.N())}
	}
	return &eval.Sample{X: x}
}

// visit evaluates samples in one round, and remembers them.
func (a *modelSearch) visit(samples ...*eval.Sample) error { return a.visitWith(samples, nil) }

// visitWith takes along a twin, if there is one, and listens to it.
func (a *modelSearch) visitWith(samples []*eval.Sample, twin *eval.Sample) error {
	round := samples
	if twin != nil {
		round = append(slices.Clip(samples), twin)
	}
	if err := a.EvaluateSamples(true, round...); err != nil {
		return err
	}
	for _, s := range samples {
		if !eval.Failed(s.F) {
			a.seen = append(a.seen, s)
		}
	}
	if twin != nil {
		return a.listen(twin)
	}
	return nil
}
