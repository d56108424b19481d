package solvers

import (
	"fmt"
	"math"
)

// startAttempts guards against a passing failure at the one point that no method
// can step around.
const startAttempts = 3

// failure is why a point failed: the objective's word, or else its value.
type failure struct {
	cause error
	value float64
}

func (f failure) String() string {
	if f.cause != nil {
		return fmt.Sprintf("the evaluation failed: %.2000q", f.cause.Error())
	}
	return fmt.Sprintf("f is %g", f.value)
}

// start evaluates x0, in a round of its own.
func (r *run) start(wantGradient bool) (*sample, error) {
	at := newSample(r.n)
	copy(at.x, r.x0)
	if err := r.evaluateSamples(wantGradient, at); err != nil {
		return nil, err
	}
	return at, r.settleStart(at, wantGradient)
}

// settleStart takes x0 as the first point of the round just ended. It asks again
// if that failed, unless with an infinity, which is a deliberate answer.
func (r *run) settleStart(at *sample, wantGradient bool) error {
	for attempt := 1; failed(at.f); attempt++ {
		if attempt == startAttempts || math.IsInf(r.lastFailure.value, 0) {
			return r.failedStart()
		}
		if err := r.evaluateSamples(wantGradient, at); err != nil {
			return err
		}
	}
	if r.f0 = at.f; at.supplied {
		r.enlargeFaintScales(at)
	}
	return nil
}

// enlargeFaintScales finds the variables that f would hardly feel at their guessed
// scales, and gives them scales at which it would.
func (r *run) enlargeFaintScales(at *sample) {
	var s standing
	s.weigh(r, at.x, at.g, nil)
	felt := max(s.pull, math.Abs(at.f))
	for i, g := range at.g {
		if math.Abs(g)*r.scale[i] < 1e-7*felt && r.scale[i] < 1e-4 {
			r.enlargeScale(i, 1e-3*felt/math.Abs(g))
		}
	}
}

func (r *run) failedStart() *outcome {
	return ended(FailedStart, "there is no finite value at the start: %v", r.lastFailure)
}
