//go:build unix && !linux

package simulator

import "syscall"

func sessionAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

// otherGroups finds nothing on a system with no /proc to list processes.
func otherGroups(int) []int { return nil }
