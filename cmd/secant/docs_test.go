//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	shellBlock = regexp.MustCompile("(?ms)^(<!-- not run: [^\n]*-->\n)?```sh\n(.*?)^```$")
	// usesSecant leaves out secant serve, which never ends.
	usesSecant = regexp.MustCompile(`(?m)^secant (run|report|methods|version|completion|help)\b`)
)

// A page's shell blocks that use secant run as one script, less those whose line
// above says why not.
func TestTheManualsCommandsRun(t *testing.T) {
	scripts := manualScripts(t)
	if scripts["README.md"] == "" {
		t.Error("found no commands in the README")
	}
	for page, script := range scripts {
		t.Run(page, func(t *testing.T) {
			d := newDesk(t)
			self, err := os.Executable()
			d.must(err)
			bin := t.TempDir()
			d.must(os.Symlink(self, filepath.Join(bin, "secant")))
			shell := d.command("sh", "-ec", script)
			shell.Env = append(shell.Env, "PATH="+bin+":"+os.Getenv("PATH"))
			shell.begin().exits(0)
		})
	}
}

func manualScripts(t *testing.T) map[string]string {
	const root = "../../"
	scripts := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		pages, _ := filepath.Glob(root + pattern) // fails only on a bad pattern
		for _, page := range pages {
			text, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
				if excuse, commands := block[1], block[2]; excuse == "" && usesSecant.MatchString(commands) {
					scripts[strings.TrimPrefix(page, root)] += commands
				}
			}
		}
	}
	return scripts
}
