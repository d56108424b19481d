package solvers

import (
	"math"
	"slices"
)

// sigma is the noise in f at the centre.
func (a *modelSearch) sigma() float64 { return a.noise.at(a.centre.f) }

// noisy reports whether the noise shows across the trust region.
func (a *modelSearch) noisy() bool { return 100*a.sigma() > a.spread }

// level is the value at the centre, with what the model can remove of its noise.
func (a *modelSearch) level() float64 {
	return a.centre.f + clamp(a.model.Level(), -3*a.sigma(), 3*a.sigma())
}

// twinStep is so short that a smooth f changes over it as the model's slope says.
const twinStep = 1e-6

// twin returns a point beside the centre, or nil unless noise is in question: at
// the start, and when steps fail whose gains a noise not yet ruled out could hide.
func (a *modelSearch) twin(s stride) *sample {
	suspected := a.misses >= 3 && s.gain < a.noiseCeiling
	unheard := math.IsInf(a.noiseCeiling, 1) && !a.centre.supplied
	if wanted := suspected || unheard; !wanted || a.noise.given || a.noisy() {
		return nil
	}
	twin := newSample(a.n)
	z := make([]float64, len(a.free))
	for k := range z {
		z[k] = twinStep * generic(a.evaluations+k)
	}
	if twin.x = a.frame.point(a.centre.x, z); slices.Equal(twin.x, a.centre.x) {
		return nil
	}
	return twin
}

// listen measures the noise if a twin's value is not what a smooth f would give.
func (a *modelSearch) listen(twin *sample) error {
	if a.misses = 0; failed(twin.f) {
		a.noiseCeiling = math.MaxFloat64
		return nil
	}
	gap := math.Abs(twin.f - a.centre.f - a.model.Rise(a.frame.step(a.centre.x, twin.x)))
	a.noiseCeiling = 100 * gap
	if gap < 100*twinStep*(a.slope+a.spread) || gap < 3*a.sigma() {
		return nil
	}
	a.noiseCeiling = 0
	return a.measureNoise(a.centre)
}
