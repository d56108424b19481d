package simulator

import (
	"io"
	"os"
)

// unreadBytes cannot look into a pipe that another process is reading.
func unreadBytes(*os.File) int { return 0 }

// pump copies a pipe to a writer.
type pump struct {
	pipe *os.File
	to   io.Writer
}

// run returns when the pipe ends or is closed.
func (p *pump) run() { _, _ = io.Copy(p.to, p.pipe) }

func (*pump) catchUp() {}
