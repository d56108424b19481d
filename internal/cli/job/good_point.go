package job

import (
	"os"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// quickestGoodPoint returns the point of a journal that is the cheapest to run
// again, or nil if none has given a value.
func quickestGoodPoint(path string) []float64 {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	var quickest *journal.Evaluation
	reader := journal.NewReader(file)
	for record, err := reader.Next(); err == nil; record, err = reader.Next() {
		if e, ok := record.(*journal.Evaluation); ok && !e.Failed() && !e.Reused && (quickest == nil || e.Seconds < quickest.Seconds) {
			quickest = e
		}
	}
	if quickest == nil {
		return nil
	}
	return quickest.X
}
