package auto

import (
	"math"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
	"github.com/secant-opt/secant/solvers/internal/vec"
)

// sigma is the noise in f at the centre.
func (a *modelSearch) sigma() float64 { return a.NoiseAt(a.centre.F) }

// noisy reports whether the noise shows across the trust region.
func (a *modelSearch) noisy() bool { return noticeable*a.sigma() > a.spread }

// level is the value at the centre, with what the model can remove of its noise.
func (a *modelSearch) level() float64 {
	return a.centre.F + vec.Clamp(a.model.Level(), -hidden*a.sigma(), hidden*a.sigma())
}

// twin returns a point beside the centre, or nil unless noise is in question: at
// the start, and when steps fail whose gains a noise not yet ruled out could hide.
func (a *modelSearch) twin(s stride) *eval.Sample {
	suspected := a.misses >= twinMisses && s.gain < a.noiseCeiling
	unheard := math.IsInf(a.noiseCeiling, 1) && !a.centre.Supplied
	if wanted := suspected || unheard; !wanted || a.NoiseGiven() || a.noisy() {
		return nil
	}
	twin := eval.NewSample(a.N())
	z := make([]float64, a.N())
	for k := range z {
		z[k] = twinStep * vec.Generic(a.Evaluations()+k)
	}
	if twin.X = a.frame.point(a.centre.X, z); slices.Equal(twin.X, a.centre.X) {
		return nil
	}
	return twin
}

// listen measures the noise if a twin's value is not what a smooth f would give.
func (a *modelSearch) listen(twin *eval.Sample) error {
	if a.misses = 0; eval.Failed(twin.F) {
		a.noiseCeiling = math.MaxFloat64
		return nil
	}
	gap := math.Abs(twin.F - a.centre.F - a.model.Rise(a.frame.step(a.centre.X, twin.X)))
	a.noiseCeiling = noticeable * gap
	if gap < noticeable*twinStep*(a.slope+a.spread) || gap < hidden*a.sigma() {
		return nil
	}
	a.noiseCeiling = 0
	return a.MeasureNoise(a.centre)
}
