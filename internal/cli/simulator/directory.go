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
	"strings"
	"sync"
	"time"
)

// failureFile, in the directory of a failed run, says what went wrong.
const failureFile = "secant-failure.txt"

const rootPrefix = "secant-runs-"

// directories makes a fresh directory for each run, all under one root.
type directories struct {
	layout

	mu   sync.Mutex
	root string
}

// create makes an empty directory of the given name, numbered if that is taken.
func (d *directories) create(stem string) (path string, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.root == "" {
		if err := os.MkdirAll(d.parent, 0o777); err != nil {
			return "", err
		}
		if d.root, err = os.MkdirTemp(d.parent, rootPrefix); err != nil {
			return "", err
		}
	}
	// The user may have cleared out the failed runs, root and all.
	if err := os.MkdirAll(d.root, 0o700); err != nil {
		return "", err
	}
	name := stem
	for attempt := 2; ; attempt++ {
		path = filepath.Join(d.root, name)
		if err := os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
		name = fmt.Sprintf("%s-try-%d", stem, attempt)
	}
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

// find returns the latest run's directory, of any call, whose file has this text, or "".
func (d *directories) find(name, text string) (found string) {
	var latest time.Time
	roots, _ := os.ReadDir(d.parent)
	for _, root := range roots {
		if !strings.HasPrefix(root.Name(), rootPrefix) {
			continue
		}
		runs, _ := os.ReadDir(filepath.Join(d.parent, root.Name()))
		for _, run := range runs {
			path := filepath.Join(d.parent, root.Name(), run.Name(), name)
			if info, err := os.Stat(path); err == nil && info.Size() == int64(len(text)) && info.ModTime().After(latest) {
				if contents, _ := os.ReadFile(path); string(contents) == text {
					found, latest = filepath.Dir(path), info.ModTime()
				}
			}
		}
	}
	return found
}

// close removes the root if it is empty. It returns it if it holds failed runs,
// which are any but the best.
func (d *directories) close(best string) (failed string) {
	if d.root == "" || os.Remove(d.root) == nil {
		return ""
	}
	runs, _ := os.ReadDir(d.root)
	if len(runs) == 0 || len(runs) == 1 && filepath.Dir(best) == d.root {
		return ""
	}
	return d.root
}
