package simulator

import (
	"context"
	"slices"
	"sync"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// maxCopies bounds what a point that is slow everywhere can cost.
	maxCopies = 3
	// paceWindow is how many recent evaluations say what is usual.
	paceWindow = 31
)

// pace knows how long a good evaluation usually takes.
type pace struct {
	mu     sync.Mutex
	recent []time.Duration
	median time.Duration
}

func (p *pace) add(took time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.recent = append(p.recent[max(0, len(p.recent)+1-paceWindow):], took)
	p.median = slices.Sorted(slices.Values(p.recent))[(len(p.recent)-1)/2]
}

// untilOverdue returns how long a run that began then may still take. While that
// is not known, or has passed, it is false and the time is when to ask again.
func (p *pace) untilOverdue(began time.Time, factor float64) (wait time.Duration, overdue bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	elapsed := time.Since(began)
	soon := max(time.Millisecond, elapsed/50)
	if p.median == 0 {
		return soon, false
	}
	// The usual time may fall, so no wait is longer than it.
	left := min(factor*float64(p.median)-float64(elapsed), float64(p.median))
	if left <= 0 {
		return soon, true
	}
	return time.Duration(left), false
}

// outcome is how a point's run ended, after any retries.
type outcome struct {
	answer *secantv1.Answer
	// failure is set if the command gave no answer of its own, not even NaN.
	failure *Failure
	err     error
}

// dispatch runs the command at a point once a slot is free.
func (s *Simulator) dispatch(ctx context.Context, point *secantv1.Point) outcome {
	slot, err := s.slots.await(ctx)
	if err != nil {
		return outcome{err: err}
	}
	if s.config.ResendAfter > 0 {
		return s.race(ctx, slot, point)
	}
	defer s.slots.release(slot)
	return s.runWithRetries(ctx, slot, point)
}

// race runs copies of an overdue point in idle slots, and returns the first answer.
// A failure counts only when no copy is left.
func (s *Simulator) race(ctx context.Context, first *slot, point *secantv1.Point) outcome {
	undecided, decide := context.WithCancel(ctx)
	defer decide()
	outcomes := make(chan outcome, maxCopies)
	var started, running int
	var latest time.Time
	start := func(slot *slot) {
		started, running, latest = started+1, running+1, time.Now()
		life, startsUp := undecided, s.config.Persistent && slot.worker == nil
		if startsUp {
			life = ctx // ending a worker for its slow start would only have the next start too
		}
		s.copies.Go(func() {
			began := time.Now()
			o := s.runWithRetries(life, slot, point)
			if o.err == nil && !Failed(o.answer) && !startsUp {
				s.pace.add(time.Since(began))
			}
			s.slots.release(slot)
			outcomes <- o
		})
	}
	start(first)
	for {
		var look <-chan time.Time
		if running == started && started < maxCopies {
			wait, overdue := s.pace.untilOverdue(latest, s.config.ResendAfter)
			if overdue {
				if slot := s.slots.tryTake(); slot != nil {
					s.resent.Add(1)
					start(slot)
					continue
				}
			}
			look = time.After(wait)
		}
		select {
		case o := <-outcomes:
			if running--; o.failure == nil || running == 0 {
				return o
			}
		case <-look:
		}
	}
}

// Resent returns how many copies of overdue points were started.
func (s *Simulator) Resent() int64 { return s.resent.Load() }
