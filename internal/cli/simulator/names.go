package simulator

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/secant-opt/secant/internal/lib/number"
)

var (
	assignment = regexp.MustCompile(`[=:]\s*([^\s;|}=:]+)`)
	// nameBreak parts a name from other text before it on its line.
	nameBreak = regexp.MustCompile(`[,;:|{\]=\t]|  `)
)

// maxNameBytes is how far before a number its name is looked for.
const maxNameBytes = 256

// roster gathers the numbers that an output gives under the names of measurements, or of outputs.
type roster struct {
	// rows holds the measurements of each name, and folded the names by their lower
	// case, or "" where that is shared.
	rows   map[string][]int
	folded map[string]string
	names  []string
}

// newRoster returns nil unless every measurement has a name.
func newRoster(names []string) *roster {
	if len(names) == 0 || slices.Contains(names, "") {
		return nil
	}
	r := &roster{map[string][]int{}, map[string]string{}, names}
	for row, name := range names {
		r.rows[name] = append(r.rows[name], row)
		if other, taken := r.folded[strings.ToLower(name)]; !taken {
			r.folded[strings.ToLower(name)] = name
		} else if other != name {
			r.folded[strings.ToLower(name)] = ""
		}
	}
	return r
}

func (r *roster) has(name string) bool { return r.rows[name] != nil }

// nameEnding returns the roster's name that stands last in text, or "", and how it is
// spelt there. Unless loose, a word before it makes it another's, as in "initial rate".
func (r *roster) nameEnding(text []byte, loose bool) (name, spelling string) {
	rest := norm.NFC.String(strings.TrimRight(string(text[max(0, len(text)-maxNameBytes):]), " \t=:,;|"))
	for {
		name := strings.Trim(rest, " \t\"'")
		if r.has(name) {
			return name, name
		}
		if known := r.folded[strings.ToLower(name)]; known != "" {
			return known, name
		}
		next := nameBreak.FindStringIndex(rest)
		if space := strings.IndexByte(rest, ' '); loose && space >= 0 && (next == nil || space < next[0]) {
			next = []int{space, space + 1}
		}
		if next == nil {
			return "", ""
		}
		rest = rest[next[1]:]
	}
}

// named is a number of the output, with the name before it or "".
type named struct {
	name, spelling string
	value          float64
	// fault is set if it could not be read.
	fault error
}

// assignments returns a line's pairs of the form NAME = number.
func (r *roster) assignments(line []byte) (found []named) {
	from := 0
	for _, match := range assignment.FindAllSubmatchIndex(line, -1) {
		name, spelling := r.nameEnding(line[from:match[0]], false)
		text := strings.TrimSuffix(string(line[match[2]:match[3]]), ",")
		// In "a=1,b=2" the comma ends the number; in "a=1,5" it is a part of it.
		if comma := strings.IndexByte(text, ','); comma >= 0 && strings.IndexAny(text[comma+1:], "0123456789") != 0 {
			text = text[:comma]
		}
		value, err := number.Parse(text)
		if name != "" {
			found = append(found, named{name, spelling, value, err})
		}
		if err == nil {
			from = match[2] + len(text)
		}
	}
	return found
}

// arrange returns a number for each measurement. A name that is printed as often as
// it was measured is matched in order; otherwise its last number serves for all.
func (r *roster) arrange(found []named, needed func(row int) bool) ([]float64, error) {
	printed := map[string][]named{}
	for _, n := range found {
		printed[n.name] = append(printed[n.name], n)
	}
	values := make([]float64, len(r.names))
	for row, name := range r.names {
		numbers, rows := printed[name], r.rows[name]
		at := len(numbers) - 1
		if len(numbers) == len(rows) {
			at, _ = slices.BinarySearch(rows, row)
		} else if len(numbers) > 1 && len(rows) > 1 {
			return nil, fmt.Errorf("%.60q is printed %d times, but was measured %d times", name, len(numbers), len(rows))
		}
		switch {
		case at >= 0 && numbers[at].fault == nil:
			values[row] = numbers[at].value
		case !needed(row):
			values[row] = math.NaN()
		case at < 0:
			return nil, fmt.Errorf("it names some of the measurements, but not %.60q", name)
		default:
			return nil, fmt.Errorf("for %.60q, %w", name, numbers[at].fault)
		}
	}
	return values, nil
}

// inOrder reports whether the numbers are one for each measurement, and no name
// among them is out of its place.
func (r *roster) inOrder(found []named) bool {
	return slices.EqualFunc(found, r.names, func(n named, name string) bool { return n.name == "" || n.name == name })
}
