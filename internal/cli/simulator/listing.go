package simulator

import (
	"fmt"
	"os"
	"path/filepath"
)

const (
	// listingFile, in the directory of a good run, holds what the command printed.
	listingFile = "secant-output.txt"
	// listingBytes is how much of it is kept, from the end, where the results are.
	listingBytes = 4 << 20
)

// listing is a writer that holds a run's output until the run has ended, so that
// the command finds no file of ours in its directory.
type listing struct {
	text    []byte
	dropped int
}

func (l *listing) Write(data []byte) (int, error) {
	if l.text = append(l.text, data...); len(l.text) > 2*listingBytes {
		l.trim()
	}
	return len(data), nil
}

func (l *listing) trim() {
	excess := max(0, len(l.text)-listingBytes)
	l.text, l.dropped = append(l.text[:0], l.text[excess:]...), l.dropped+excess
}

// save is not worth losing an evaluation for.
func (l *listing) save(directory string) {
	l.trim()
	text := l.text
	if l.dropped > 0 {
		text = append(fmt.Appendf(nil, "(the first %d bytes are left out)\n", l.dropped), text...)
	}
	if len(text) > 0 {
		_ = os.WriteFile(filepath.Join(directory, listingFile), text, 0o666)
	}
}
