package main

import "testing"

func TestGarbageIsAFixedAmountAndThenAShare(t *testing.T) {
	for inUse, want := range map[uint64]int{0: 400, 4 << 20: 400, 16 << 20: 100, 80 << 20: 20, 4 << 30: 15} {
		if got := garbagePercent(inUse); got != want {
			t.Errorf("with %d bytes in use garbage may reach %d%%, want %d%%", inUse, got, want)
		}
	}
}
