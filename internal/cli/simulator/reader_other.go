//go:build !linux

package simulator

import (
	"os"
	"time"
)

// reader would be the process that reads a worker's points. Only Linux says what
// another process is waiting for.
type reader struct{}

func findReader(int, *os.File, *os.File) *reader { return nil }

func (*reader) waiting() bool { return false }

func (*reader) wandered() bool { return false }

func nap(d time.Duration) { time.Sleep(d) }
