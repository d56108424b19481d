// Package contract holds the rules of a stream that a server and a relay both enforce.
package contract

import (
	"errors"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// DefaultMessageBytes stands for an unset Start.max_message_bytes.
	DefaultMessageBytes = 4 << 20
	// HalfClosed is the reason of the Stop that closing the sending side amounts to.
	HalfClosed = "the client closed its side of the stream"
)

// The faults of a request that follows Start.
var (
	ErrSecondStart = errors.New("start was sent twice; each run needs a stream of its own")
	ErrNoKind      = errors.New("kind is not set; a request holds start, reply, stop or heartbeat")
)

// CheckAnswer refuses an answer that holds no outcome, or two. The error begins
// with the field's name.
func CheckAnswer(a *secantv1.Answer, wantResiduals bool) error {
	switch hasValue := a.F != nil || len(a.GetResiduals()) > 0; {
	case a.Failure != nil && hasValue:
		return errors.New("failure is set beside a value; an answer holds one or the other")
	case a.Failure != nil:
		return nil
	case wantResiduals && a.F != nil:
		return errors.New("f is set, but start.supplies offers residuals")
	case !wantResiduals && !hasValue:
		return errors.New("f is not set; an answer holds a value or a failure")
	}
	return nil
}
