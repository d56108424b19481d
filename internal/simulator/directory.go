package simulator

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/secant-opt/secant/internal/template"
)

// failureFile, in the directory of a failed run, says what went wrong.
const failureFile = "secant-failure.txt"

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

// directories makes a fresh directory for each run, all under one root.
type directories struct {
	parent  string
	entries []entry
	// output is the file that a run must write, or "".
	output string

	mu   sync.Mutex
	root string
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
func (d *directories) clash(e entry) error {
	if err := checkPlace(e.name); err != nil {
		return err
	}
	if e.name == d.output || e.linked && within(d.output, e.name) {
		return fmt.Errorf("%s would hold the output file %s, which each run must write afresh", e.name, d.output)
	}
	for _, other := range d.entries {
		if e.name == other.name || other.linked && within(e.name, other.name) || e.linked && within(other.name, e.name) {
			return fmt.Errorf("%s and %s would overlap in a run's directory", other.name, e.name)
		}
	}
	return nil
}

func (d *directories) add(e entry) error {
	err := d.clash(e)
	if err == nil {
		d.entries = append(d.entries, e)
	}
	return err
}

// addExisting adds a copy of, or a link to, the file or folder that spec names.
func (d *directories) addExisting(spec string, linked bool) error {
	source, name, _ := splitPlace(spec)
	if _, err := os.Stat(source); err != nil {
		return err
	}
	source, err := filepath.Abs(source)
	if err != nil {
		return err
	}
	if !linked && within(d.parent, source) {
		return fmt.Errorf("%s would hold the runs' own directories: choose another --work-dir", spec)
	}
	return d.add(entry{name: name, source: source, linked: linked})
}

// provides reports whether the directory has, or is to get, a file at path.
func (d *directories) provides(path string) bool {
	path = filepath.Clean(path)
	return path == d.output || slices.ContainsFunc(d.entries, func(e entry) bool { return within(path, e.name) })
}

// reach lets an argument that names one of the user's files, as in "python
// model.py" or "srun ./solver", do so from a run's directory as well. It returns
// the argument to use, and the name of any link that it added.
func (d *directories) reach(argument string) (replacement, link string) {
	prefix, path := "", argument
	if flag, value, found := strings.Cut(argument, "="); found && strings.HasPrefix(flag, "-") {
		prefix, path = flag+"=", value
	}
	source, err := filepath.Abs(path)
	info, missing := os.Stat(path)
	if missing != nil || err != nil || filepath.IsAbs(path) || d.provides(path) {
		return argument, ""
	}
	if !filepath.IsLocal(path) {
		return prefix + source, ""
	}
	e := entry{name: filepath.Clean(path), source: source, linked: true}
	if !info.IsDir() {
		e.modified = info.ModTime()
	}
	if d.add(e) != nil {
		return argument, ""
	}
	return argument, e.name
}

// changed returns a file that reach linked and that has been written since, or "".
func (d *directories) changed() string {
	for _, e := range d.entries {
		if e.modified.IsZero() {
			continue
		}
		if info, err := os.Stat(e.source); err == nil && !info.ModTime().Equal(e.modified) {
			return e.name
		}
	}
	return ""
}

// create makes an empty directory for an attempt at a point.
func (d *directories) create(point uint64) (path string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.root == "" {
		if err := os.MkdirAll(d.parent, 0o777); err != nil {
			return "", err
		}
		if d.root, err = os.MkdirTemp(d.parent, "secant-runs-"); err != nil {
			return "", err
		}
	}
	// The user may have cleared out the failed runs, root and all.
	if err := os.MkdirAll(d.root, 0o700); err != nil {
		return "", err
	}
	name := fmt.Sprintf("point-%d", point)
	for attempt := 2; ; attempt++ {
		path = filepath.Join(d.root, name)
		if err := os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
		name = fmt.Sprintf("point-%d-try-%d", point, attempt)
	}
}

// render returns the contents of the templates at x, by entry.
func (d *directories) render(x []float64) (contents [][]byte, err error) {
	contents = make([][]byte, len(d.entries))
	for i, e := range d.entries {
		if e.template != nil {
			if contents[i], err = e.template.Render(x); err != nil {
				return nil, err
			}
		}
	}
	return contents, nil
}

// fill puts the entries into a directory. Templates come last, so that one can
// replace a file of a copied folder.
func (d *directories) fill(path string, contents [][]byte) error {
	starting.RLock()
	defer starting.RUnlock()
	for i, e := range d.entries {
		target := filepath.Join(path, e.name)
		err := os.MkdirAll(filepath.Dir(target), 0o777)
		switch {
		case err != nil:
		case e.template != nil:
			err = writeFile(target, bytes.NewReader(contents[i]), e.mode)
		case e.linked:
			// Few Windows accounts may make links.
			if err = os.Symlink(e.source, target); err != nil && runtime.GOOS == "windows" {
				err = copyTree(e.source, target)
			}
		default:
			err = copyTree(e.source, target)
		}
		if err != nil {
			return err
		}
	}
	if d.output == "" {
		return nil
	}
	// A copied folder may hold the output of a run made by hand.
	output := filepath.Join(path, d.output)
	return cmp.Or(os.RemoveAll(output), os.MkdirAll(filepath.Dir(output), 0o777))
}

// copyTree follows links, so that nothing in the copy leads back to the original.
func copyTree(source, target string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return writeFile(target, file, info.Mode())
	}
	names, err := file.Readdirnames(0)
	err = cmp.Or(err, os.MkdirAll(target, 0o777))
	for i := 0; i < len(names) && err == nil; i++ {
		err = copyTree(filepath.Join(source, names[i]), filepath.Join(target, names[i]))
	}
	return err
}

func writeFile(path string, contents io.Reader, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode.Perm()|0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, contents)
	return cmp.Or(err, file.Close())
}

// close removes the root, unless failed runs are kept there: then it returns it.
func (d *directories) close() (kept string) {
	if d.root == "" {
		return ""
	}
	if err := os.Remove(d.root); err == nil || errors.Is(err, fs.ErrNotExist) {
		return ""
	}
	return d.root
}
