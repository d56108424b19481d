package simulator

import (
	"os"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// countUnread is the request that asks how much a pipe holds.
const countUnread = unix.TIOCINQ

// sessionAttributes also has the command told to end if this process is killed.
func sessionAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGTERM}
}

// otherGroups returns the process groups that members of a session have made
// for themselves, as timeout and mpirun do.
func otherGroups(session int) []int {
	var groups []int
	for _, pid := range members(session) {
		if group, err := unix.Getpgid(pid); err == nil && group > 1 && group != session && !slices.Contains(groups, group) {
			groups = append(groups, group)
		}
	}
	return groups
}

// members returns the processes of a session.
func members(session int) []int {
	proc, err := os.Open("/proc")
	if err != nil {
		return nil
	}
	defer proc.Close()
	names, _ := proc.Readdirnames(0)
	var pids []int
	for _, name := range names {
		pid, err := strconv.Atoi(name)
		if err != nil {
			continue
		}
		if sid, err := unix.Getsid(pid); err == nil && sid == session {
			pids = append(pids, pid)
		}
	}
	return pids
}
