package client_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

var goBlock = regexp.MustCompile("(?ms)^(<!-- not run: [^\n]*-->\n)?```go\n(.*?)^```$")

// Each Go block of the manual is a program, unless the line above says why not.
func TestTheManualsProgramsRun(t *testing.T) {
	address, programs := serve(t), 0
	for _, page := range slices.Concat(must(filepath.Glob("../*.md")), must(filepath.Glob("../docs/*.md")), must(filepath.Glob("../docs/*/*.md"))) {
		for i, block := range goBlock.FindAllSubmatch(must(os.ReadFile(page)), -1) {
			if len(block[1]) > 0 {
				continue
			}
			programs++
			t.Run(fmt.Sprint(filepath.Base(page), " ", i+1), func(t *testing.T) {
				folder := t.TempDir()
				source, program := filepath.Join(folder, "main.go"), filepath.Join(folder, "main.exe")
				if err := os.WriteFile(source, bytes.ReplaceAll(block[2], []byte("127.0.0.1:7878"), []byte(address)), 0o600); err != nil {
					t.Fatal(err)
				}
				run := exec.Command(program)
				run.Dir = folder
				for _, cmd := range []*exec.Cmd{exec.Command("go", "build", "-o", program, source), run} {
					if output, err := cmd.CombinedOutput(); err != nil {
						t.Fatalf("%v: %s", err, output)
					}
				}
			})
		}
	}
	wantEqual(t, "having found programs", programs > 0, true)
}
