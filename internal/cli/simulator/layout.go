package simulator

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/secant-opt/secant/internal/cli/template"
)

// entry is a file or folder that every run's directory gets.
type entry struct {
	// name is its place in the directory.
	name string
	// Either template is set, or source is the absolute path to copy or link.
	template *template.Template
	mode     fs.FileMode
	source   string
	linked   bool
	// modified is set for a file that was linked because an argument names it.
	modified time.Time
}

// layout is what every run's directory holds.
type layout struct {
	// parent is where the directories go.
	parent  string
	entries []entry
	// output is the file that a run must write, or "".
	output string
}

// splitPlace reads SOURCE or SOURCE=NAME. A lone source keeps its relative path,
// or else its last element.
func splitPlace(spec string) (source, name string, named bool) {
	if _, err := os.Stat(spec); err != nil {
		if i := strings.LastIndexByte(spec, '='); i >= 0 {
			return spec[:i], filepath.Clean(spec[i+1:]), true
		}
	}
	if name = filepath.Clean(spec); !filepath.IsLocal(name) {
		name = filepath.Base(name)
	}
	return spec, name, false
}

// within reports whether path is folder or lies below it.
func within(path, folder string) bool {
	return path == folder || strings.HasPrefix(path, folder+string(filepath.Separator))
}

// checkPlace refuses a name outside the directory.
func checkPlace(name string) error {
	if !filepath.IsLocal(name) || name == "." {
		return fmt.Errorf("%q is not a path inside a run's directory", name)
	}
	return nil
}

// clash explains why e cannot join the directory, or returns nil. Whatever went
// below a link would be written among the user's own files.
func (l *layout) clash(e entry) error {
	if err := checkPlace(e.name); err != nil {
		return err
	}
	if e.name == l.output || e.linked && within(l.output, e.name) {
		return fmt.Errorf("%s would hold the output file %s, which each run must write afresh", e.name, l.output)
	}
	for _, other := range l.entries {
		if e.name == other.name || other.linked && within(e.name, other.name) || e.linked && within(other.name, e.name) {
			return fmt.Errorf("%s and %s would overlap in a run's directory", other.name, e.name)
		}
	}
	return nil
}

func (l *layout) add(e entry) error {
	err := l.clash(e)
	if err == nil {
		l.entries = append(l.entries, e)
	}
	return err
}

// addExisting adds a copy of, or a link to, the file or folder that spec names.
func (l *layout) addExisting(spec string, linked bool) error {
	source, name, _ := splitPlace(spec)
	if _, err := os.Stat(source); err != nil {
		return err
	}
	source, err := filepath.Abs(source)
	if err != nil {
		return err
	}
	if !linked && within(l.parent, source) {
		return fmt.Errorf("%s would hold the runs' own directories: choose another --work-dir", spec)
	}
	return l.add(entry{name: name, source: source, linked: linked})
}

// provides reports whether the directory has, or is to get, a file at path.
func (l *layout) provides(path string) bool {
	path = filepath.Clean(path)
	return path == l.output || slices.ContainsFunc(l.entries, func(e entry) bool { return within(path, e.name) })
}

// reach lets an argument that names one of the user's files, as in "python
// model.py" or "srun ./solver", do so from a run's directory as well. It returns
// the argument to use, and the name of any link that it added.
func (l *layout) reach(argument string) (replacement, link string) {
	prefix, path := "", argument
	if flag, value, found := strings.Cut(argument, "="); found && strings.HasPrefix(flag, "-") {
		prefix, path = flag+"=", value
	}
	source, err := filepath.Abs(path)
	info, missing := os.Stat(path)
	if missing != nil || err != nil || filepath.IsAbs(path) || l.provides(path) {
		return argument, ""
	}
	if !filepath.IsLocal(path) {
		return prefix + source, ""
	}
	e := entry{name: filepath.Clean(path), source: source, linked: true}
	if !info.IsDir() {
		e.modified = info.ModTime()
	}
	if l.add(e) != nil {
		return argument, ""
	}
	return argument, e.name
}

// changed returns a file that reach linked and that has been written since, or "".
func (l *layout) changed() string {
	for _, e := range l.entries {
		if e.modified.IsZero() {
			continue
		}
		if info, err := os.Stat(e.source); err == nil && !info.ModTime().Equal(e.modified) {
			return e.name
		}
	}
	return ""
}

// render returns the contents of the templates at x, by entry.
func (l *layout) render(x []float64) (contents [][]byte, err error) {
	contents = make([][]byte, len(l.entries))
	for i, e := range l.entries {
		if e.template != nil {
			if contents[i], err = e.template.Render(x); err != nil {
				return nil, err
			}
		}
	}
	return contents, nil
}
