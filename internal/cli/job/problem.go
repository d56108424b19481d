package job

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/cli/simulator"
	"github.com/secant-opt/secant/internal/cli/template"
	"github.com/secant-opt/secant/internal/lib/number"
)

// problem is what a Spec and the files that it names come to.
type problem struct {
	start     *secantv1.Start
	simulator *simulator.Simulator
	// identity tells the problem from others. Journals hold its labels and texts,
	// so a change to either would have them refused.
	identity map[string]string
}

func newProblem(spec Spec, observer simulator.Observer) (*problem, error) {
	variables, err := readParameters(spec, observer)
	if err != nil {
		return nil, err
	}
	start := proto.CloneOf(spec.Start)
	start.Names = parameters.Names(variables)
	config := spec.Simulator
	if config.Observed, err = readObservations(spec.ObservedFile, start, observer); err != nil {
		return nil, fmt.Errorf("--observed: %w", err)
	}
	if err := settleFit(start); err != nil {
		return nil, err
	}
	config.WorkedBefore = sync.OnceValue(func() []float64 { return quickestGoodPoint(spec.Journal) })
	config.Supplies = start.GetSupplies()
	command, err := simulator.New(config, start.GetNames(), observer)
	if err != nil {
		return nil, err
	}
	if start.Resolution, err = template.Resolve(variables, command.Fields()); err != nil {
		return nil, err
	}
	setVariables(start, variables)

	identity := command.Identity()
	identity["tag"] = spec.Tag
	if len(command.Fields()) > 0 {
		identity["the list of names"] = fmt.Sprintf("%q", start.GetNames())
	}
	if len(config.Observed) > 0 {
		identity["--observed"] = fmt.Sprintf("sha256:%x", sha256.Sum256(fmt.Append(nil, config.Observed)))
	}
	return &problem{start, command, identity}, nil
}

func readParameters(spec Spec, observer simulator.Observer) ([]parameters.Parameter, error) {
	if (spec.X0 == "") == (spec.ParametersFile == "") {
		return nil, errors.New("give the starting point with either --x0 or --parameters")
	}
	if spec.X0 != "" {
		variables, err := parameters.FromList(spec.X0)
		if err != nil {
			return nil, fmt.Errorf("--x0: %w", err)
		}
		return variables, nil
	}
	data, err := os.ReadFile(spec.ParametersFile)
	if err != nil {
		return nil, fmt.Errorf("--parameters: %w", err)
	}
	variables, ignored, err := parameters.FromCSV(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec.ParametersFile, err)
	}
	if len(ignored) > 0 {
		observer.Notice(fmt.Sprintf("%s: ignoring the columns %.60q", spec.ParametersFile, ignored))
	}
	return variables, nil
}

// readObservations also makes start a fit, with the file's weights.
func readObservations(path string, start *secantv1.Start, observer simulator.Observer) ([]float64, error) {
	if path == "" {
		return nil, nil
	}
	if s := start.GetSupplies(); s != secantv1.Supplies_SUPPLIES_UNSPECIFIED && s != secantv1.Supplies_SUPPLIES_RESIDUALS {
		return nil, errors.New("it makes the run a fit, so leave out --answer")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	observations, ignored, err := parameters.ObservationsFromCSV(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(ignored) > 0 && len(observations.Weights) == 0 {
		observer.Notice(fmt.Sprintf(`%s: no column is "sigma", so all values weigh alike; ignoring the columns %.60q`, path, ignored))
	}
	start.Supplies = secantv1.Supplies_SUPPLIES_RESIDUALS
	proto.Merge(start, &secantv1.Start{Fit: &secantv1.FitOptions{Weights: observations.Weights}})
	return observations.Values, nil
}

// settleFit asks for a fit's residuals, and refuses its flags on any other run.
func settleFit(start *secantv1.Start) error {
	if start.GetSupplies() == secantv1.Supplies_SUPPLIES_RESIDUALS {
		start.ReturnResiduals = true
		return nil
	}
	if proto.Size(start.GetFit()) > 0 {
		return errors.New("--loss, --loss-scale and --absolute-sigma need a fit: add --answer residuals or --observed")
	}
	start.Fit, start.Supplies = nil, max(start.GetSupplies(), secantv1.Supplies_SUPPLIES_VALUE)
	return nil
}

func setVariables(start *secantv1.Start, variables []parameters.Parameter) {
	for _, p := range variables {
		start.X0, start.Scale = append(start.X0, p.Start), append(start.Scale, p.Scale)
		start.Lower, start.Upper = append(start.Lower, p.Lower), append(start.Upper, p.Upper)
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
