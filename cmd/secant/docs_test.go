//go:build unix

package main

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const repositoryRoot = "../../"

var (
	shellBlock = regexp.MustCompile("(?ms)^(<!-- not run: [^\n]*-->\n)?```sh\n(.*?)^```$")
	fileBlock  = regexp.MustCompile("(?ms)^<!-- file: (\\S+) -->\n```\\w*\n(.*?)^```$")
	textBlock  = regexp.MustCompile("(?ms)^```text\n(.*?)^```$")
	inExample  = regexp.MustCompile(`(?m)^cd (examples/\S+)$`)
	launcher   = regexp.MustCompile(`-- srun .*`)
	longFlag   = regexp.MustCompile(`--[a-z][a-z0-9-]*([= ]{{)?`)
	// usesSecant leaves out secant serve, which never ends.
	usesSecant = regexp.MustCompile(`(?m)^(\w+=\S+ )?secant (run|report|methods|version|completion|help)\b`)
)

// A page's shell blocks that use secant run as one script, less those whose line
// above says why not. They find the page's blocks that are marked as files, and the
// files of the example that it enters. They print what its text blocks show.
func TestTheManualsCommandsRun(t *testing.T) {
	pages := manual(t)
	if commandsIn(pages["README.md"]) == "" {
		t.Error("found no commands in the README")
	}
	for page, text := range pages {
		script := commandsIn(text)
		if script == "" {
			continue
		}
		t.Run(page, func(t *testing.T) {
			d := newDesk(t)
			for _, file := range fileBlock.FindAllStringSubmatch(text, -1) {
				d.write(file[1], file[2])
			}
			if folder := inExample.FindStringSubmatch(text); folder != nil {
				d.copyIn(repositoryRoot + folder[1])
			}
			self, err := os.Executable()
			d.must(err)
			bin := t.TempDir()
			d.must(os.Symlink(self, filepath.Join(bin, "secant")))
			shell := d.command("sh", "-ec", script)
			shell.Env = append(shell.Env, "PATH="+bin+":"+os.Getenv("PATH"))
			printed := shell.begin().exits(0).stdout.String()
			for _, block := range textBlock.FindAllStringSubmatch(text, -1) {
				for shown := range strings.Lines(block[1]) {
					if !slices.ContainsFunc(strings.Split(printed, "\n"), func(line string) bool { return readsAlike(shown, line) }) {
						t.Errorf("the page shows %q, but its commands print:\n%s", shown, printed)
					}
				}
			}
		})
	}
}

func (d desk) copyIn(folder string) {
	files, err := os.ReadDir(folder)
	d.must(err)
	for _, file := range files {
		// A reader may have left journals there.
		if file.IsDir() || strings.Contains(file.Name(), ".json") {
			continue
		}
		text, err := os.ReadFile(filepath.Join(folder, file.Name()))
		d.must(err)
		d.write(file.Name(), string(text))
	}
}

// readsAlike lets numbers differ as much as the rounding of a two-digit error can.
func readsAlike(shown, printed string) bool {
	const slack = 0.05
	return slices.EqualFunc(strings.Fields(shown), strings.Fields(printed), func(a, b string) bool {
		x, errX := strconv.ParseFloat(strings.TrimSuffix(a, "%"), 64)
		y, errY := strconv.ParseFloat(strings.TrimSuffix(b, "%"), 64)
		return a == b || (errX == nil && errY == nil && math.Abs(x-y) <= slack*math.Abs(x))
	})
}

func commandsIn(page string) string {
	var script strings.Builder
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		if excuse, commands := block[1], block[2]; excuse == "" && usesSecant.MatchString(commands) {
			script.WriteString(commands)
		}
	}
	return script.String()
}

// This also covers prose, and the commands that cannot be run here.
func TestTheManualHasEveryFlagAndNoOther(t *testing.T) {
	d, pages := newDesk(t), manual(t)
	var help, described []string
	for _, command := range []string{"run", "serve", "report", "version", "methods"} {
		help = append(help, flagsIn(d.secant(command+" --help").exits(0).stdout.String())...)
	}
	for _, page := range []string{"tutorial", "programs", "data", "command-line", "report", "resuming", "server"} {
		described = append(described, flagsIn(pages["docs/"+page+".md"])...)
	}
	for _, flag := range described {
		if !slices.Contains(help, flag) {
			t.Error("no command's help has", flag)
		}
	}
	for _, flag := range help {
		if !slices.Contains(described, flag) {
			t.Error("the manual leaves out", flag)
		}
	}
}

// flagsIn leaves out srun's flags, and a simulator's, which take placeholders.
func flagsIn(text string) []string {
	text = launcher.ReplaceAllString(text, "")
	return slices.DeleteFunc(longFlag.FindAllString(text, -1), func(flag string) bool { return strings.HasSuffix(flag, "{{") })
}

// manual returns the pages' texts, by their paths in the repository.
func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		paths, _ := filepath.Glob(repositoryRoot + pattern) // fails only on a bad pattern
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			pages[strings.TrimPrefix(path, repositoryRoot)] = string(text)
		}
	}
	return pages
}
