package simulator

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// reader is the process that reads a worker's points and prints its answers. The
// kernel tells when it is waiting for a point, and so has done with the last.
type reader struct {
	folder string
	// reading is how its system call is described while it waits.
	reading string
}

// findReader looks in a session for a process that waits for input and writes to
// output. A launcher or an event loop waits in another way, and gives nil.
func findReader(session int, input, output *os.File) *reader {
	for _, pid := range members(session) {
		r := &reader{folder: fmt.Sprintf("/proc/%d/", pid)}
		words := strings.Fields(r.status("syscall"))
		if len(words) < 2 || words[0] != strconv.Itoa(unix.SYS_READ) {
			continue
		}
		if fd, err := strconv.ParseInt(words[1], 0, 32); err == nil && holds(pid, fd, input) && holds(pid, 1, output) {
			r.reading = words[0] + " " + words[1] + " "
			return r
		}
	}
	return nil
}

func holds(pid int, fd int64, pipe *os.File) bool {
	theirs, err := os.Stat(fmt.Sprintf("/proc/%d/fd/%d", pid, fd))
	if err != nil {
		return false
	}
	ours, err := pipe.Stat()
	return err == nil && os.SameFile(ours, theirs)
}

func (r *reader) waiting() bool { return strings.HasPrefix(r.status("syscall"), r.reading) }

// wandered reports whether another thread has taken over the reading, as in Go.
func (r *reader) wandered() bool {
	threads, _ := os.ReadDir(r.folder + "task")
	return slices.ContainsFunc(threads, func(thread os.DirEntry) bool {
		return strings.HasPrefix(r.status("task/"+thread.Name()+"/syscall"), r.reading)
	}) && !r.waiting()
}

// status returns the beginning of one of the process's files under /proc.
func (r *reader) status(name string) string {
	fd, err := unix.Open(r.folder+name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return ""
	}
	defer unix.Close(fd)
	var text [64]byte
	count, _ := unix.Read(fd, text[:])
	return string(text[:max(0, count)])
}

// nap sleeps for less than the millisecond that time.Sleep may take.
func nap(d time.Duration) {
	_ = unix.Nanosleep(new(unix.NsecToTimespec(d.Nanoseconds())), nil)
}
