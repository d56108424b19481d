package client

import (
	"log/slog"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Option configures the client's side of a run. What the server needs to know
// belongs in [secantv1.Start].
type Option func(*settings)

type settings struct {
	workers      int
	retries      int
	timeout      time.Duration
	timeLimit    time.Duration
	reconnect    time.Duration
	heartbeat    time.Duration
	replayMemory int64
	journal      string
	identity     map[string]string
	progress     func(*secantv1.Progress)
	notice       func(string)
	// spreadsWeights is for the follower of a relay.
	spreadsWeights bool
}

// WithWorkers runs up to n calls of the objective at once. The default is 1.
func WithWorkers(n int) Option { return func(s *settings) { s.workers = n } }

// WithProgress calls report after each iteration, on the goroutine that called
// Minimize. Iterations replayed after a reconnection are not reported again.
func WithProgress(report func(*secantv1.Progress)) Option {
	return func(s *settings) { s.progress = report }
}

// WithNotices calls notify, on the goroutine that called Minimize, with a line
// for the user when the run resumes, loses or regains its server, or continues
// from its best point. The default is [slog.Info]; nil discards them.
func WithNotices(notify func(message string)) Option {
	return func(s *settings) { s.notice = notify }
}

// WithTimeLimit stops the call after d with its best point, STATUS_STOPPED and
// no error. The default, 0, sets no limit.
func WithTimeLimit(d time.Duration) Option { return func(s *settings) { s.timeLimit = d } }

// WithTimeout fails a call of the objective that takes longer than d, and
// cancels its context. A call that has not returned three seconds later is left
// running, and no longer counts as a worker. The default, 0, sets no timeout.
func WithTimeout(d time.Duration) Option { return func(s *settings) { s.timeout = d } }

// WithRetries tries a point up to n more times after [ErrEvaluationFailed], an
// Answer.Failure or a timeout. NaN is an answer, and is not retried. The default is 0.
func WithRetries(n int) Option { return func(s *settings) { s.retries = n } }

// WithJournal logs each evaluation to the file at path, and resumes from the
// evaluations that it already holds. The default, "", keeps no journal.
func WithJournal(path string) Option { return func(s *settings) { s.journal = path } }

// WithIdentity adds a labelled text to what tells this problem from others, such
// as a model's version under the label "tag". A journal whose text differs is
// refused, with an error that names the label.
func WithIdentity(label, text string) Option {
	return func(s *settings) { s.identity[validText(label)] = validText(text) }
}

// WithReconnect keeps trying to reach a lost server for d, and for as long as
// there are points to evaluate. The default is 10 minutes; 0 turns reconnection
// off. A server that cannot be reached at the outset is an error at once.
//
// A run with no journal keeps up to 256 MiB of answers to replay. Past that, it
// continues from its best point when it reconnects.
func WithReconnect(d time.Duration) Option { return func(s *settings) { s.reconnect = d } }

// WithHeartbeat sets the time between heartbeats, which must be below the idle
// limit of any proxy on the way. The default is 15 seconds; 0 sends none.
func WithHeartbeat(d time.Duration) Option { return func(s *settings) { s.heartbeat = d } }

func newSettings(options []Option) (*settings, error) {
	s := &settings{
		workers:      1,
		reconnect:    10 * time.Minute,
		heartbeat:    15 * time.Second,
		replayMemory: 256 << 20,
		identity:     map[string]string{},
		notice:       func(message string) { slog.Info("secant: " + message) },
	}
	for _, option := range options {
		option(s)
	}
	if s.notice == nil {
		s.notice = func(string) {}
	}
	if s.workers < 1 {
		return nil, invalid("workers is %d, want at least 1", s.workers)
	}
	for _, setting := range []struct {
		name  string
		value int64
	}{
		{"retries", int64(s.retries)},
		{"timeout", int64(s.timeout)},
		{"time limit", int64(s.timeLimit)},
		{"reconnect", int64(s.reconnect)},
		{"heartbeat", int64(s.heartbeat)},
	} {
		if setting.value < 0 {
			return nil, invalid("%s must not be negative", setting.name)
		}
	}
	return s, nil
}

// invalid gives faults that the client finds the same form as the server's.
func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}

// validText makes text fit for protobuf and JSON, which take only UTF-8.
func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
