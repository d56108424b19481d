//go:build unix && !linux

package simulator

import "syscall"

// countUnread is FIONREAD on macOS and the BSDs, which asks how much a pipe holds.
const countUnread = 0x4004667f

func sessionAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setsid: true} }

// otherGroups finds nothing on a system with no /proc to list processes.
func otherGroups(int) []int { return nil }
