//go:build unix

// Package cputime reads a clock that leaves out the turns of other processes.
package cputime

import (
	"syscall"
	"time"
)

// Used returns this process's processor time so far.
func Used() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
