package report

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// Write draws a journal's page and prints its path. With output "" the page goes
// beside the journal, and with "-" it is printed itself. No journal is ever
// overwritten, nor any other file that was not named.
func Write(journalPath, output string, stdout io.Writer) error {
	file, err := os.Open(journalPath)
	if err != nil {
		return fmt.Errorf("journal: %w", err)
	}
	defer file.Close()
	page, err := render(file, filepath.Base(journalPath), legend.Load(journalPath))
	if err != nil {
		return fmt.Errorf("journal %s: %w", journalPath, err)
	}
	if output == "-" {
		_, err = stdout.Write(page)
		return err
	}
	named := output != ""
	if !named {
		output = strings.TrimSuffix(journalPath, ".jsonl") + ".html"
	}
	switch existing := beginningOf(output); {
	case journal.Begins(existing):
		return fmt.Errorf("%s is a journal, and is never overwritten: name another file with --output", output)
	case !named && len(existing) > 0 && !bytes.HasPrefix(existing, []byte(opening)):
		return fmt.Errorf("%s exists and is not a report: name a file with --output", output)
	}
	if err := os.WriteFile(output, page, 0o666); err != nil {
		return err
	}
	_, err = fmt.Fprintln(stdout, output)
	return err
}

// beginningOf returns the first bytes of a regular file that can be read, or nil.
func beginningOf(path string) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	beginning, _ := io.ReadAll(io.LimitReader(file, 512))
	return beginning
}
