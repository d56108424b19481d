// Package console shows a run's progress and its result to a person.
package console

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/term"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
)

const (
	redrawInterval = 200 * time.Millisecond
	// lineInterval keeps a cheap command from flooding a log.
	lineInterval = time.Second
	// longIteration is when a log hears of evaluations before their iteration ends.
	longIteration = time.Minute
	// shownConstraints is how many get their values on the line.
	shownConstraints = 3
)

// Progress keeps one line up to date on a terminal, and elsewhere prints plain
// lines as iterations end. It is safe for concurrent use.
type Progress struct {
	out   io.Writer
	began time.Time
	// columns returns the terminal's width, and is nil if out is not one.
	columns func() int
	stop    func()

	mu                      sync.Mutex
	iterations, evaluations uint64
	running, failed         int
	best                    float64
	sense                   summary.Sense
	// With constraints, only the server knows which point is best. standings are that point's.
	constraints journal.Constraints
	standings   []summary.Standing
	// drawn is the length of the line on the terminal.
	drawn int
	// iterated and evaluated say what has ended since the last plain line.
	iterated, evaluated bool
	printedAt           time.Time
}

// NewProgress begins to show progress on out. A quiet one shows only notices.
func NewProgress(out io.Writer, quiet bool) *Progress {
	p := &Progress{out: out, began: time.Now(), best: math.Inf(1), stop: func() {}}
	if quiet {
		return p
	}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.columns = func() int {
			if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	done := make(chan struct{})
	var showing sync.WaitGroup
	showing.Go(func() {
		for ticks := time.Tick(redrawInterval); ; {
			select {
			case <-ticks:
				p.update(p.show)
			case <-done:
				p.update(p.finish)
				return
			}
		}
	})
	p.stop = sync.OnceFunc(func() {
		close(done)
		showing.Wait()
	})
	return p
}

// Pursue says what the run is after, before it begins.
func (p *Progress) Pursue(sense summary.Sense, constraints journal.Constraints) {
	p.update(func() { p.sense, p.constraints = sense, constraints })
}

// Close ends the display. Notices still work.
func (p *Progress) Close() { p.stop() }

func (p *Progress) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

// Notice prints a message that stays.
func (p *Progress) Notice(message string) {
	p.update(func() {
		p.erase()
		fmt.Fprintln(p.out, "secant:", Printable(message))
	})
}

// Began counts an evaluation as running.
func (p *Progress) Began() { p.update(func() { p.running++ }) }

// Ended counts an evaluation as over. Its answer is nil if it was interrupted.
func (p *Progress) Ended(answer *secantv1.Answer, failed bool) {
	p.update(func() {
		if p.running--; answer == nil {
			return
		}
		p.evaluations, p.evaluated = p.evaluations+1, true
		if failed {
			p.failed++
		} else if answer.F != nil && len(p.constraints) == 0 {
			p.best = min(p.best, answer.GetF())
		}
	})
}

// Iterated takes in the end of an iteration.
func (p *Progress) Iterated(report *secantv1.Progress) {
	p.update(func() {
		p.iterations, p.evaluations = report.GetIterations(), max(p.evaluations, report.GetEvaluations())
		p.best, p.iterated = min(p.best, report.GetF()), true
		if len(p.constraints) > 0 {
			p.best, p.standings = report.GetF(), summary.Standings(p.constraints, journal.NewConstraintStates(report.GetConstraints()))
		}
	})
}

func (p *Progress) show() {
	switch {
	case p.columns != nil:
		line := fmt.Sprintf("%s, %d running%s", p.line(), p.running, p.feasibility())
		// The last column stays empty, since filling it wraps on some terminals.
		room := p.columns() - 1
		p.drawn = min(max(p.drawn, utf8.RuneCountInString(line)), room)
		fmt.Fprintf(p.out, "\r%-*.*s", p.drawn, room, line)
	case p.iterated && time.Since(p.printedAt) >= lineInterval,
		p.evaluated && min(time.Since(p.printedAt), time.Since(p.began)) >= longIteration:
		p.printLine()
	}
}

func (p *Progress) finish() {
	if p.erase(); p.columns == nil && (p.iterated || p.evaluated) && !math.IsInf(p.best, 1) {
		p.printLine()
	}
}

func (p *Progress) printLine() {
	fmt.Fprintln(p.out, p.line()+p.feasibility())
	p.iterated, p.evaluated, p.printedAt = false, false, time.Now()
}

func (p *Progress) erase() {
	if p.drawn > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.drawn, "")
		p.drawn = 0
	}
}

func (p *Progress) line() string {
	seconds := int(time.Since(p.began).Seconds())
	line := fmt.Sprintf("%d:%02d:%02d  iteration %d, ", seconds/3600, seconds/60%60, seconds%60, p.iterations)
	if !math.IsInf(p.best, 1) {
		line += fmt.Sprintf("%s = %.8g, ", Printable(p.sense.Name()), p.sense.Value(p.best))
	}
	line += count(p.evaluations, "evaluation")
	if p.failed > 0 {
		line += fmt.Sprintf(" (%d failed)", p.failed)
	}
	return line
}

// feasibility ends the line, where a narrow terminal cuts it, so the verdict comes first.
// It gives the violated constraints' values or, if there are none, all.
func (p *Progress) feasibility() string {
	if len(p.standings) == 0 {
		return ""
	}
	verdict, shown := "violated", slices.DeleteFunc(slices.Clone(p.standings), func(s summary.Standing) bool { return !s.Violated })
	if len(shown) == 0 {
		verdict, shown = "feasible", p.standings
	}
	var values []string
	for _, s := range shown[:min(len(shown), shownConstraints)] {
		values = append(values, s.Name+" = "+s.Quantity())
	}
	if more := len(shown) - len(values); more > 0 {
		values = append(values, fmt.Sprintf("%d more", more))
	}
	return Printable("; " + verdict + ": " + strings.Join(values, ", "))
}
