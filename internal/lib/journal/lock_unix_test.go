//go:build unix

package journal

import (
	"errors"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAFileSystemWithoutLocksIsWrittenWithoutOne(t *testing.T) {
	for _, errno := range []unix.Errno{unix.ENOSYS, unix.ENOLCK, unix.EOPNOTSUPP, unix.ENOTSUP, 524} {
		if locked, err := lockOutcome(errno); !locked || err != nil {
			t.Errorf("errno %d gave %v, %v", errno, locked, err)
		}
	}
	if locked, err := lockOutcome(unix.EIO); locked || !errors.Is(err, unix.EIO) {
		t.Errorf("a real failure gave %v, %v", locked, err)
	}
}
