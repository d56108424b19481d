package server

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Limits holds what a server refuses to exceed. A zero field sets no limit.
type Limits struct {
	// MaxRuns caps the runs under way at once.
	MaxRuns int
	// MaxVariables caps n for every method, and MaxDenseVariables for those that
	// keep n×n matrices.
	MaxVariables, MaxDenseVariables int
	// MaxResiduals caps the residuals and constrained values at a point, together.
	MaxResiduals int
	// MaxMessageBytes caps a message from the client.
	MaxMessageBytes int
	// MaxMemoryBytes caps the sum of the runs' estimated needs.
	MaxMemoryBytes int
	// StartTimeout caps the time from opening a stream to its Start message.
	StartTimeout time.Duration
	// IdleTimeout caps the time that a run goes without an answer.
	IdleTimeout time.Duration
}

// DefaultLimits returns limits for a shared server, which lie above ordinary use.
func DefaultLimits() Limits {
	return Limits{
		MaxRuns:           4096,
		MaxVariables:      1_000_000,
		MaxDenseVariables: 5000,
		MaxResiduals:      10_000_000,
		MaxMessageBytes:   128 << 20, // a Jacobian of 100,000 residuals by 150 parameters
		MaxMemoryBytes:    4 << 30,
		StartTimeout:      30 * time.Second,
	}
}

func (l Limits) validate() error {
	if min(l.MaxRuns, l.MaxVariables, l.MaxDenseVariables, l.MaxResiduals, l.MaxMessageBytes, l.MaxMemoryBytes) < 0 ||
		min(l.StartTimeout, l.IdleTimeout) < 0 {
		return errors.New("a limit is negative; use 0 for no limit")
	}
	return nil
}

// messageBytes is the limit in force: protobuf itself stops at 2 GiB.
func (l Limits) messageBytes() int {
	return min(cmp.Or(l.MaxMessageBytes, math.MaxInt32), math.MaxInt32)
}

func (l Limits) message() *secantv1.Limits {
	return &secantv1.Limits{
		MaxMessageBytes:     uint64(l.messageBytes()),
		MaxRuns:             uint64(l.MaxRuns),
		MaxVariables:        uint64(l.MaxVariables),
		MaxDenseVariables:   uint64(l.MaxDenseVariables),
		MaxResiduals:        uint64(l.MaxResiduals),
		MaxMemoryBytes:      uint64(l.MaxMemoryBytes),
		StartTimeoutSeconds: l.StartTimeout.Seconds(),
		IdleTimeoutSeconds:  l.IdleTimeout.Seconds(),
	}
}

func exceeds(value, limit int) bool { return limit > 0 && value > limit }

// limitError ends a run that passed a limit, which it names by its flag.
type limitError struct {
	code codes.Code
	flag string
	text string
}

func exhausted(flag, format string, args ...any) error {
	return &limitError{codes.ResourceExhausted, flag, fmt.Sprintf(format, args...)}
}

func overdue(flag, format string, args ...any) error {
	return &limitError{codes.DeadlineExceeded, flag, fmt.Sprintf(format, args...)}
}

func (e *limitError) Error() string { return fmt.Sprintf("%s (the server's --%s)", e.text, e.flag) }

func (e *limitError) GRPCStatus() *status.Status { return status.New(e.code, e.Error()) }
