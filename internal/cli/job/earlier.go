package job

import (
	"iter"
	"os"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// namesLabel is in the identity of a run that matches measurements by name.
const namesLabel = "the measurements' names"

// goodEvaluations yields those of a journal, as far as it can be read, each with its call.
func goodEvaluations(path string) iter.Seq2[*journal.Start, *journal.Evaluation] {
	return func(yield func(*journal.Start, *journal.Evaluation) bool) {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return
		}
		file, err := os.Open(path)
		if err != nil {
			return
		}
		defer file.Close()
		var call *journal.Start
		reader := journal.NewReader(file)
		for record, err := reader.Next(); err == nil; record, err = reader.Next() {
			if start, ok := record.(*journal.Start); ok {
				call = start
			} else if e, ok := record.(*journal.Evaluation); ok && !e.Failed() && !yield(call, e) {
				return
			}
		}
	}
}

// quickestGoodPoint returns the point of a journal that is the cheapest to run
// again, or nil if none has given a value.
func quickestGoodPoint(path string) []float64 {
	var quickest *journal.Evaluation
	for _, e := range goodEvaluations(path) {
		if !e.Reused && (quickest == nil || e.Seconds < quickest.Seconds) {
			quickest = e
		}
	}
	if quickest == nil {
		return nil
	}
	return quickest.X
}

// matchedByPlace reports whether a journal holds residuals that took no heed of
// names. New ones must be of the same kind.
func matchedByPlace(path string) bool {
	for call := range goodEvaluations(path) {
		return call.Identity[namesLabel] == ""
	}
	return false
}
