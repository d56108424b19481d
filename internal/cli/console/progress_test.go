package console

import (
	"strings"
	"testing"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// screen returns the lines that a terminal shows after text.
func screen(text string) []string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		shown := ""
		for part := range strings.SplitSeq(line, "\r") {
			shown = part + shown[min(len(part), len(shown)):]
		}
		lines[i] = strings.TrimRight(shown, " ")
	}
	return lines
}

func TestALogHearsOfALongIterationOnce(t *testing.T) {
	var out strings.Builder
	p := &Progress{out: &out, began: time.Now().Add(-time.Hour), best: 9}
	p.Began()
	p.show()
	p.Ended(&secantv1.Answer{F: new(2.5)}, false)
	p.show()
	p.show()
	p.finish()
	if _, line, _ := strings.Cut(out.String(), "  "); line != "iteration 0, f = 2.5, 1 evaluation\n" {
		t.Errorf("the log is %q", &out)
	}
}

func TestATerminalKeepsOneLiveLineBelowTheNotices(t *testing.T) {
	var out strings.Builder
	width := 80
	p := &Progress{out: &out, began: time.Now(), best: 2.5, columns: func() int { return width }}
	p.Began()
	p.Began()
	p.show()
	p.Notice("hello \x1b[2J")
	p.Ended(&secantv1.Answer{Failure: new("")}, true)
	p.show()
	lines := screen(out.String())
	if len(lines) != 2 || lines[0] != "secant: hello \ufffd[2J" || !strings.HasSuffix(lines[1], "f = 2.5, 1 evaluation (1 failed), 1 running") {
		t.Errorf("the screen is %q", lines)
	}

	p.finish()
	if last := screen(out.String())[1]; last != "" {
		t.Errorf("%q was left on the screen", last)
	}
	width = 20
	p.show()
	if last := screen(out.String())[1]; last == "" || len(last) >= width {
		t.Errorf("%q is not cut to a narrow terminal", last)
	}
}
