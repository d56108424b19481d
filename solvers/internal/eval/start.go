package eval

import (
	"fmt"
	"math"
	"slices"
)

// startAttempts guards against a passing failure at the one point that no method
// can step around.
const startAttempts = 3

// Failure is why a point failed: the objective's word, or else its value.
type Failure struct {
	cause error
	value float64
	// residual is the first that is not finite, or -1.
	residual int
}

func (f Failure) String() string {
	if f.cause != nil {
		return fmt.Sprintf("the evaluation failed: %.2000q", f.cause.Error())
	}
	if f.residual >= 0 {
		return fmt.Sprintf("f is %g, because residual %d is not finite", f.value, f.residual)
	}
	return fmt.Sprintf("f is %g", f.value)
}

// LastFailure is that of the first failed point in the latest batch that had one.
func (s *Search) LastFailure() Failure { return s.lastFailure }

// SettleStart takes at, the first point of the batch just evaluated, as the start. If
// that failed, unless with an infinity, which is a deliberate answer, it has again
// evaluate it once more.
func (s *Search) SettleStart(at *Sample, again func() error) error {
	if best := s.Best(); Failed(at.F) && !Failed(best.F) && slices.Equal(at.X, best.X) {
		at.Take(best) // a search that begins again knows its start
	}
	for attempt := 1; Failed(at.F); attempt++ {
		if attempt == startAttempts || math.IsInf(s.lastFailure.value, 0) {
			return s.failedStart()
		}
		if err := again(); err != nil {
			return err
		}
	}
	s.startValue = at.F
	return nil
}

func (s *Search) failedStart() *Outcome {
	return Ended(FailedStart, "there is no finite value at the start: %v", s.lastFailure)
}
