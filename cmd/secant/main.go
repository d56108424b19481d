// Secant minimises an expensive function that lives in another process.
package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/secant-opt/secant/internal/version"
)

func main() {
	root := &cobra.Command{
		Use:           "secant",
		Short:         "Minimise an expensive function that lives in another process",
		Version:       version.Version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(serveCommand())
	if err := root.Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "secant:", err)
		os.Exit(2)
	}
}
