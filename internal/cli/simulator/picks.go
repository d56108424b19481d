package simulator

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/cli/goal"
)

// Pick is a flag that says where numbers are: Pattern, Output, After or Until. Their
// order matters, since a marker confines the patterns that follow it.
type Pick struct{ Flag, Text string }

// These are the flags of a Pick.
const (
	Pattern = "--pattern"
	Output  = "--output"
	After   = "--after"
	Until   = "--until"
)

// placed is a --pattern or an --output, with its section.
type placed struct {
	Pick
	section section
}

// place gives each pattern its section. One marker that stands before or behind them
// all is shared, and confines the lines of the form NAME = number too.
func place(picks []Pick) (all []placed, shared section, err error) {
	var current section
	var markers, confined int
	var dangling bool
	for _, pick := range picks {
		switch {
		case pick.Flag == Pattern && pick.Text == "":
		case pick.Flag == Pattern || pick.Flag == Output:
			all, dangling = append(all, placed{pick, current}), false
			confined += min(markers, 1)
		case pick.Text == "":
			return nil, shared, fmt.Errorf("%s needs the text of a line", pick.Flag)
		case pick.Flag == After && dangling:
			return nil, shared, errMarkerOrder
		case pick.Flag == After:
			current, markers, dangling = section{after: newMarker(pick.Text)}, markers+1, true
		case current.after == nil || current.until != nil:
			return nil, shared, errors.New("each --until needs an --after before it")
		default:
			current.until = newMarker(pick.Text)
			for i := range all {
				if all[i].section.after == current.after {
					all[i].section = current
				}
			}
		}
	}
	switch {
	case markers > 1 && dangling:
		return nil, shared, errMarkerOrder
	case markers == 1 && (confined == 0 || confined == len(all)):
		shared = current
		for i := range all {
			all[i].section = shared
		}
	}
	return all, shared, nil
}

var errMarkerOrder = errors.New("with several --after flags, put each before the --pattern or --output flags that it confines")

// planReading settles how the answer is found, and makes that a part of the problem's identity.
func (s *Simulator) planReading() error {
	all, shared, err := place(s.config.Picks)
	if err != nil {
		return err
	}
	r, defined := &s.reading, map[string]*pattern{}
	var texts []string
	for _, pick := range all {
		if pick.Flag == Output {
			err = define(defined, pick)
		} else {
			var p *pattern
			p, err = newPattern(pick.Text, pick.section)
			r.patterns, texts = append(r.patterns, p), append(texts, pick.Text+pick.section.String())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", pick.Flag, err)
		}
	}
	names := slices.Sorted(maps.Keys(defined))
	if r.goal, err = goal.Parse(s.config.Goal, s.names, names); err != nil {
		return err
	}
	wanted := r.goal.Outputs()
	if r.predictsByOutputs = r.roster != nil && slices.ContainsFunc(names, r.roster.has); r.predictsByOutputs {
		for row, name := range r.roster.names {
			if r.needs(row) && !slices.Contains(wanted, name) {
				wanted = append(wanted, name)
			}
		}
	}
	r.outputs = newOutputs(wanted, defined, shared, s.observer)
	maps.Copy(s.identity, r.goal.Identity())
	s.identity[Pattern], s.identity[Output] = strings.Join(texts, "\n"), r.outputs.String()
	if s.identity[Output] == "" { // as it was before there were outputs, which the kept runs' digests rely on
		delete(s.identity, Output)
	}
	return s.checkReading(slices.DeleteFunc(names, func(name string) bool { return slices.Contains(wanted, name) }))
}

func define(defined map[string]*pattern, pick placed) (err error) {
	name, text, _ := strings.Cut(pick.Text, "=")
	switch name = norm.NFC.String(name); {
	case name == "" || text == "" || name != strings.TrimSpace(name):
		return fmt.Errorf(`%#q is not NAME=REGEXP, as 'gain=Gain is (\S+)' is; a line like "gain = 1.5" is read without this flag`, pick.Text)
	case defined[name] != nil:
		return fmt.Errorf("%.60q is defined twice", name)
	}
	if defined[name], err = newPattern(text, pick.section); err != nil {
		return fmt.Errorf("%.60s: %w", name, err)
	}
	return nil
}

// checkReading refuses flags that contradict each other, or that would do nothing.
func (s *Simulator) checkReading(unused []string) error {
	r := s.reading
	hasMarker := slices.ContainsFunc(s.config.Picks, func(p Pick) bool { return p.Flag == After })
	switch {
	case r.goal.HasObjective() && !r.isValue():
		return fmt.Errorf("%s makes f one number, so it goes with neither --observed nor --answer gradient or residuals", r.goal.Flag())
	case r.onlyOutputs() && len(r.patterns) > 0:
		return errors.New("the answer is read by name, so --pattern has nothing to find: give it a name, with --output NAME=REGEXP")
	case len(unused) > 0 && r.isValue() && !r.onlyOutputs() && len(r.patterns) == 0:
		return fmt.Errorf("nothing uses the output %.60q: name it in --minimize, --maximize or --subject-to", unused[0])
	case hasMarker && s.config.Persistent:
		return errors.New("with --persistent there is no listing for --after to search: have the command print only the part that counts")
	case hasMarker && len(r.patterns)+len(r.outputs.wanted) == 0:
		return errors.New("--after has nothing to confine: add --pattern, or a name in --minimize, --maximize or --subject-to")
	case len(unused) > 0:
		s.observer.Notice(fmt.Sprintf("nothing uses the outputs %.60q, so they are not read", unused))
	}
	return nil
}
