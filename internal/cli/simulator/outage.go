package simulator

import (
	"context"
	"fmt"
	"sync"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// maxTrusted is the most failures in a row that are taken for f's without a check.
	maxTrusted = 7
	// A check runs the good point leastTrials times before it gives up, and up to
	// mostTrials for a command that has been seen to fail now and then.
	leastTrials, mostTrials = 4, 10
	// The pauses between them grow from firstPause to longestPause.
	firstPause, longestPause = 250 * time.Millisecond, 2 * time.Second
	// loggingTime lets an answer that has just been returned reach the journal.
	loggingTime = 20 * time.Millisecond
)

// Outage says that the command has stopped working at a point where it did.
type Outage struct{ failure *Failure }

// OutageSummary is the first line of an Outage's message.
const OutageSummary = "the environment is at fault, not the function: the command now fails at a point that worked before"

func (o *Outage) Error() string {
	return fmt.Sprintf("%s\nLook at what it depends on, such as a licence server, the cluster or its time limit, or the disk. At that point, %s",
		OutageSummary, o.failure.Details())
}

// health tells a point's failure from the environment's. Its clock ticks at every
// launch and every failure, to say which came first.
type health struct {
	// checking lets one failure at a time be judged, so that they share a check.
	checking sync.Mutex
	outage   *Outage
	// trusted is how many failures in a row pass unchecked. It grows with each check
	// that was a waste, so a function with a forbidden region pays for few.
	trusted int

	mu    sync.Mutex
	clock int
	// underWay holds a channel for each launch, closed at its end.
	underWay map[int]chan struct{}
	// workedAt is when the latest launch that succeeded began, and recoveredAt the
	// same for a check that succeeded only after failing.
	workedAt, recoveredAt int
	// suspects counts the failures passed on since a success; cleared, all earlier ones.
	suspects, cleared int
	// good is the point that was evaluated fastest, or nil.
	good     []float64
	goodTook time.Duration
}

func (h *health) locked(f func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	f()
}

// watch runs a launch at x, and returns its outcome and the clock at its end.
func (h *health) watch(x []float64, launch func() outcome) (o outcome, endedAt int) {
	var launchedAt int
	over, began := make(chan struct{}), time.Now()
	h.locked(func() {
		h.clock++
		launchedAt, h.underWay[h.clock] = h.clock, over
	})
	o = launch()
	h.locked(func() {
		delete(h.underWay, launchedAt)
		close(over)
		h.clock++
		endedAt = h.clock
		if o.err != nil || Failed(o.answer) {
			return
		}
		h.workedAt, h.cleared, h.suspects = max(h.workedAt, launchedAt), h.cleared+h.suspects, 0
		if took := time.Since(began); h.good == nil || took < h.goodTook {
			h.good, h.goodTook = x, took
		}
	})
	return o, endedAt
}

// awaitEarlier waits for the launches that began before a failure. Their success
// would prove nothing, and a journal replays any failure that a success follows.
func (h *health) awaitEarlier(failedAt int) {
	var earlier []chan struct{}
	h.locked(func() {
		for launchedAt, over := range h.underWay {
			if launchedAt < failedAt {
				earlier = append(earlier, over)
			}
		}
	})
	for _, over := range earlier {
		<-over
	}
	if len(earlier) > 0 {
		time.Sleep(loggingTime)
	}
}

// judge returns nil if a failure may be told to the method. passing says that the
// environment was at fault but has recovered, so the point deserves another run.
func (s *Simulator) judge(ctx context.Context, failedAt int) (passing bool, err error) {
	h := &s.health
	h.awaitEarlier(failedAt)
	h.checking.Lock()
	defer h.checking.Unlock()
	var doubtful bool
	h.locked(func() {
		if doubtful = h.workedAt < failedAt; doubtful && h.suspects < h.trusted {
			doubtful, h.suspects = false, h.suspects+1
		} else if !doubtful {
			h.cleared++
		}
	})
	if doubtful || h.outage != nil {
		err = s.check(ctx)
	}
	h.locked(func() { passing = h.recoveredAt > failedAt })
	return passing, err
}

// check runs a point that worked, if there is one. The caller holds checking.
func (s *Simulator) check(ctx context.Context) error {
	h := &s.health
	if h.outage != nil {
		return h.outage
	}
	var x []float64
	var trials int
	h.locked(func() { x, trials = h.good, min(leastTrials+h.cleared, mostTrials) })
	if x == nil && s.config.WorkedBefore != nil {
		x = s.config.WorkedBefore()
	}
	if x == nil {
		return nil
	}
	for trial, pause := 1, firstPause; ; trial, pause = trial+1, min(2*pause, longestPause) {
		o, endedAt := h.watch(x, func() outcome { return s.probe(ctx, x) })
		switch {
		case o.err != nil:
			return o.err
		case o.failure == nil && trial == 1:
			h.trusted = min(2*h.trusted+1, maxTrusted)
			return nil
		case o.failure == nil:
			h.locked(func() { h.recoveredAt, h.cleared = endedAt, h.cleared+trial })
			return nil
		case trial == trials:
			h.outage = &Outage{o.failure}
			return h.outage
		case trial == 1:
			s.observer.Notice("a point that worked before fails too; trying it a few more times")
		}
		await(ctx.Done(), pause)
	}
}

// probe runs the command once at x, for no one but the check.
func (s *Simulator) probe(ctx context.Context, x []float64) outcome {
	slot, err := s.slots.await(ctx)
	if err != nil {
		return outcome{err: err}
	}
	defer s.slots.release(slot)
	answer, failure, err := s.attempt(ctx, slot, &secantv1.Point{X: x})
	if failure != nil {
		answer = &secantv1.Answer{Failure: &failure.Reason}
	}
	return outcome{answer, failure, err}
}

// CheckEnvironment returns an *Outage if the last points failed, and one that worked
// before now fails too. It is for a run that ended before they were checked.
func (s *Simulator) CheckEnvironment(ctx context.Context) error {
	h := &s.health
	h.checking.Lock()
	defer h.checking.Unlock()
	var suspects int
	if h.locked(func() { suspects = h.suspects }); suspects == 0 {
		return nil
	}
	return s.check(ctx)
}
