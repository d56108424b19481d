package job

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/secant-opt/secant/internal/cli/console"
	"github.com/secant-opt/secant/internal/cli/parameters"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// checkOutputs refuses, before any evaluation is paid for, a file that could not be
// written or must not be.
func checkOutputs(spec Spec, p *problem) error {
	if spec.SaveFit != "" && p.legend.Observed == nil {
		return errors.New("--save-fit needs --observed")
	}
	inUse := []string{spec.Journal}
	for _, path := range p.legend.Files {
		inUse = append(inUse, path)
	}
	for _, output := range []struct{ flag, path string }{{"--save-parameters", spec.SaveParameters}, {"--save-fit", spec.SaveFit}} {
		if output.path == "" {
			continue
		}
		if slices.ContainsFunc(inUse, func(other string) bool { return sameFile(output.path, other) }) {
			return fmt.Errorf("%s: the run needs %s as it is: name another file", output.flag, output.path)
		}
		if err := checkWritable(output.path); err != nil {
			return fmt.Errorf("%s: %w", output.flag, err)
		}
		inUse = append(inUse, output.path)
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB)
	}
	absoluteA, _ := filepath.Abs(a)
	absoluteB, _ := filepath.Abs(b)
	return b != "" && absoluteA == absoluteB
}

// checkWritable leaves the file as it was, or absent.
func checkWritable(path string) error {
	if ending := filepath.Ext(path); ending == ".xlsx" || ending == ".xls" {
		return fmt.Errorf("%s would hold CSV: end its name in .csv", path)
	}
	info, absent := os.Stat(path)
	if absent == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil // a pipe or a device
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	beginning, _ := io.ReadAll(io.LimitReader(file, 512))
	_ = file.Close()
	if absent != nil {
		return os.Remove(path)
	}
	if journal.Begins(beginning) {
		return fmt.Errorf("%s is a journal, and is never overwritten", path)
	}
	return nil
}

// save writes the files that the flags ask for.
func save(spec Spec, p *problem, result *console.Result) error {
	var faults []error
	if spec.SaveParameters != "" {
		found := slices.Clone(p.parameters)
		for i := range found {
			found[i].Start = result.X[i]
		}
		faults = append(faults, os.WriteFile(spec.SaveParameters, parameters.Encode(found, result.StandardErrors), 0o666))
	}
	switch data := p.legend.Observed; {
	case spec.SaveFit == "":
	case len(result.Residuals) != len(data.Values):
		faults = append(faults, errors.New("--save-fit: the server returned no residuals"))
	default:
		faults = append(faults, os.WriteFile(spec.SaveFit, data.Encode(result.Residuals), 0o666))
	}
	return errors.Join(faults...)
}
