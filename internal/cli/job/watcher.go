package job

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync"
	"sync/atomic"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/cli/simulator"
)

// shownFailures is how many failures get a line each. The rest are counted.
const shownFailures = 10

// watcher tells the user what the evaluations are doing.
type watcher struct {
	*console.Progress
	failures    atomic.Int64
	lastFailure atomic.Pointer[simulator.Failure]
	// succeeded says that some point has given a value.
	succeeded atomic.Bool
	// advice is shown when one first does, unless it is "".
	advice string
	// explain saves the legend once, when the journal has proved to be this problem's.
	explain  func()
	outgrown sync.Once
}

func (w *watcher) Failed(failure *simulator.Failure) {
	w.lastFailure.Store(failure)
	message := fmt.Sprintf("point %d failed: %s", failure.Point, failure.Reason)
	if failure.Retried {
		message += "; trying it again"
	}
	switch count := w.failures.Add(1); {
	case count == 1 && failure.Lines() != "" && w.succeeded.Load(): // a failed start shows them anyway
		w.Notice(message + "\n  " + strings.ReplaceAll(failure.Lines(), "\n", "\n  "))
	case count <= shownFailures:
		w.Notice(message)
	case count == shownFailures+1:
		w.Notice("more points failed; from here on they are only counted")
	}
}

func (w *watcher) evaluate(ctx context.Context, p *problem, point *secantv1.Point) (*secantv1.Answer, error) {
	w.checkDigits(p, point.GetX())
	w.Began()
	answer, err := p.simulator.Evaluate(ctx, point)
	failed := err == nil && simulator.Failed(answer)
	w.Ended(answer, failed)
	if err == nil && !failed && !w.succeeded.Swap(true) {
		if w.explain(); w.advice != "" {
			w.Notice(w.advice)
		}
	}
	return answer, err
}

// checkDigits warns once of a value that has outgrown the room planned for it.
func (w *watcher) checkDigits(p *problem, x []float64) {
	if len(p.start.GetResolution()) == 0 {
		return
	}
	for _, field := range p.simulator.Fields() {
		i := field.Parameter
		if written := field.Written(x[i]); p.start.GetResolution()[i] > 0 && math.Abs(written-x[i]) > p.start.GetResolution()[i]/2 {
			w.outgrown.Do(func() {
				w.Notice(fmt.Sprintf("%s = %v was rounded to %v to fit its placeholder; if it stays that large, give it bounds or a scale to match",
					p.start.GetNames()[i], x[i], written))
			})
		}
	}
}
