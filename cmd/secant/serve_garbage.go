package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollector lets garbage grow to a fixed amount, or to a small share of the
// memory in use if that is more. Under Go's own rule, as much again as is in use, a
// server with 1,000 runs peaks 1.6 times as high (bench/load). It spends processor
// time, which such a server has to spare while evaluations are slow. GOGC overrides it.
func paceCollector() {
	if os.Getenv("GOGC") != "" {
		return
	}
	inUse := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/stack:bytes"}}
	metrics.Read(inUse)
	debug.SetGCPercent(garbagePercent(inUse[0].Value.Uint64() + inUse[1].Value.Uint64()))
	// The next collection frees this, which sets the pace anew.
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector() }, struct{}{})
}

func garbagePercent(inUse uint64) int {
	// Go scales its smallest heap, of 4 MB, by the percentage too.
	const garbageBytes, smallestHeap, leastPercent = 16 << 20, 4 << 20, 15
	return max(leastPercent, int(100*garbageBytes/max(inUse, smallestHeap)))
}
