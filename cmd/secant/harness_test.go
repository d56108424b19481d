//go:build unix

package main

import (
	"encoding/json"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/secant-opt/secant/internal/cli/console"
)

const (
	asMain = "SECANT_TEST_AS_MAIN"
	// bowl is an awk program for (x-3)² + (y+1)².
	bowl = `{printf "%.17g\n", ($1-3)^2 + ($2+1)^2}`
)

// TestMain lets the tests run this binary as secant itself.
func TestMain(m *testing.M) {
	if os.Getenv(asMain) != "" {
		main()
		return
	}
	os.Exit(m.Run())
}

// desk is a directory in which a user types commands.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T) desk {
	t.Parallel()
	return desk{t, t.TempDir()}
}

func (d desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d desk) write(name, text string) {
	path := filepath.Join(d.dir, name)
	d.must(os.MkdirAll(filepath.Dir(path), 0o700))
	// Writing a script here would race with the other tests' forks, which keep it busy.
	writer := exec.Command("sh", "-c", `cat >"$0" && chmod +x "$0"`, path)
	writer.Stdin = strings.NewReader(text)
	d.must(writer.Run())
}

// script writes a shell script. In it, $DESK is the desk and $RUN counts its runs.
func (d desk) script(name, body string) {
	d.write(name, "#!/bin/sh\necho >>\"$DESK/runs\"\nRUN=$(($(wc -l <\"$DESK/runs\")))\n"+body+"\n")
}

func (d desk) runs() int { return len(d.read("runs")) }

func (d desk) read(name string) string {
	text, _ := os.ReadFile(filepath.Join(d.dir, name))
	return string(text)
}

func (d desk) glob(pattern string) []string {
	paths, err := fs.Glob(os.DirFS(d.dir), pattern)
	d.must(err)
	return paths
}

func (d desk) await(what string, done func() bool) {
	d.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatal("gave up waiting for", what)
		}
	}
}

// invocation is one use of secant.
type invocation struct {
	desk
	*exec.Cmd
	stdout, stderr strings.Builder
}

// prepare takes the words of flags, and then arguments that may hold spaces.
func (d desk) prepare(flags string, arguments ...string) *invocation {
	self, err := os.Executable()
	d.must(err)
	return d.command(self, append(strings.Fields(flags), arguments...)...)
}

func (d desk) command(program string, arguments ...string) *invocation {
	i := &invocation{desk: d, Cmd: exec.Command(program, arguments...)}
	i.Dir, i.Stdout, i.Stderr = d.dir, &i.stdout, &i.stderr
	i.Env = append(os.Environ(), asMain+"=1", "DESK="+d.dir, "SECANT_TOKEN=", "LC_ALL=C", "GORACE=atexit_sleep_ms=0")
	return i
}

func (i *invocation) begin() *invocation {
	i.must(i.Start())
	i.Cleanup(func() { _ = i.Process.Kill() })
	return i
}

func (d desk) secant(flags string, arguments ...string) *invocation {
	return d.prepare(flags, arguments...).begin()
}

// exits waits for the exit code, and for texts on either stream.
func (i *invocation) exits(code int, texts ...string) *invocation {
	i.Helper()
	_ = i.Wait()
	printed := i.stdout.String() + i.stderr.String()
	if got := i.ProcessState.ExitCode(); got != code {
		i.Fatalf("%q: exit code %d, want %d:\n%s", i.Args[1:], got, code, printed)
	}
	for _, text := range texts {
		if !strings.Contains(printed, text) {
			i.Errorf("%q did not print %q:\n%s", i.Args[1:], text, printed)
		}
	}
	return i
}

func (i *invocation) result() (result console.Result) {
	i.Helper()
	i.must(json.Unmarshal([]byte(i.stdout.String()), &result))
	return result
}

// finds waits for success at x, from a run with --json.
func (i *invocation) finds(x ...float64) console.Result {
	i.Helper()
	result := i.exits(0).result()
	for k, want := range x {
		if !(math.Abs(result.X[k]-want) <= 1e-2) {
			i.Fatalf("%q: x = %v, want %v", i.Args[1:], result.X, x)
		}
	}
	return result
}
