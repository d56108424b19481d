package simulator

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"
)

// numberAssigned matches a line that gives some name a number.
var numberAssigned = regexp.MustCompile(`[\pL\d)\]"'] *[=:] *[+-]?\.?\d`)

// leastTelling is the length from which a name's letters seldom occur by chance.
const leastTelling = 3

// outputs is the numbers that are read by name. The zero value reads none.
type outputs struct {
	wanted []*output
	// roster holds the names that have no pattern, or is nil.
	roster   *roster
	observer Observer
}

type output struct {
	name string
	// pattern is nil for a name that is read from lines of the form NAME = number.
	pattern       *pattern
	section       section
	folded        []byte
	warnOfRepeats sync.Once
}

func newOutputs(names []string, defined map[string]*pattern, shared section, observer Observer) outputs {
	o := outputs{observer: observer}
	var plain []string
	for _, name := range names {
		next := &output{name: name, pattern: defined[name], section: shared, folded: bytes.ToLower([]byte(name))}
		if o.wanted = append(o.wanted, next); next.pattern == nil {
			plain = append(plain, name)
		} else {
			next.section = next.pattern.section
		}
	}
	o.roster = newRoster(plain)
	return o
}

// String says where each output is read, unless that is the default. It is a part of
// a journal's identity.
func (o outputs) String() string {
	var texts []string
	for _, w := range o.wanted {
		if w.pattern != nil {
			texts = append(texts, w.name+"="+w.pattern.String()+w.section.String())
		} else if w.section.after != nil {
			texts = append(texts, w.name+w.section.String())
		}
	}
	slices.Sort(texts)
	return strings.Join(texts, "\n")
}

// outputScan picks the outputs out of a listing, a line at a time.
type outputScan struct {
	outputs
	searches []search
	lines    int
	// gave says that the latest line gave an output.
	gave bool
	// assigned holds the lines that give any name a number.
	assigned excerpt
}

// search is what a listing has shown of one output.
type search struct {
	*output
	cursor cursor
	// sightings holds one for each letter case in which the name was printed.
	sightings []*sighting
	// mentions holds the lines that have the name, and matched those that gave it a value.
	mentions, matched excerpt
}

type sighting struct {
	// named is the last value under this spelling, and varies says that it is not the only one.
	named
	varies bool
}

func (o outputs) newScan() *outputScan {
	s := &outputScan{outputs: o}
	for _, w := range o.wanted {
		s.searches = append(s.searches, search{output: w, cursor: cursor{section: w.section}})
	}
	return s
}

func (s *outputScan) add(line []byte) {
	s.lines, s.gave = s.lines+1, false
	var folded []byte
	var assignments []named
	if s.roster != nil {
		if folded = bytes.ToLower(norm.NFC.Bytes(line)); bytes.ContainsAny(line, "=:") && numberAssigned.Match(line) {
			s.assigned.add(s.lines, line)
		}
	}
	for i := range s.searches {
		search := &s.searches[i]
		var found []named
		switch inside, anew := search.cursor.step(line); {
		case anew:
			search.sightings, search.matched = nil, excerpt{}
		case !inside:
		case search.pattern != nil:
			found = search.match(line)
		case bytes.Contains(folded, search.folded):
			if search.mentions.add(s.lines, line); assignments == nil {
				assignments = s.roster.assignments(line)
			}
			found = assignments
		}
		for _, n := range found {
			if n.name == search.name {
				search.see(n)
				search.matched.add(s.lines, line)
				s.gave = true
			}
		}
	}
}

func (o *output) match(line []byte) (found []named) {
	for _, match := range o.pattern.FindAllSubmatchIndex(line, -1) {
		n := named{name: o.name, spelling: o.name}
		switch values, err := o.pattern.numbers(line, match, nil); {
		case err != nil:
			n.fault = err
		case len(values) != 1:
			n.fault = fmt.Errorf("the pattern takes %d numbers from a line, want one", len(values))
		default:
			n.value = values[0].value
		}
		found = append(found, n)
	}
	return found
}

func (s *search) see(n named) {
	for _, earlier := range s.sightings {
		if earlier.spelling == n.spelling {
			earlier.varies, earlier.named = earlier.varies || earlier.fault == nil && earlier.value != n.value, n
			return
		}
	}
	s.sightings = append(s.sightings, &sighting{named: n})
}

// complete reports whether each output has been printed, be it as garbage.
func (s *outputScan) complete() bool {
	return !slices.ContainsFunc(s.searches, func(s search) bool { return s.sightings == nil })
}

// values returns those that could be read, and the first fault.
func (s *outputScan) values() (values map[string]float64, fault error) {
	values = make(map[string]float64, len(s.searches))
	for i := range s.searches {
		if value, err := s.value(&s.searches[i]); err == nil {
			values[s.searches[i].name] = value
		} else if fault == nil {
			fault = err
		}
	}
	return values, fault
}

func (s *outputScan) value(search *search) (float64, error) {
	name, seen := search.name, search.sightings
	if exact := slices.IndexFunc(seen, func(s *sighting) bool { return s.spelling == name }); exact >= 0 {
		seen = seen[exact : exact+1]
	}
	switch {
	case len(seen) == 0:
		return 0, s.absence(search)
	case slices.ContainsFunc(seen[1:], func(other *sighting) bool { return other.value != seen[0].value }):
		err := fmt.Errorf("%.60q could be %.60q or %.60q: write it in the letter case of the one you mean", name, seen[0].spelling, seen[1].spelling)
		return 0, withLines(err, matchedLabel, search.matched)
	case seen[0].fault != nil:
		return 0, withLines(fmt.Errorf("for %.60q, %w", name, seen[0].fault), matchedLabel, search.matched)
	case seen[0].varies && s.observer != nil:
		search.warnOfRepeats.Do(func() {
			s.observer.Notice(fmt.Sprintf("%.60q is printed with several values, and the last is taken; --output, --after and --until choose another:\n  %s",
				name, strings.ReplaceAll(search.matched.String(), "\n", "\n  ")))
		})
	}
	return seen[0].value, nil
}

func (s *outputScan) absence(search *search) error {
	if search.pattern != nil {
		return search.cursor.explain(fmt.Errorf("for %.60q, the pattern %#q finds no number", search.name, search.pattern))
	}
	similar := s.assigned
	if search.mentions.lines != nil && len(search.name) >= leastTelling {
		similar = search.mentions
	}
	return withLines(search.cursor.explain(fmt.Errorf(`no line is like "%.60s = 1.5"`, search.name)), similarLabel, similar)
}

// besideOutputs hides the outputs' lines from a scan for bare numbers. Each line must
// reach outputs first.
type besideOutputs struct {
	scan
	outputs *outputScan
}

func (b besideOutputs) add(line []byte) {
	if b.outputs.gave {
		line = nil
	}
	b.scan.add(line)
}
