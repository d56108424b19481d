//go:build unix

package simulator

import (
	"errors"
	"io"
	"os"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// unreadBytes returns how much is waiting in a pipe.
func unreadBytes(pipe *os.File) (count int) {
	if conn, err := pipe.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { count, _ = unix.IoctlGetInt(int(fd), countUnread) })
	}
	return count
}

// pump copies a pipe to a writer, and can be made to catch up with it.
type pump struct {
	pipe *os.File
	to   io.Writer

	mu     sync.Mutex
	buffer [32 << 10]byte
}

// run returns when the pipe ends or is closed.
func (p *pump) run() {
	conn, err := p.pipe.SyscallConn()
	for ended := false; err == nil && !ended; {
		err = conn.Read(func(fd uintptr) bool {
			p.mu.Lock()
			defer p.mu.Unlock()
			count, err := p.step(fd)
			ended = count <= 0 && !errors.Is(err, syscall.EINTR)
			return !errors.Is(err, syscall.EAGAIN)
		})
	}
}

// catchUp returns once the writer has all that was in the pipe.
func (p *pump) catchUp() {
	conn, err := p.pipe.SyscallConn()
	if err != nil {
		return
	}
	_ = conn.Control(func(fd uintptr) {
		p.mu.Lock()
		defer p.mu.Unlock()
		for left, count := unreadBytes(p.pipe), 1; left > 0 && count > 0; left -= count {
			count, _ = p.step(fd)
		}
	})
}

func (p *pump) step(fd uintptr) (int, error) {
	count, err := syscall.Read(int(fd), p.buffer[:])
	_, _ = p.to.Write(p.buffer[:max(0, count)])
	return count, err
}
