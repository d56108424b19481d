package simulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"
)

const (
	// exitGrace is how long a command has to end by itself once told to. A
	// launcher uses it to cancel its remote job.
	exitGrace = 2 * time.Second
	// outputGrace is how long the children that a command leaves behind, such as
	// tee, may go on writing its output.
	outputGrace = time.Second
	// strayGrace is how long to wait for output held open by a child that could
	// not be ended.
	strayGrace = 3 * time.Second
)

// starting keeps a process from being forked while a run's files are being
// written. It would hold them open, and a script could then not be executed.
var starting sync.RWMutex

// execute runs command to its end or ctx's, and then ends all that it started.
// The consumers read its output and its errors as they come. stopped says that
// ctx ended first.
func execute(ctx context.Context, command *exec.Cmd, readOutput, readErrors func(*os.File)) (state *os.ProcessState, stopped bool, err error) {
	// Linux ends the child when the thread that forked it ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()

	var pipes pipes
	defer pipes.close()
	fromOutput, stdout := pipes.open()
	fromErrors, stderr := pipes.open()
	if pipes.err != nil {
		return nil, false, pipes.err
	}
	command.Stdout, command.Stderr = stdout, stderr
	starting.Lock()
	family, err := startFamily(command)
	starting.Unlock()
	if err != nil {
		return nil, false, err
	}
	defer family.release()
	closeAll(stdout, stderr)

	errorsRead := background(func() { readErrors(fromErrors) })
	drained := background(func() {
		readOutput(fromOutput)
		<-errorsRead
	})
	exited := background(func() { _ = command.Wait() }) // ProcessState says it all

	select {
	case <-exited:
		await(drained, outputGrace)
	case <-ctx.Done():
		stopped = true
		family.terminate()
		await(background(func() { <-exited; <-drained }), exitGrace)
	}
	family.kill()
	<-exited
	await(drained, strayGrace)
	pipes.close()
	<-drained
	if command.ProcessState == nil {
		return nil, false, fmt.Errorf("lost track of process %d", command.Process.Pid)
	}
	return command.ProcessState, stopped, nil
}

// describeEnding says how a process ended, and whether a signal ended it.
func describeEnding(state *os.ProcessState) (ending string, signalled bool) {
	if !state.Exited() {
		return state.String(), true
	}
	// Shells and launchers such as srun report their child's signal N as 128 + N.
	const signalBase, lastSignal = 128, 31
	ending = fmt.Sprintf("exit code %d", state.ExitCode())
	if signal := state.ExitCode() - signalBase; signal > 0 && signal <= lastSignal {
		return fmt.Sprintf("%s (signal %d)", ending, signal), true
	}
	return ending, false
}

// endAtClose reads a pipe that we may close, because a daemon holds its other end.
type endAtClose struct{ pipe *os.File }

func (e endAtClose) Read(buffer []byte) (int, error) {
	count, err := e.pipe.Read(buffer)
	if errors.Is(err, os.ErrClosed) {
		err = io.EOF
	}
	return count, err
}

// pipes are a process's pipes, and the first error in opening them.
type pipes struct {
	ends []*os.File
	err  error
}

func (p *pipes) open() (reader, writer *os.File) {
	if p.err == nil {
		reader, writer, p.err = os.Pipe()
		p.ends = append(p.ends, reader, writer)
	}
	return reader, writer
}

func (p *pipes) close() { closeAll(p.ends...) }

// closeAll takes files that may be nil or closed already.
func closeAll(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}

// background runs f, and closes the channel when it returns.
func background(f func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	return done
}

func await(done <-chan struct{}, limit time.Duration) {
	select {
	case <-done:
	case <-time.After(limit):
	}
}
