package server

import (
	"sync"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// outbox sends one message at a time, and fills silences with heartbeats. It
// queues nothing: a client that does not read holds up its own run, and no other.
type outbox struct {
	stream minimizeStream

	mu        sync.Mutex
	heartbeat *watchdog
	closed    bool
}

func newOutbox(stream minimizeStream, interval time.Duration) *outbox {
	o := &outbox{stream: stream}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.heartbeat = newWatchdog(interval, func() {
		// The receiving goroutine reports a broken stream.
		_ = o.send(&secantv1.MinimizeResponse{Kind: &secantv1.MinimizeResponse_Heartbeat{Heartbeat: &secantv1.Heartbeat{}}})
	})
	return o
}

func (o *outbox) send(response *secantv1.MinimizeResponse) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return nil
	}
	o.closed = response.GetResult() != nil
	defer o.heartbeat.reset()
	return o.stream.Send(response)
}

// watchdog calls a function once an interval passes without a reset. With an
// interval of 0 it never does.
type watchdog struct {
	interval time.Duration

	mu    sync.Mutex
	timer *time.Timer
}

func newWatchdog(interval time.Duration, bark func()) *watchdog {
	w := &watchdog{interval: interval}
	if interval > 0 {
		w.timer = time.AfterFunc(interval, bark)
	}
	return w
}

func (w *watchdog) reset() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Reset(w.interval)
	}
}

// stop is final: later resets do nothing.
func (w *watchdog) stop() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}
