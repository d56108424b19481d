// Package parameters reads and writes what a run varies.
package parameters

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/lib/number"
)

// Parameter is one variable.
type Parameter struct {
	Name  string
	Start float64
	// Lower and Upper are infinite where there is no bound.
	Lower, Upper float64
	// Scale is the size of a large change, or 0.
	Scale float64
	// Log asks for a search in the parameter's logarithm.
	Log bool
}

// Fixed reports whether the bounds leave the parameter one value.
func (p Parameter) Fixed() bool { return p.Lower == p.Upper }

// Names returns the parameters' names.
func Names(parameters []Parameter) []string {
	names := make([]string, len(parameters))
	for i, p := range parameters {
		names[i] = p.Name
	}
	return names
}

// FromList reads starting values such as "1,2" or "rate=1,gain=2". Those with no
// name are x1, x2 and so on, by position.
func FromList(list string) ([]Parameter, error) {
	var parameters []Parameter
	seen := map[string]bool{}
	for i, item := range strings.Split(list, ",") {
		p := Parameter{Name: fmt.Sprintf("x%d", i+1), Lower: math.Inf(-1), Upper: math.Inf(1)}
		if name, value, named := strings.Cut(item, "="); named {
			p.Name, item = norm.NFC.String(strings.TrimSpace(name)), value
		}
		var err error
		if p.Start, err = number.Parse(item); err != nil {
			return nil, fmt.Errorf("%w: want a list such as 1,2.5 or rate=1,gain=2.5", err)
		}
		if err := p.check(seen); err != nil {
			return nil, err
		}
		parameters = append(parameters, p)
	}
	return parameters, nil
}

// MarkLog sets Log on the named parameters or, for "all", on every free one.
func MarkLog(parameters []Parameter, names []string) error {
	known := Names(parameters)
	for _, name := range names {
		switch i := slices.Index(known, norm.NFC.String(strings.TrimSpace(name))); {
		case i >= 0:
			parameters[i].Log = !parameters[i].Fixed()
		case name == "all":
			for i := range parameters {
				parameters[i].Log = !parameters[i].Fixed()
			}
		default:
			return fmt.Errorf("no parameter is named %.60q", name)
		}
	}
	for _, p := range parameters {
		if err := p.checkLog(); err != nil {
			return err
		}
	}
	return nil
}

func (p Parameter) checkLog() error {
	if p.Log && p.Start <= 0 {
		return fmt.Errorf("%.60q starts at %v, which has no logarithm: start it above 0", p.Name, p.Start)
	}
	return nil
}

// check also adds the name to those seen.
func (p Parameter) check(seen map[string]bool) error {
	switch {
	case p.Name == "":
		return errors.New("a name is empty")
	case !utf8.ValidString(p.Name):
		return fmt.Errorf("the name %.60q is in an unknown code page: save it as UTF-8", p.Name)
	case strings.ContainsFunc(p.Name, unicode.IsControl):
		return fmt.Errorf("the name %.60q holds a line break, a tab or another control character", p.Name)
	case seen[p.Name]:
		return fmt.Errorf("the name %.60q is used twice", p.Name)
	case !number.Finite(p.Start):
		return fmt.Errorf("the start of %.60q is %v, want a finite number", p.Name, p.Start)
	case p.Lower > p.Upper || math.IsInf(p.Lower, 1) || math.IsInf(p.Upper, -1):
		return fmt.Errorf("no value of %.60q lies between lower %v and upper %v", p.Name, p.Lower, p.Upper)
	case p.Scale < 0 || !number.Finite(p.Scale):
		return fmt.Errorf("the scale of %.60q is %v, want a positive number or nothing", p.Name, p.Scale)
	}
	seen[p.Name] = true
	return p.checkLog()
}
