package simulator

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

const (
	// An excerpt shows excerptEnds lines from each end, where a stray match usually is.
	excerptEnds  = 5
	excerptBytes = 160
)

// excerpt remembers the first and the last of the lines that it is given.
type excerpt struct {
	lines   []numberedLine
	leftOut int
}

type numberedLine struct {
	number int
	text   string
}

func (e *excerpt) add(number int, line []byte) {
	if count := len(e.lines); count > 0 && e.lines[count-1].number == number {
		return
	} else if count == 2*excerptEnds {
		e.lines, e.leftOut = append(e.lines[:excerptEnds], e.lines[excerptEnds+1:]...), e.leftOut+1
	}
	line = bytes.TrimSpace(line)
	e.lines = append(e.lines, numberedLine{number, string(line[:min(len(line), excerptBytes)])})
}

func (e excerpt) String() string {
	var shown []string
	for i, line := range e.lines {
		if i == excerptEnds && e.leftOut > 0 {
			shown = append(shown, fmt.Sprintf("(%d more)", e.leftOut))
		}
		shown = append(shown, fmt.Sprintf("line %d: %s", line.number, strings.ToValidUTF8(line.text, "")))
	}
	return strings.Join(shown, "\n")
}

// misreading is an error that the output's own lines explain best.
type misreading struct {
	error
	// label says what the lines are.
	label, lines string
}

// matchedLabel and similarLabel are for the lines that were read, and for those that perhaps were meant.
const matchedLabel, similarLabel = "matched", "similar"

func withLines(err error, label string, lines excerpt) error {
	if err == nil || len(lines.lines) == 0 {
		return err
	}
	return &misreading{err, label, lines.String()}
}

// unread gives a failure its Reason, and the lines that go with it.
func (f *Failure) unread(source string, err error) {
	f.Reason = fmt.Sprintf("no answer in %s: %v", source, err)
	_, f.lacksObjective = errors.AsType[noObjective](err)
	if m, found := errors.AsType[*misreading](err); found {
		f.misreading = *m
	}
}
