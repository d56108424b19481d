//go:build examples

package diode_test

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"
)

func TestTheDocumentedCommandFitsTheDiode(t *testing.T) {
	desk, bin := t.TempDir(), t.TempDir()
	if output, err := exec.Command("go", "build", "-o", bin, "../../cmd/secant").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if err := os.CopyFS(desk, os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	readme, _ := os.ReadFile("README.md")
	flags := regexp.MustCompile("(?ms)^secant run (.*?)^```").FindSubmatch(readme)[1]
	command := exec.Command("sh", "-c", `"$0" run --json --quiet `+string(flags), filepath.Join(bin, "secant"))
	command.Dir, command.Stderr = desk, t.Output()
	var result struct {
		X              []float64
		StandardErrors []float64 `json:"standard_errors"`
		Evaluations    int
	}
	output, err := command.Output()
	if err == nil {
		err = json.Unmarshal(output, &result)
	}
	if err != nil {
		t.Fatal(err)
	}
	if t.Log(result.Evaluations, "evaluations"); result.Evaluations > 80 {
		t.Error("want at most 80")
	}
	// From SciPy's least_squares, on the closed form with Lambert's W.
	values, standardErrors := []float64{2.518786e-9, 1.750595, 0.601937}, []float64{4.1438e-11, 0.0025641, 0.0094061}
	for i := range values {
		if math.Abs(result.X[i]/values[i]-1) > 1e-4 || math.Abs(result.StandardErrors[i]/standardErrors[i]-1) > 1e-2 {
			t.Errorf("parameter %d is %v ± %v, want %v ± %v", i+1, result.X[i], result.StandardErrors[i], values[i], standardErrors[i])
		}
	}
}
