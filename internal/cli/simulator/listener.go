package simulator

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/number"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

// reply is a line that answers a point.
type reply struct {
	line string
	// Either answer is set, or fault says what is wrong with the line.
	answer *secantv1.Answer
	fault  error
}

// listener is a writer that picks the answers out of a persistent command's output.
type listener struct {
	reading   reading
	variables int
	// heard is signalled at each reply.
	heard chan struct{}

	mu      sync.Mutex
	partial []byte
	// replies holds the first two different ones since they were last taken.
	replies []reply
	// parts is nil unless an answer has named outputs, and a point is out or was.
	parts *parts
	// passedOver says why the last line of the log is no answer.
	passedOver     error
	output, errors tail
}

func (l *listener) Write(data []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	count, _ := l.output.Write(data)
	for len(data) > 0 {
		end := bytes.IndexAny(data, "\r\n")
		if end < 0 {
			l.extend(data)
			break
		}
		l.extend(data[:end])
		l.endLine()
		data = data[end+1:]
	}
	return count, nil
}

// extend keeps one byte too many of an overlong line, to know it by.
func (l *listener) extend(data []byte) {
	l.partial = append(l.partial, data[:min(len(data), maxLineBytes+1-len(l.partial))]...)
}

func (l *listener) endLine() {
	line, overlong := bytes.TrimPrefix(l.partial, []byte(textfile.ByteOrderMark)), len(l.partial) > maxLineBytes
	l.partial = l.partial[:0]
	if overlong {
		l.passedOver = errLongLine
	}
	if overlong || len(bytes.TrimSpace(line)) == 0 {
		return
	}
	r, isReply := l.judge(line)
	if !isReply {
		l.passedOver = r.fault
	}
	if len(l.reading.outputs.wanted) > 0 {
		r, isReply = l.parts.add(line, r, isReply)
	}
	if !isReply {
		return
	}
	r.line = string(bytes.TrimSpace(line))
	if len(l.replies) < 2 && !slices.ContainsFunc(l.replies, func(other reply) bool { return other.line == r.line }) {
		l.replies = append(l.replies, r)
	}
	select {
	case l.heard <- struct{}{}:
	default:
	}
}

// judge tells a reply from the log. With a pattern every match is a reply, good or
// bad. Without, it takes a line of numbers, as many as an answer has, or one
// that names every measurement.
func (l *listener) judge(line []byte) (r reply, isReply bool) {
	var values []float64
	if len(l.reading.patterns) > 0 || l.reading.roster != nil {
		s := l.reading.newScan(new(outputScan))
		s.add(line)
		values, r.fault = s.numbers()
		m, byPattern := s.(*matches)
		isReply = byPattern && m.any()
	} else {
		values, r.fault = number.ParseList(string(line))
	}
	switch {
	case r.fault != nil:
	case l.reading.residuals() && len(values) == 1 && !number.Finite(values[0]):
		// One NaN stands for a whole row of them.
		r.answer = &secantv1.Answer{Failure: new(fmt.Sprintf("the command answered %v", values[0]))}
	default:
		r.answer, r.fault = l.reading.answer(values, l.variables)
	}
	return r, isReply || r.fault == nil
}

// finish takes in a last line that has no ending.
func (l *listener) finish() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.endLine()
}

// take returns the replies since the last call.
func (l *listener) take() []reply {
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case <-l.heard:
	default:
	}
	replies := l.replies
	l.replies = nil
	return replies
}

func (l *listener) hasReply() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.replies) > 0
}

// forgetLog drops what was printed about earlier points.
func (l *listener) forgetLog() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.output, l.errors, l.passedOver = l.output[:0], l.errors[:0], nil
}

// expect begins to gather the outputs at x.
func (l *listener) expect(x []float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.reading.outputs.wanted) > 0 {
		l.parts = &parts{reading: l.reading, x: x, outputs: l.reading.outputs.newScan()}
	}
}

// missingOutput explains an answer that has come only in part, or returns nil.
func (l *listener) missingOutput() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.parts == nil || !l.parts.begun {
		return nil
	}
	return l.parts.missing()
}

// whyNoReply explains the log's last line.
func (l *listener) whyNoReply() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if missing := l.parts.missing(); missing != nil {
		return missing
	}
	if l.passedOver == nil {
		return errors.New("it is empty")
	}
	return fmt.Errorf("on the last line, %w", l.passedOver)
}

// copyLog gives a failure the end of what was printed.
func (l *listener) copyLog(record *Failure) {
	l.mu.Lock()
	defer l.mu.Unlock()
	record.output, record.errors = slices.Clone(l.output), slices.Clone(l.errors)
}

// errorsTo is a writer for the command's standard error.
type errorsTo struct{ *listener }

func (e errorsTo) Write(data []byte) (int, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.errors.Write(data)
}
