package simulator

import (
	"bytes"
	"fmt"
	"strings"
)

const (
	// tailBytes is how much of each output stream is kept to explain a failure.
	tailBytes = 64 << 10
	// shownLines and shownBytes bound what a person is shown of it.
	shownLines = 10
	shownBytes = 1500
)

// standardOutput is what a Reason calls it.
const standardOutput = "the command's output"

// Failure is an attempt at a point that gave no finite answer.
type Failure struct {
	// Point is the point's id.
	Point uint64
	// Reason is one line.
	Reason string
	// Directory is where the attempt's files are kept, or "".
	Directory string
	// Retried says that the point is being tried again.
	Retried bool

	x       []float64
	command []string
	input   []byte
	// ending is how the process ended, or "" if it never began or lives on.
	ending         string
	output, errors tail
	// listing is the standard output of a run that has a directory.
	listing listing
	// misreading is empty unless some of the output's lines explain the Reason.
	misreading misreading
	// cutShort marks a timeout or a death by signal, which may be bad luck.
	cutShort bool
	// unfit marks a point that does not fit its placeholders, and so was never run.
	unfit bool
	// lacksObjective marks a run that gave the constrained outputs, and no f.
	lacksObjective bool
}

// Lines returns those of the output that explain the Reason, or "".
func (f *Failure) Lines() string { return f.misreading.lines }

// Details shows the reason, the command, how it ended and the end of its output.
func (f *Failure) Details() string { return f.describe(shownLines, shownBytes) }

func (f *Failure) describe(lines, size int) string {
	var text strings.Builder
	text.WriteString(f.Reason)
	field := func(label, value string) {
		if value != "" {
			fmt.Fprintf(&text, "\n  %-10s %s", label+":", strings.ReplaceAll(value, "\n", "\n"+strings.Repeat(" ", 13)))
		}
	}
	field(f.misreading.label, f.misreading.lines)
	field("command", fmt.Sprintf("%.*s", size, Quote(f.command)))
	field("input", fmt.Sprintf("%.*s", size, bytes.TrimSpace(f.input)))
	field("ended", f.ending)
	field("output", f.output.end(lines, size))
	field("errors", f.errors.end(lines, size))
	field("kept in", f.Directory)
	return text.String()
}

// tail is a writer that remembers the end of what it is given.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	if *t = append(*t, data...); len(*t) > 2*tailBytes {
		*t = append((*t)[:0], (*t)[len(*t)-tailBytes:]...)
	}
	return len(data), nil
}

func (t tail) end(lines, size int) string {
	text := bytes.TrimRight(t, " \t\r\n")
	all := strings.Split(strings.ReplaceAll(string(text[max(0, len(text)-size):]), "\r\n", "\n"), "\n")
	return strings.Join(all[max(0, len(all)-lines):], "\n")
}
