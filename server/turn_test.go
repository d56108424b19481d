package server

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestShortStepsShareThePlaces(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		places := make(chan struct{}, 2)
		var computing atomic.Int32
		var runs sync.WaitGroup
		for range 20 {
			runs.Go(func() {
				mine := turn{places: places}
				for range 5 {
					mine.take(t.Context())
					if now := computing.Add(1); now > 2 {
						t.Errorf("%d runs compute at once in 2 places", now)
					}
					time.Sleep(longestTurn * 2 / 3)
					computing.Add(-1)
					mine.end()
				}
			})
		}
		runs.Wait()
	})
}

func TestLongStepGivesUpItsPlaceOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		places := make(chan struct{}, 1)
		long, next := turn{places: places}, turn{places: places}
		long.take(t.Context())
		next.take(t.Context())
		if long.end(); len(places) != 1 {
			t.Error("the end of an expired turn freed another run's place")
		}
		if next.end(); len(places) != 0 {
			t.Error("the place is still taken")
		}
	})
}

func TestCancelledRunDoesNotWaitForATurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		places := make(chan struct{}, 1)
		places <- struct{}{}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		cancelled := turn{places: places}
		cancelled.take(ctx)
		if cancelled.end(); len(places) != 1 {
			t.Error("a run that had no place freed one")
		}
	})
}
