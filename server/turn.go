package server

import (
	"context"
	"sync/atomic"
	"time"
)

// longestTurn keeps a long step from holding up other runs. It goes on beside them.
const longestTurn = 50 * time.Millisecond

// turn is a run's claim on one of the places in which runs compute. More at once
// than there are processors would be no faster, and each would hold its scratch memory.
type turn struct {
	places chan struct{}
	held   atomic.Bool
	expiry *time.Timer
}

// take waits for a place, in order of arrival, unless ctx ends first.
func (t *turn) take(ctx context.Context) {
	select {
	case t.places <- struct{}{}:
	case <-ctx.Done():
		return
	}
	t.held.Store(true)
	if t.expiry == nil {
		t.expiry = time.AfterFunc(longestTurn, t.vacate)
	} else {
		t.expiry.Reset(longestTurn)
	}
}

// end gives up the place, if the run still has one.
func (t *turn) end() {
	if t.expiry != nil {
		t.expiry.Stop()
	}
	t.vacate()
}

func (t *turn) vacate() {
	if t.held.Swap(false) {
		<-t.places
	}
}
