//go:build unix

package journal

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// tryLock uses flock, since a POSIX lock would be lost as soon as anything else
// in the process read the journal and closed it.
func tryLock(file *os.File) (locked bool, err error) {
	return lockOutcome(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB))
}

// kernelNotSupported is Linux's internal ENOTSUPP, which Cray's DVS lets out.
const kernelNotSupported = unix.Errno(524)

func lockOutcome(err error) (locked bool, failure error) {
	if errors.Is(err, unix.EWOULDBLOCK) || errors.Is(err, unix.EINTR) {
		return false, nil
	}
	// Some clusters' file systems have no locks. A journal without one beats none.
	for _, noLocks := range []error{unix.ENOSYS, unix.ENOLCK, unix.EOPNOTSUPP, unix.ENOTSUP, kernelNotSupported} {
		if errors.Is(err, noLocks) {
			return true, nil
		}
	}
	return err == nil, os.NewSyscallError("flock", err)
}
