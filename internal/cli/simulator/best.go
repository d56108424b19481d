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
	// maxHopefuls is how many more are kept that have a lower f, and are the nearest to feasible.
	maxHopefuls = 5
)

// leader is a run whose directory is kept while its point may turn out the best.
type leader struct {
	*journal.Evaluation
	directory string
}

type leaders struct {
	mu   sync.Mutex
	runs []leader
	// order follows the server's tolerances, and strict never hears of them.
	order, strict *ranking.Ranking
}

// admit returns the directories that are no longer needed. Besides the best runs, it keeps
// those that would be the best under tighter or looser tolerances.
func (l *leaders) admit(run leader) (dropped []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.order.Offer(run.Evaluation) // which teaches it to tell failure codes from values
	l.strict.Offer(run.Evaluation)
	runs := append(l.runs, run)
	slices.SortStableFunc(runs, func(a, b leader) int { return l.order.Rank(a.Evaluation).Compare(l.order.Rank(b.Evaluation)) })
	l.runs = nil
	lowest := *runs[0].F
	for place, run := range runs {
		hopeful := *run.F < lowest && len(l.runs) < maxLeaders+maxHopefuls
		if lowest = min(lowest, *run.F); place < maxLeaders || hopeful || run.Evaluation == l.strict.Best() {
			l.runs = append(l.runs, run)
		} else {
			dropped = append(dropped, run.directory)
		}
	}
	return dropped
}

// Tolerate takes in the tolerances of a Progress's constraints.
func (s *Simulator) Tolerate(states []*secantv1.ConstraintState) {
	s.leaders.mu.Lock()
	defer s.leaders.mu.Unlock()
	s.leaders.order.Tolerate(ranking.Tolerances(states))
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
