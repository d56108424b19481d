// Secant minimises an expensive function that lives in another process.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/lib/version"
)

// exitCode, as a command's error, ends the program with that code and no message.
type exitCode int

const (
	exitNotConverged exitCode = 1
	exitError        exitCode = 2
	// exitSignalled, plus a signal's number, is how shells report one.
	exitSignalled exitCode = 128
)

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

func main() {
	root := &cobra.Command{
		Use:   "secant",
		Short: "Minimise an expensive function that lives in another process",
		Example: `  secant run --x0 1,2 -- ./simulator
  secant methods
  secant serve --listen 127.0.0.1:7878`,
		Version:       version.Version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetVersionTemplate("secant {{.Version}}\n")
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, command.CommandPath())
	})
	root.AddCommand(runCommand(), reportCommand(), methodsCommand(), versionCommand())
	root.AddCommand(serveCommand(), relayCommand())
	if err := root.Execute(); err != nil {
		code := exitError
		if !errors.As(err, &code) {
			fmt.Fprintln(os.Stderr, "secant:", console.Printable(err.Error()))
		}
		os.Exit(int(code))
	}
}
