package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/job"
)

const runHelp = `Minimise the number that a command prints, or fit its output to measurements.

The command runs once for each point, with no shell. It gets the point as one line
of numbers on standard input, and wherever {{name}} stands in its arguments or in a
template. {{name:10}} fills 10 columns, and {{name:10.4}} does so with 4 decimals.
The answer is the last non-empty line that it prints, unless --answer-file or
--pattern says otherwise. A point fails if the command exits with an error or gives no
finite answer, and the method then steps around it. If a point that worked before fails
too, the run ends, and resumes once the environment is mended.

--minimize, --maximize and --subject-to take the names of outputs, which are read from
lines of the form NAME = number or NAME: number, or by an --output's pattern. No run
breaks a constraint that names only parameters.

With --persistent, the command starts once for each job. It reads a point a line, and
prints and flushes an answer a line, until its input ends.

With --template, --copy, --link, --answer-file or --work-dir, each run has a fresh
directory. Those of the best run and of failed runs are kept.

Exit codes: 0 converged, 1 not converged or infeasible, 2 error,
128 + N stopped by signal N.`

const runExamples = `  # The point on standard input, f on standard output
  secant run --x0 1,2 -- ./simulator

  # The point in arguments, f in the middle of a log
  secant run --x0 rate=1,gain=2 --pattern 'energy = (\S+)' -- ./simulator --rate {{rate}} --gain {{gain}}

  # A design that must meet a specification
  secant run --parameters parameters.csv --template amplifier.cir.tmpl --minimize current \
      --subject-to 'gain>=26' --subject-to 'bandwidth>=5e6' -- ngspice -b amplifier.cir

  # A program that is slow to start, kept alive
  secant run --x0 1,2 --persistent --jobs 4 -- Rscript model.R

  # An input deck, and a table of predictions to fit to measurements
  secant run --parameters parameters.csv --template model.inp.tmpl \
      --answer-file model.out --observed measured.csv -- ./simulator

  # Sixteen runs at a time on a cluster; the same command resumes
  secant run --parameters parameters.csv --jobs 16 --journal fit.jsonl \
      -- srun --exact -N 1 -n 1 --mem-per-cpu=1G --time=120 ./simulator`

func runCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:                   "run [flags] -- COMMAND [ARGUMENT...]",
		DisableFlagsInUseLine: true,
		Short:                 "Minimise what a command computes",
		Long:                  runHelp,
		Example:               runExamples,
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("name the command to run after --, as in: secant run --x0 1,2 -- ./simulator")
			}
			if flags.global {
				flags.Start.Search = secantv1.Search_SEARCH_GLOBAL
			} else if command.Flags().Changed("seed") {
				return errors.New("--seed needs --global: a local search draws nothing at random")
			}
			flags.Simulator.Command, flags.Invocation = args, os.Args
			return run(command, &flags)
		},
	}
	flags.declare(command)
	return command
}

func run(command *cobra.Command, flags *runFlags) error {
	ctx := cancelOnSignal(command.Context())
	result, err := job.Run(ctx, flags.Spec, command.ErrOrStderr())
	var written error
	switch {
	case result == nil:
	case flags.json:
		written = result.WriteJSON(command.OutOrStdout())
	case result.HasValue():
		written = result.WriteText(command.OutOrStdout())
	}
	var caught interruption
	switch {
	case errors.Is(err, context.Canceled) && errors.As(context.Cause(ctx), &caught):
		return exitSignalled + exitCode(caught)
	case err != nil || written != nil:
		return errors.Join(err, written)
	case !result.Success:
		return exitNotConverged
	}
	return nil
}

// interruption is the signal that stopped a run.
type interruption syscall.Signal

func (i interruption) Error() string { return "by a signal (" + syscall.Signal(i).String() + ")" }

// cancelOnSignal catches, until the program ends, every usual signal that would
// otherwise end it with its children still running.
func cancelOnSignal(parent context.Context) context.Context {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(caught, syscall.SIGHUP)
	}
	ctx, cancel := context.WithCancelCause(parent)
	go func() { cancel(interruption((<-caught).(syscall.Signal))) }()
	return ctx
}
