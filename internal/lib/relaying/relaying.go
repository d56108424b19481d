// Package relaying lets the relay use the Go client's journal, replay and
// reconnection, without adding them to that package's public API.
package relaying

import (
	"context"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Run carries the run that start describes between a server and a caller, who is
// asked only for the points that have no answer yet. It returns as
// client.Minimize does, and leaves the Result for its own caller to send.
// Importing package client sets it.
var Run func(ctx context.Context, server secantv1.OptimizerServiceClient, caller Caller, start *secantv1.Start, options Options) (*secantv1.Result, error)

// Caller is the side of a stream that evaluates, once it has sent Start.
type Caller interface {
	// Receive is called, on a goroutine of its own, until it fails. io.EOF acts as Stop.
	Receive() (Request, error)
	// Send queues messages, and does not wait for the caller to read them.
	Send(messages ...*secantv1.MinimizeResponse)
	// Notify gets a line for the user.
	Notify(message string)
}

// Follower is a Caller that knows it is relayed. It says how long its answers took,
// and is told where the run stands, so that it has a result even if the relay
// freezes. Until it is asked for a point, it responds to each Progress with a
// Heartbeat or a Stop, lest the replay run away from its callback.
//
// Its fit may have one weight for all residuals, or one for each pair of them. A
// residual that is [GapBits] at the start gets weight 0.
type Follower interface {
	Caller
	// Stand gets the Result of stopping now, which includes the first answers of the
	// caller's. It has no point in it unless the best one has changed.
	Stand(standing *secantv1.Result, answers uint64)
}

// GapBits is the NaN with which a Follower marks a masked residual.
const GapBits uint64 = 0x7ff8_0000_6d61_736b

// Request is a caller's message, with what only a Follower adds.
type Request struct {
	*secantv1.MinimizeRequest
	// Took is the time that a Reply's evaluations took together.
	Took time.Duration
	// Confirm asks for a call of Stand once the Reply is logged.
	Confirm bool
}

// Options holds what the client's options of the same names do. Zero means none.
type Options struct {
	Journal, Tag         string
	Reconnect, Heartbeat time.Duration
	// Workers defaults to the parallelism.
	Workers int
}
