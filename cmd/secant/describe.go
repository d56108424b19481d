package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/cli/job"
	"github.com/secant-opt/secant/internal/lib/version"
)

func methodsCommand() *cobra.Command {
	var connection job.Connection
	command := &cobra.Command{
		Use:   "methods",
		Short: "List the methods and their options",
		Example: `  secant methods
  secant methods --server optimizer.example.com:7878 --tls`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			offer, err := connection.Describe(command.Context())
			if err != nil {
				return err
			}
			return console.WriteMethods(command.OutOrStdout(), offer.GetMethods())
		},
	}
	declareConnection(command.Flags(), &connection)
	return command
}

func versionCommand() *cobra.Command {
	var connection job.Connection
	command := &cobra.Command{
		Use:   "version",
		Short: "Print the version, and a server's",
		Example: `  secant version
  secant version --server optimizer.example.com:7878 --tls`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(command.OutOrStdout(), "secant", version.Version)
			if err != nil || connection == (job.Connection{}) {
				return err
			}
			offer, err := connection.Describe(command.Context())
			if err == nil {
				_, err = fmt.Fprintln(command.OutOrStdout(), "server", console.Printable(offer.GetVersion()))
			}
			return err
		},
	}
	declareConnection(command.Flags(), &connection)
	return command
}
