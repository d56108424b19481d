package simulator

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

const (
	// pointFile, in the directory of a leading run, says which point of which problem it was.
	pointFile = "secant-point.txt"
	// maxLeaders allows for a method that distrusts its lowest value, or prefers one that ties.
	maxLeaders = 3
)

// leader is a run whose directory is kept while its point may turn out the best.
type leader struct {
	x         []float64
	cost      float64
	directory string
}

type leaders struct {
	mu   sync.Mutex
	runs []leader
}

// admit returns the directory that is no longer needed, or "".
func (l *leaders) admit(run leader) (dropped string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.runs = append(l.runs, run)
	slices.SortStableFunc(l.runs, func(a, b leader) int { return cmp.Compare(a.cost, b.cost) })
	if len(l.runs) > maxLeaders {
		dropped, l.runs = l.runs[maxLeaders].directory, l.runs[:maxLeaders]
	}
	return dropped
}

// retire keeps a good run's directory if it is among the best so far.
func (s *Simulator) retire(directory string, x []float64, answer *secantv1.Answer) {
	_ = os.WriteFile(filepath.Join(directory, pointFile), []byte(s.describePoint(x)), 0o666)
	if dropped := s.leaders.admit(leader{x, s.config.Cost(answer), directory}); dropped != "" {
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
		if best == "" && slices.Equal(run.x, x) {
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
