package job

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/cli/simulator"
)

// newJournal makes an empty journal named for the time, in the current directory
// or, if that is not writable, the temporary one.
func newJournal() (string, error) {
	path, err := createJournal("")
	if err != nil {
		var again error
		if path, again = createJournal(os.TempDir()); again != nil {
			return "", fmt.Errorf("cannot write a journal: %w; name a place with --journal, or pass --no-journal", err)
		}
	}
	return path, nil
}

func createJournal(directory string) (string, error) {
	stem := filepath.Join(directory, time.Now().Format("secant-20060102-150405"))
	path := stem + ".jsonl"
	for count := 2; ; count++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			return path, file.Close()
		}
		if !errors.Is(err, fs.ErrExist) {
			return "", err
		}
		path = fmt.Sprintf("%s-%d.jsonl", stem, count)
	}
}

// saveLegend writes one if there is a journal, and something to say of it.
func saveLegend(l *legend.Legend, journal string, observer simulator.Observer) {
	if journal == "" || len(l.Files) == 0 && l.Log == nil {
		return
	}
	if err := l.Save(journal); err != nil {
		observer.Notice("the report will lack the measurements and the files' names: " + err.Error())
	}
}

// resumeCommand is the invocation, with this journal if it named none.
func resumeCommand(spec Spec, journal string) string {
	invocation := spec.Invocation
	if spec.Journal != "" {
		return simulator.Quote(invocation)
	}
	return simulator.Quote(slices.Insert(slices.Clone(invocation), slices.Index(invocation, "run")+1, "--journal", journal))
}
