package simulator

import (
	"context"
	"io"
	"os"
	"os/exec"
	"time"
)

// worker is a running persistent command.
type worker struct {
	*listener
	directory string
	// stdin is the command's end of the pipe that feed writes to.
	stdin, feed *os.File
	pump        *pump
	pid         int
	// reader is nil if it is not known.
	reader *reader
	// answered is the line of its last answer, or "" if it has given none.
	answered string

	stop context.CancelFunc
	// ended is closed once no process is left and all output is in. It sets the rest.
	ended <-chan struct{}
	state *os.ProcessState
	err   error
}

func (s *Simulator) startWorker(arguments []string) (*worker, error) {
	w := &worker{listener: &listener{reading: s.reading, variables: len(s.names), heard: make(chan struct{}, 1)}}
	var err error
	if w.directory, err = s.prepare("worker", nil); err != nil {
		return nil, err
	}
	if w.stdin, w.feed, err = os.Pipe(); err != nil {
		return nil, startError(arguments[0], err)
	}
	command := &exec.Cmd{Path: s.program, Args: arguments, Dir: w.directory, Stdin: w.stdin}
	started := make(chan struct{})
	readOutput := func(pipe *os.File) {
		w.pump, w.pid = &pump{pipe: pipe, to: w.listener}, command.Process.Pid
		close(started)
		w.pump.run()
	}
	readErrors := func(pipe *os.File) { _, _ = io.Copy(errorsTo{w.listener}, pipe) }
	var life context.Context
	life, w.stop = context.WithCancel(context.Background())
	w.ended = background(func() {
		w.state, _, w.err = execute(life, command, readOutput, readErrors)
		w.finish()
	})
	select {
	case <-started:
	case <-w.ended:
	}
	if w.pump == nil {
		w.end()
		s.tidy(&Failure{Directory: w.directory})
		return nil, startError(arguments[0], w.err)
	}
	return w, nil
}

// end stops the command, unless it has ended.
func (w *worker) end() {
	w.stop()
	<-w.ended
	closeAll(w.stdin, w.feed)
}

// hangUp closes the command's input, at which it should exit.
func (w *worker) hangUp() { closeAll(w.feed) }

// send does not wait for a command that has stopped reading.
func (w *worker) send(text []byte) {
	if len(text) <= pipeBytes {
		_, _ = w.feed.Write(text) // a failure shows as the command's end
		return
	}
	go func() { _, _ = w.feed.Write(text) }()
}

// pipeBytes is what an empty pipe takes on any system without blocking.
const pipeBytes = 512

// inputTaken reports whether the command has read all that was sent.
func (w *worker) inputTaken() bool { return unreadBytes(w.stdin) == 0 }

// idle reports whether the command is known to be waiting for more input.
func (w *worker) idle() bool { return w.reader != nil && w.inputTaken() && w.reader.waiting() }

// poll reports whether ready came true before the command or ctx ended. Pipes
// and processes give no signal for what is asked of them here.
func (w *worker) poll(ctx context.Context, ready func() bool) bool {
	const shortest, longest = 5 * time.Microsecond, 20 * time.Millisecond
	for pause := shortest; !ready(); pause = min(longest, pause*3/2) {
		select {
		case <-w.ended:
			return ready()
		case <-ctx.Done():
			return false
		default:
			nap(pause)
		}
	}
	return true
}

func (w *worker) pollFor(ctx context.Context, limit time.Duration, ready func() bool) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return w.poll(ctx, ready)
}

// seekReader looks for the process that has just read the beginning of a line. It
// takes a moment to ask for the rest.
func (w *worker) seekReader(ctx context.Context) {
	const patience = 50 * time.Millisecond
	w.pollFor(ctx, patience, func() bool {
		w.reader = findReader(w.pid, w.stdin, w.pump.pipe)
		return w.reader != nil
	})
}

// settle waits, after a reply, until the command has done with the point, so that
// a second reply is seen before the first is used.
func (w *worker) settle(ctx context.Context) {
	const moment, patience = 2 * time.Millisecond, time.Second
	if w.reader != nil && !w.pollFor(ctx, moment, w.idle) && (w.reader.wandered() || !w.pollFor(ctx, patience, w.idle)) {
		w.reader = nil
	}
	w.pump.catchUp()
}
