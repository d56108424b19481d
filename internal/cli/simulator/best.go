package simulator

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/loss"
	"github.com/secant-opt/secant/internal/lib/ranking"
)

const (
	// pointFile, in the directory of a leading run, says which point of which problem it was.
	pointFile = "secant-point.txt"
	// maxLeaders allows for a method that distrusts its lowest value, or prefers one that ties.
	maxLeaders = 3
	// maxHopefuls is how many more are kept that trade f against violations, for the disk's sake.
	maxHopefuls = 12
)

// leader is a run whose directory is kept while its point may turn out the best.
type leader struct {
	*journal.Evaluation
	directory string
}

type leaders struct {
	mu sync.Mutex
	// runs is in the order in which they ended.
	runs []leader
	// order follows the server's tolerances, and strict never hears of them.
	order, strict *ranking.Ranking
	// named is the best point of the server's last Progress, or nil.
	named []float64
}

// admit returns the directories that are no longer needed. The server weighs violations
// in its own way, so the latest runs that could be its best are kept beside ours.
func (l *leaders) admit(run leader) (dropped []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.order.Offer(run.Evaluation) // which teaches it to tell failure codes from values
	l.strict.Offer(run.Evaluation)
	runs := append(l.runs, run)
	top := slices.SortedStableFunc(slices.Values(runs), func(a, b leader) int {
		return l.order.Rank(a.Evaluation).Compare(l.order.Rank(b.Evaluation))
	})[:min(len(runs), maxLeaders)]
	l.runs = nil
	hopefuls := 0
	for _, run := range slices.Backward(runs) {
		switch {
		case slices.Contains(top, run), run.Evaluation == l.strict.Best(), slices.Equal(run.X, l.named):
		case len(run.Constraints) > 0 && hopefuls < maxHopefuls && !slices.ContainsFunc(runs, func(other leader) bool { return l.beats(other, run) }):
			hopefuls++
		default:
			dropped = append(dropped, run.directory)
			continue
		}
		l.runs = append(l.runs, run)
	}
	slices.Reverse(l.runs)
	return dropped
}

// beats reports whether a has a lower f than b, and violates no constraint by more.
func (l *leaders) beats(a, b leader) bool {
	return *a.F < *b.F && slices.EqualFunc(l.order.States(a.Evaluation), l.order.States(b.Evaluation), func(a, b *secantv1.ConstraintState) bool {
		return a.GetViolation() <= b.GetViolation()
	})
}

// Iterated takes in the server's tolerances, and its best point if it gave one.
func (s *Simulator) Iterated(report *secantv1.Progress) {
	s.leaders.mu.Lock()
	defer s.leaders.mu.Unlock()
	s.leaders.order.Tolerate(ranking.Tolerances(report.GetConstraints()))
	s.leaders.named = report.GetX()
}

// retire keeps a good run's directory if it is among the best so far.
func (s *Simulator) retire(directory string, x []float64, answer *secantv1.Answer) {
	_ = os.WriteFile(filepath.Join(directory, pointFile), []byte(s.describePoint(x)), 0o666)
	f := journal.Float(answer.GetF() + loss.Cost(s.config.Fit, answer.GetResiduals()))
	run := leader{&journal.Evaluation{X: x, F: &f, Residuals: answer.GetResiduals(), Constraints: answer.GetConstraints()}, directory}
	for _, dropped := range s.leaders.admit(run) {
		_ = os.RemoveAll(dropped)
	}
}

func (s *Simulator) describePoint(x []float64) string {
	var text strings.Builder
	for i, name := range s.names {
		fmt.Fprintf(&text, "%s = %v\n", name, x[i])
	}
	fmt.Fprintf(&text, "# problem %x\n", sha256.Sum256(fmt.Append(nil, s.identity, s.config.Tag)))
	return text.String()
}

// KeepsRuns reports whether each point has a directory of its own.
func (s *Simulator) KeepsRuns() bool { return s.directories != nil && !s.config.Persistent }

// keepBest removes the leaders' directories but for that of x, which it returns. If
// an earlier call ran x, it is that call's; if it is gone, or x is nil, it is "".
func (s *Simulator) keepBest(x []float64) (best string) {
	for _, run := range s.leaders.runs {
		if best == "" && slices.Equal(run.X, x) {
			if best = filepath.Join(filepath.Dir(run.directory), "best"); os.Rename(run.directory, best) != nil {
				best = run.directory
			}
		} else {
			_ = os.RemoveAll(run.directory)
		}
	}
	if best != "" || x == nil {
		return best
	}
	return s.directories.find(pointFile, s.describePoint(x))
}
