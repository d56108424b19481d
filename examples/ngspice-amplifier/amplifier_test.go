//go:build examples

package amplifier_test

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
)

func TestTheDocumentedCommandMeetsTheSpecification(t *testing.T) {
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
		Success       bool
		Evaluations   int
		BestDirectory string `json:"best_directory"`
	}
	output, err := command.Output()
	if err == nil {
		err = json.Unmarshal(output, &result)
	}
	if err != nil || !result.Success || result.BestDirectory == "" {
		t.Fatalf("%v\n%s", err, output)
	}
	if t.Log(result.Evaluations, "evaluations"); result.Evaluations > 60 {
		t.Error("want at most 60")
	}

	// ngspice itself judges the deck that was kept.
	command = exec.Command("ngspice", "-b", "amplifier.cir")
	command.Dir = result.BestDirectory
	listing, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	printed := map[string]float64{}
	for _, line := range regexp.MustCompile(`(?m)^(\w+) += +(\S+)`).FindAllStringSubmatch(string(listing), -1) {
		printed[line[1]], _ = strconv.ParseFloat(line[2], 64)
	}
	// The least current is from SciPy's COBYQA and SLSQP, which agree. ngspice prints seven digits.
	const leastCurrent, met = 0.253935e-3, 1 - 1e-5
	if printed["gain"] < 26*met || printed["bandwidth"] < 5e6*met || math.Abs(printed["current"]/leastCurrent-1) > 1e-3 {
		t.Errorf("the kept deck gives %v", printed)
	}
}
