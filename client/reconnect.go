package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const (
	firstPause   = 50 * time.Millisecond
	longestPause = 5 * time.Second
)

// link is the state of a run's contact with its server.
type link struct {
	// reached says that a server has spoken to this call.
	reached bool
	// lostAt is when the present outage began, or zero.
	lostAt time.Time
	pause  time.Duration
}

// streamError is the end of a stream that gave no Result.
type streamError struct {
	cause error
	// heard says that the server had accepted the run.
	heard bool
}

func (e *streamError) Error() string { return e.status().Message() }

func (e *streamError) status() *status.Status {
	if errors.Is(e.cause, io.EOF) {
		return status.New(codes.Unavailable, "the server closed the stream without a result")
	}
	return status.Convert(e.cause)
}

// transient reports whether another stream could fare better.
func (e *streamError) transient() bool {
	s := e.status()
	switch s.Code() {
	case codes.Unavailable, codes.DeadlineExceeded:
		return true
	case codes.ResourceExhausted:
		// The run fitted once, so this server is only full.
		return !e.heard
	case codes.Internal, codes.Canceled, codes.Unknown:
		// A proxy that loses its server resets or cuts the stream, and gRPC
		// tells that from a fault of the server's only in words.
		return strings.Contains(s.Message(), "RST_STREAM") || strings.Contains(s.Message(), "without sending trailers") ||
			strings.Contains(s.Message(), "unexpected EOF")
	default:
		return false
	}
}

// awaitRetry waits until it is time for another stream, or returns the error
// that ends the run. The workers carry on meanwhile.
func (r *run) awaitRetry(lost *streamError) error {
	if !r.link.reached || r.settings.reconnect == 0 || !lost.transient() {
		if r.history.journal != nil {
			r.settle(r.ctx.Done()) // a later call can use what is under way
		}
		return lost.status().Err()
	}
	if r.link.lostAt.IsZero() {
		r.link.lostAt, r.link.pause = time.Now(), firstPause
		r.settings.notice(fmt.Sprintf("lost the server (%v); reconnecting for up to %v", lost, r.settings.reconnect))
	}
	left := r.settings.reconnect - time.Since(r.link.lostAt)
	// Jitter keeps a restarted server's clients from returning all at once.
	pause := r.link.pause/2 + rand.N(r.link.pause/2)
	r.link.pause = min(2*r.link.pause, longestPause)
	if len(r.pending) == 0 {
		if left <= 0 {
			return status.Errorf(lost.status().Code(), "gave up reconnecting after %v: %v", r.settings.reconnect, lost)
		}
		pause = min(pause, left)
	}
	for retry := time.After(pause); ; {
		select {
		case <-r.pool.changed:
			r.collect(nil)
		case <-retry:
			return nil
		case <-r.ctx.Done():
			return context.Cause(r.ctx)
		}
	}
}

// caughtUp ends an outage. A mere connection does not, or a server that died at
// the same point of every replay would be tried for ever.
func (r *run) caughtUp() {
	if !r.link.lostAt.IsZero() {
		r.link.lostAt = time.Time{}
		r.settings.notice(fmt.Sprintf("reconnected, keeping all %d evaluations", r.history.total().evaluations))
	}
}
