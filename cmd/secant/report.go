package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/journal"
	"github.com/secant-opt/secant/internal/report"
)

func reportCommand() *cobra.Command {
	var output string
	command := &cobra.Command{
		Use:   "report JOURNAL",
		Short: "Draw a finished or a running job as one HTML page",
		Long: "Draw a finished or a running job as one self-contained HTML page, and print the page's path.\n" +
			"The journal is only read.",
		Example: "  secant report fit.jsonl\n  secant report fit.jsonl --output public/index.html",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("report takes one journal, but got %d: try secant report fit.jsonl", len(args))
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			return writeReport(args[0], output, command.OutOrStdout())
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "`file` to write, or - for standard output (default: the journal's name, ending in .html)")
	return command
}

func writeReport(journalPath, output string, stdout io.Writer) error {
	file, err := os.Open(journalPath)
	if err != nil {
		return fmt.Errorf("journal: %w", err)
	}
	defer file.Close()
	page, err := report.Render(file, filepath.Base(journalPath))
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
	case !named && len(existing) > 0 && !bytes.HasPrefix(existing, []byte(report.Opening)):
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
