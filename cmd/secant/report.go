package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/cli/report"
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
			return report.Write(args[0], output, command.OutOrStdout())
		},
	}
	command.Flags().StringVarP(&output, "output", "o", "", "`file` to write, or - for standard output (default: the journal's name, ending in .html)")
	return command
}
