//go:build examples

package examples_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

type fit struct {
	X                 []float64
	StandardErrors    []float64 `json:"standard_errors"`
	Evaluations       int
	FailedEvaluations int `json:"failed_evaluations"`
}

// scipyFits holds what SciPy's least_squares and solve_ivp make of each example's data.
var scipyFits = map[string]fit{
	"r-model":      {X: []float64{1.2295755, 3.9500553, 20.207698}, StandardErrors: []float64{0.029316, 0.042795, 0.24624}},
	"octave-model": {X: []float64{0.59532926, 2.9028060, 0.44972842}, StandardErrors: []float64{0.010658, 0.18898, 0.0010116}},
}

var documentedRun = regexp.MustCompile(`(?ms)^secant run (.*?)^` + "```")

// fitCommand is the command in an example's README, with a journal and JSON output.
func fitCommand(t *testing.T, secant, folder, journal string) *exec.Cmd {
	readme, err := os.ReadFile(filepath.Join(folder, "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	words := strings.Fields(strings.ReplaceAll(string(documentedRun.FindSubmatch(readme)[1]), "\\\n", ""))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	command := exec.CommandContext(ctx, secant, append([]string{"run", "--json", "--quiet", "--journal", journal}, words...)...)
	command.Dir, command.Stderr = folder, t.Output()
	return command
}

func runFit(t *testing.T, command *exec.Cmd) (result fit) {
	output, err := command.Output()
	if err == nil {
		err = json.Unmarshal(output, &result)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func loggedEvaluations(journal string) int {
	text, _ := os.ReadFile(journal)
	return bytes.Count(text, []byte(`{"record":"evaluation"`))
}

func within(tolerance float64) func(got, want float64) bool {
	return func(got, want float64) bool { return math.Abs(got/want-1) <= tolerance }
}

func TestPersistentModelsFitAndResume(t *testing.T) {
	secant := filepath.Join(t.TempDir(), "secant")
	if output, err := exec.Command("go", "build", "-o", secant, "../cmd/secant").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for folder, want := range scipyFits {
		t.Run(folder, func(t *testing.T) {
			whole := runFit(t, fitCommand(t, secant, folder, filepath.Join(t.TempDir(), "whole.jsonl")))
			if !slices.EqualFunc(whole.X, want.X, within(1e-4)) || !slices.EqualFunc(whole.StandardErrors, want.StandardErrors, within(1e-2)) ||
				whole.FailedEvaluations > 0 {
				t.Errorf("got %+v, want %+v", whole, want)
			}

			journal := filepath.Join(t.TempDir(), "killed.jsonl")
			killed := fitCommand(t, secant, folder, journal)
			if err := killed.Start(); err != nil {
				t.Fatal(err)
			}
			for deadline := time.Now().Add(time.Minute); loggedEvaluations(journal) < 3 && time.Now().Before(deadline); {
				time.Sleep(time.Millisecond)
			}
			_ = killed.Process.Kill()
			_ = killed.Wait()
			t.Logf("killed after %d of %d evaluations", loggedEvaluations(journal), whole.Evaluations)
			resumed := runFit(t, fitCommand(t, secant, folder, journal))
			if !slices.Equal(resumed.X, whole.X) || loggedEvaluations(journal) != whole.Evaluations {
				t.Errorf("got %+v with %d evaluations logged, want %+v", resumed, loggedEvaluations(journal), whole)
			}
		})
	}
}
