package job

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/cli/simulator"
	"github.com/secant-opt/secant/internal/cli/table"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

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
	data, err := textfile.Read(spec.ParametersFile, table.MaxMiB)
	if err != nil {
		return nil, fmt.Errorf("--parameters: %w", err)
	}
	variables, ignored, err := parameters.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", spec.ParametersFile, err)
	}
	if len(ignored) > 0 {
		observer.Notice(fmt.Sprintf("%s: ignoring the columns %.60q", spec.ParametersFile, ignored))
	}
	return variables, nil
}

// readObserved also makes start a fit, with the file's weights. With no file it returns nil.
func readObserved(spec Spec, start *secantv1.Start, observer simulator.Observer) (*observed.Data, error) {
	path := spec.ObservedFile
	switch s := start.GetSupplies(); {
	case path == "" && (len(spec.Observed.Columns) > 0 || spec.Observed.Sigma != ""):
		return nil, errors.New("name the file that --observed-column or --sigma is for")
	case path == "":
		return nil, nil
	case s != secantv1.Supplies_SUPPLIES_UNSPECIFIED && s != secantv1.Supplies_SUPPLIES_RESIDUALS:
		return nil, errors.New("it makes the run a fit, so leave out --answer")
	}
	file, err := textfile.Read(path, table.MaxMiB)
	if err != nil {
		return nil, err
	}
	data, notices, err := observed.Decode(file, spec.Observed)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if leftOut := data.LeftOut(); leftOut > 0 {
		notices = append(notices, fmt.Sprintf("leaving out %d of %d measurements, which are missing or have no weight", leftOut, len(data.Values)))
	}
	if start.GetFit().GetAbsoluteWeights() && data.Sigmas == nil && !slices.ContainsFunc(data.Weights, func(w float64) bool { return w != 0 && w != 1 }) {
		notices = append(notices, "it gives no sigma, so --absolute-sigma takes each for 1; --sigma gives another")
	}
	for _, notice := range notices {
		observer.Notice(path + ": " + notice)
	}
	start.Supplies = secantv1.Supplies_SUPPLIES_RESIDUALS
	proto.Merge(start, &secantv1.Start{Fit: &secantv1.FitOptions{Weights: data.Weights}})
	return data, nil
}
