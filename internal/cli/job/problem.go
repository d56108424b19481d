package job

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/cli/legend"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/cli/simulator"
	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/cli/template"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/number"
)

// problem is what a Spec and the files that it names come to.
type problem struct {
	start     *secantv1.Start
	simulator *simulator.Simulator
	// identity tells the problem from others. Journals hold its labels and texts,
	// so a change to either would have them refused.
	identity map[string]string
	// parameters are as the user gave them, before a placeholder's width moved their bounds.
	parameters []parameters.Parameter
	legend     *legend.Legend
	sense      summary.Sense
}

func newProblem(spec Spec, observer simulator.Observer) (*problem, error) {
	variables, err := readParameters(spec, observer)
	if err != nil {
		return nil, err
	}
	if err := parameters.MarkLog(variables, spec.Log); err != nil {
		return nil, fmt.Errorf("--log: %w", err)
	}
	start := proto.CloneOf(spec.Start)
	start.Names = parameters.Names(variables)
	config := spec.Simulator
	if config.Observed, err = readObserved(spec, start, observer); err != nil {
		return nil, fmt.Errorf("--observed: %w", err)
	}
	if err := settleFit(start); err != nil {
		return nil, err
	}
	config.WorkedBefore = sync.OnceValue(func() []float64 { return quickestGoodPoint(spec.Journal) })
	if data := config.Observed; data != nil && len(data.Series) == 1 && !matchedByPlace(spec.Journal) {
		config.Names = data.Names
	} else if data != nil && len(data.Series) == 1 && data.Names != nil {
		observer.Notice("this journal's run matched the measurements to the output by their order, not their names, and goes on so")
	}
	config.Supplies, config.Fit, config.Tag = start.GetSupplies(), start.GetFit(), spec.Tag
	command, err := simulator.New(config, start.GetNames(), observer)
	if err != nil {
		return nil, err
	}
	given := slices.Clone(variables)
	if start.Resolution, err = template.Resolve(variables, command.Fields()); err != nil {
		return nil, err
	}
	if err := setConstraints(start, command.Goal(), variables, command.Fields()); err != nil {
		return nil, err
	}
	setVariables(start, variables)
	start.ProgressX = len(start.GetConstraints()) > 0 && command.KeepsRuns()

	identity := command.Identity()
	identity["tag"] = spec.Tag
	if len(command.Fields()) > 0 {
		identity["the list of names"] = fmt.Sprintf("%q", start.GetNames())
	}
	if config.Observed != nil {
		identity["--observed"] = digest(fmt.Append(nil, []float64(config.Observed.Values)))
	}
	if len(config.Names) > 0 {
		identity[namesLabel] = digest(fmt.Appendf(nil, "%q", config.Names))
	}
	p := &problem{start: start, simulator: command, identity: identity, parameters: given}
	if p.sense = summary.SenseOf(identity); start.GetStopping().Target != nil {
		start.Stopping.Target = new(p.sense.Value(start.GetStopping().GetTarget()))
	}
	p.legend = p.newLegend(spec, config.Observed)
	return p, checkOutputs(spec, p)
}

func (p *problem) newLegend(spec Spec, data *observed.Data) *legend.Legend {
	fit := p.start.GetFit()
	l := &legend.Legend{
		Identity: p.identity, Files: p.simulator.Files(), Log: p.start.GetLog(), Observed: data,
		Weighting: summary.Weighting{Weights: fit.GetWeights(), Absolute: fit.GetAbsoluteWeights(), Robust: fit.GetLoss() > secantv1.Loss_LOSS_LINEAR},
	}
	for flag, path := range map[string]string{"--parameters": spec.ParametersFile, "--observed": spec.ObservedFile} {
		if path != "" {
			l.Files[flag] = path
		}
	}
	return l
}

// show adds to a result what only the command line knows.
func (p *problem) show(result *secantv1.Result) *console.Result {
	shown := &console.Result{
		Result: p.sense.Result(journal.NewResult(result)), Sense: p.sense, Confidence: p.start.GetConfidence(),
		Names: p.start.GetNames(), Lower: p.start.GetLower(), Upper: p.start.GetUpper(),
	}
	shown.Constraints = summary.Standings(journal.NewConstraints(p.start), shown.Result.Constraints)
	shown.Goodness = p.legend.Weighting.Judge(shown.Residuals, shown.DegreesOfFreedom)
	return shown
}

func digest(data []byte) string { return fmt.Sprintf("sha256:%x", sha256.Sum256(data)) }

// settleFit asks for a fit's residuals, and refuses the flags that are not for this kind of run.
func settleFit(start *secantv1.Start) error {
	switch isFit := start.GetSupplies() == secantv1.Supplies_SUPPLIES_RESIDUALS; {
	case isFit && start.GetLikelihood():
		return errors.New("--likelihood is for a command that prints one value; a fit has its standard errors without it")
	case isFit:
		start.ReturnResiduals = true
		return nil
	case proto.Size(start.GetFit()) > 0:
		return errors.New("--loss, --loss-scale and --absolute-sigma need a fit: add --answer residuals or --observed")
	case start.Confidence != nil && !start.GetLikelihood():
		return errors.New("--confidence needs a fit or a likelihood: add --observed, --answer residuals or, if f is a negative log-likelihood, --likelihood")
	}
	start.Fit, start.Supplies = nil, max(start.GetSupplies(), secantv1.Supplies_SUPPLIES_VALUE)
	return nil
}

func setVariables(start *secantv1.Start, variables []parameters.Parameter) {
	for _, p := range variables {
		if p.Log && p.Lower <= 0 { // the search stays above it anyway
			p.Lower = math.Inf(-1)
		}
		start.X0, start.Scale = append(start.X0, p.Start), append(start.Scale, p.Scale)
		start.Lower, start.Upper = append(start.Lower, p.Lower), append(start.Upper, p.Upper)
		start.Log = append(start.Log, p.Log)
	}
	if !slices.Contains(start.GetLog(), true) {
		start.Log = nil
	}
	if !slices.ContainsFunc(start.GetLower(), number.Finite) && !slices.ContainsFunc(start.GetUpper(), number.Finite) {
		start.Lower, start.Upper = nil, nil
	}
	if slices.Max(start.GetScale()) == 0 {
		start.Scale = nil
	}
	if slices.Max(start.GetResolution()) == 0 {
		start.Resolution = nil
	}
}
