package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"regexp"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/secant-opt/secant/internal/lib/dial"
)

// proxyFault matches a stream that a proxy reset, cut or answered with an error
// page. gRPC tells those from a fault of the server's only in words.
var proxyFault = regexp.MustCompile(`RST_STREAM|without sending trailers|unexpected (EOF|HTTP status code|content-type)`)

// link is the state of a run's contact with its server.
type link struct {
	// reached says that a server has spoken to this call.
	reached bool
	// lostAt is when the present outage began to hold up the run, or zero.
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
	case codes.ResourceExhausted, codes.Unimplemented:
		// The run was accepted once, so this server is only full, or a balancer
		// has no route for the moment and answers HTTP 404.
		return !e.heard
	case codes.Internal, codes.Canceled, codes.Unknown:
		return proxyFault.MatchString(s.Message())
	default:
		return false
	}
}

// awaitRetry waits until it is time for another stream, or returns the error
// that ends the run. The workers carry on meanwhile.
func (r *run) awaitRetry(lost *streamError) error {
	if !r.link.reached || r.settings.reconnect == 0 || !lost.transient() {
		if r.history.journal != nil || r.caller != nil {
			r.settle(r.ctx.Done()) // a later call can use what is under way, and a relay cannot cancel it
		}
		return lost.status().Err()
	}
	if r.link.lostAt.IsZero() {
		r.link.lostAt, r.link.pause = time.Now(), dial.FirstPause
		r.settings.notice(fmt.Sprintf("lost the server (%v); reconnecting for up to %g s", lost, r.settings.reconnect.Seconds()))
	}
	left := r.settings.reconnect - time.Since(r.link.lostAt)
	// Jitter keeps a restarted server's clients from returning all at once.
	pause := r.link.pause/2 + rand.N(r.link.pause/2)
	r.link.pause = min(2*r.link.pause, dial.LongestPause)
	if len(r.pending) == 0 {
		if left <= 0 {
			return status.Errorf(lost.status().Code(), "gave up reconnecting after %g s: %v", r.settings.reconnect.Seconds(), lost)
		}
		pause = min(pause, left)
	}
	for retry := time.After(pause); ; {
		select {
		case <-r.changed:
			r.collect(nil)
			r.link.lostAt = time.Now() // an outage costs nothing while the workers are busy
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
