package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/job"
	"github.com/secant-opt/secant/internal/cli/simulator"
	"github.com/secant-opt/secant/internal/lib/choice"
)

type runFlags struct {
	job.Spec
	json, global bool
}

var (
	answerNames = []string{"value", "gradient", "residuals"}
	answerKinds = []secantv1.Supplies{
		secantv1.Supplies_SUPPLIES_VALUE, secantv1.Supplies_SUPPLIES_VALUE_AND_GRADIENT, secantv1.Supplies_SUPPLIES_RESIDUALS,
	}
)

// declare adds the flags to command, whose help lists them under headings.
func (f *runFlags) declare(command *cobra.Command) {
	f.Start = &secantv1.Start{Stopping: &secantv1.Stopping{}, Options: &secantv1.MethodOptions{}, Fit: &secantv1.FitOptions{}}
	var groups []string
	for _, group := range []struct {
		heading string
		declare func(*pflag.FlagSet)
	}{
		{"Parameters", f.declareParameters},
		{"The command's input", f.declareInput},
		{"The command's answer", f.declareAnswer},
		{"Objective and constraints", f.declareGoal},
		{"Fits", f.declareFit},
		{"Running", f.declareRunning},
		{"The result", f.declareResult},
		{"Method", f.declareMethod},
		{"Stopping", f.declareStopping},
		{"A shared server", func(set *pflag.FlagSet) { declareConnection(set, &f.Connection) }},
	} {
		set := pflag.NewFlagSet(group.heading, pflag.ContinueOnError)
		set.SortFlags = false
		group.declare(set)
		command.Flags().AddFlagSet(set)
		groups = append(groups, fmt.Sprintf("%s:\n%s", group.heading, set.FlagUsages()))
	}
	command.SetUsageFunc(func(c *cobra.Command) error {
		c.Printf("Usage:\n  %s\n\nExamples:\n%s\n\n%s", c.UseLine(), c.Example, strings.Join(groups, "\n"))
		return nil
	})
	// Flags after the command's name are its own, even with no -- before it.
	command.Flags().SetInterspersed(false)
	command.MarkFlagsMutuallyExclusive("journal", "no-journal")
	command.MarkFlagsMutuallyExclusive("minimize", "maximize")
	completeValues(command)
}

func (f *runFlags) declareParameters(set *pflag.FlagSet) {
	set.StringVar(&f.X0, "x0", "", "starting `values`: 1,2 (named x1, x2) or rate=1,gain=2")
	set.StringVar(&f.ParametersFile, "parameters", "", "CSV or .xlsx `file` of name, start and any of lower, upper, scale, transform")
	set.StringSliceVar(&f.Log, "log", nil, "`names` of parameters to search in their logarithms, such as rate,gain, or all")
}

func (f *runFlags) declareInput(set *pflag.FlagSet) {
	s := &f.Simulator
	set.StringArrayVar(&s.Templates, "template", nil, "input `file` with placeholders, written for each run less its .tmpl, or FILE=NAME")
	set.StringVar(&s.Stdin, "stdin", "", "template `file` to send on standard input in place of the line of numbers")
	set.StringArrayVar(&s.Copies, "copy", nil, "`path` to copy into each run's directory, or PATH=NAME")
	set.StringArrayVar(&s.Links, "link", nil, "`path` that runs only read, to link there instead, or PATH=NAME")
	set.StringVar(&s.WorkDir, "work-dir", "", "`directory` to make the runs' directories in (default the current one)")
}

func (f *runFlags) declareAnswer(set *pflag.FlagSet) {
	set.Func("answer", "`kind` of answer: value (the default), gradient (f, then its gradient) or residuals", func(text string) error {
		i, err := choice.Find(answerNames, text)
		f.Start.Supplies = answerKinds[i]
		return err
	})
	set.StringVar(&f.Simulator.AnswerFile, "answer-file", "", "`file` in which the command writes its answer")
	pick := func(flag, usage string) {
		set.Func(strings.TrimPrefix(flag, "--"), usage, func(text string) error {
			f.Simulator.Picks = append(f.Simulator.Picks, simulator.Pick{Flag: flag, Text: text})
			return nil
		})
	}
	pick(simulator.Pattern, "`regexp` for the lines with the answer, with the numbers in parentheses; several are read in order")
	pick(simulator.Output, "an output that is not printed as NAME = number, as `name=regexp`, with the number in parentheses")
	pick(simulator.After, "`text` or regexp of the line after which to read, for the --pattern and --output flags that follow")
	pick(simulator.Until, "`text` or regexp of the line at which that part ends")
}

func (f *runFlags) declareGoal(set *pflag.FlagSet) {
	g := &f.Simulator.Goal
	set.Func("minimize", "`name` of the output to make least", setOnce(&g.Minimize))
	set.Func("maximize", "`name` of the output to make greatest", setOnce(&g.Maximize))
	set.StringArrayVar(&g.SubjectTo, "subject-to", nil, "`constraint` on outputs or parameters: 'gain>=26', '1<=x<=2 within 0.01' or 'a+b==1'; give it once for each")
}

func (f *runFlags) declareFit(set *pflag.FlagSet) {
	fit := f.Start.GetFit()
	set.StringVar(&f.ObservedFile, "observed", "", "CSV or .xlsx `file` of the measurements that the command predicts")
	set.StringArrayVar(&f.Observed.Columns, "observed-column", nil, "`heading` or number of a measured column; give it once for each")
	set.StringVar(&f.Observed.Sigma, "sigma", "", "`size` of each measurement's standard deviation, if the file has none: 0.1, 2% or 2%+0.1")
	set.BoolVar(&fit.AbsoluteWeights, "absolute-sigma", false, "base standard errors on sigma alone, not on the residuals' scatter")
	set.Func("loss", "`name` of the loss: "+strings.Join(choice.Names(fit.GetLoss().Descriptor()), ", "), setEnum(&fit.Loss))
	set.Func("loss-scale", "`size` of residual at which a robust loss sets in (default 1)", setNumber(&fit.LossScale))
	set.BoolVar(&f.Start.Likelihood, "likelihood", false, "f is a negative log-likelihood, or with --maximize a log-likelihood: give standard errors")
	set.Func("confidence", "`level`, such as 0.95, of intervals from each parameter's profile", setLevel(&f.Start.Confidence))
}

func (f *runFlags) declareRunning(set *pflag.FlagSet) {
	f.Simulator.Jobs = 1
	set.FuncP("jobs", "j", "`number` of runs of the command at once (default 1)", setCount(1, func(n int) { f.Simulator.Jobs = n }))
	set.BoolVar(&f.Simulator.Persistent, "persistent", false, "start the command once for each job: it reads a point a line, and prints an answer a line")
	set.Func("timeout", "`time` after which a run is ended and fails, such as 90s or 2h", setDuration(&f.Simulator.Timeout))
	set.Func("retries", "`number` of times to repeat a failed run (default: once after a timeout or a crash by signal)",
		setCount(0, func(n int) { f.Simulator.Retries = &n }))
	set.Func("resend-after", "`multiple` of the usual time, such as 1.2, after which an idle job runs a point too (default: never)",
		setMultiple(&f.Simulator.ResendAfter))
	set.StringVar(&f.Journal, "journal", "", "`file` to log evaluations in and resume from (default a new one)")
	set.BoolVar(&f.NoJournal, "no-journal", false, "keep no journal")
	set.StringVar(&f.Tag, "tag", "", "`text` that a journal must match, such as the simulator's version")
}

func (f *runFlags) declareResult(set *pflag.FlagSet) {
	set.BoolVar(&f.json, "json", false, "print the result as JSON")
	set.StringVar(&f.SaveParameters, "save-parameters", "", "CSV `file` for the best parameters, which --parameters reads back")
	set.StringVar(&f.SaveFit, "save-fit", "", "CSV `file` for the measurements beside the model's values")
	set.BoolVarP(&f.Quiet, "quiet", "q", false, "show no progress")
}

func (f *runFlags) declareMethod(set *pflag.FlagSet) {
	set.Func("method", "`name` from \"secant methods\" (default auto)", setEnum(&f.Start.Method))
	set.BoolVar(&f.global, "global", false, "search all over the bounds for the best minimum")
	set.Uint64Var(&f.Start.Seed, "seed", 0, "`number` that chooses the starts of --global")
	set.Func("option", "a method's option, as `name=value`", func(text string) error { return choice.SetOption(f.Start.GetOptions(), text) })
	set.Func("noise", "`size` of the error in f or in each residual (default: measured)", setNumber(&f.Start.Noise))
	set.Func("relative-noise", "the same, as a `fraction` of the value", setNumber(&f.Start.RelativeNoise))
}

func (f *runFlags) declareStopping(set *pflag.FlagSet) {
	s := f.Start.GetStopping()
	set.Func("max-evaluations", "largest `number` of points (default 1000 for each parameter, and 1000 more)",
		setCount(1, func(n int) { s.MaxEvaluations = new(uint64(n)) }))
	set.Func("max-iterations", "largest `number` of iterations", setCount(0, func(n int) { s.MaxIterations = new(uint64(n)) }))
	set.Func("time-limit", "`time` after which to stop with the best point", setDuration(&f.TimeLimit))
	set.Func("target", "`value` of f, or of the output to maximise, that is good enough", setNumber(&s.Target))
	set.Func("gradient-tolerance", "`norm` of the gradient that is small enough", setNumber(&s.GradientTolerance))
	set.Func("step-tolerance", "step that is small enough, as a `fraction` of each parameter", setNumber(&s.StepTolerance))
	set.Func("value-tolerance", "decrease that is small enough, as a `fraction` of f", setNumber(&s.ValueTolerance))
}

func declareConnection(set *pflag.FlagSet, c *job.Connection) {
	set.StringVar(&c.Address, "server", "", "`address` of a server to use instead of the built-in one: host:port or unix:PATH")
	set.BoolVar(&c.TLS, "tls", false, "connect with TLS, trusting the system's authorities")
	set.StringVar(&c.CAFile, "tls-ca", "", "PEM `file` of authorities to trust instead; implies --tls")
	set.StringVar(&c.CertFile, "tls-cert", "", "PEM `file` with this client's certificate, for mutual TLS")
	set.StringVar(&c.KeyFile, "tls-key", "", "PEM `file` with its private key")
	set.StringVar(&c.TokenFile, "token-file", "", "`file` with a bearer token (default: the variable SECANT_TOKEN)")
}

// completeValues tells the shell's completion which flags take words, and which
// take no file.
func completeValues(command *cobra.Command) {
	words := map[string][]string{
		"answer": answerNames,
		"method": choice.Names(secantv1.Method(0).Descriptor()),
		"loss":   choice.Names(secantv1.Loss(0).Descriptor()),
		"option": choice.OptionNames(),
	}
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		directive := cobra.ShellCompDirectiveNoFileComp
		switch kind, _ := pflag.UnquoteUsage(flag); kind {
		case "", "file", "path":
			return
		case "directory":
			directive = cobra.ShellCompDirectiveFilterDirs
		case "name=value":
			directive |= cobra.ShellCompDirectiveNoSpace
		}
		cobra.CheckErr(command.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(words[flag.Name], directive)))
	})
}
