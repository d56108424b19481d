//go:build unix

package simulator

import (
	"os/exec"
	"syscall"
)

// family is a command and everything that it starts: a session of their own,
// which a terminal's Ctrl-C does not reach.
type family struct{ leader int }

func startFamily(command *exec.Cmd) (*family, error) {
	command.SysProcAttr = sessionAttributes()
	if err := command.Start(); err != nil {
		return nil, err
	}
	return &family{leader: command.Process.Pid}, nil
}

// terminate asks the family to end.
func (f *family) terminate() { f.signal(syscall.SIGTERM) }

// kill ends the family.
func (f *family) kill() { f.signal(syscall.SIGKILL) }

func (f *family) signal(signal syscall.Signal) {
	_ = syscall.Kill(-f.leader, signal) // it may be gone already
	for _, group := range otherGroups(f.leader) {
		_ = syscall.Kill(-group, signal)
	}
}

func (*family) release() {}
