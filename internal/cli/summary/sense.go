package summary

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/lib/journal"
)

// Sense is the objective as the user put it. Servers and journals know only an f to
// minimise, which is the negative of one to maximise.
type Sense struct {
	// Objective is "" for an f with no name.
	Objective string `json:"objective,omitempty"`
	Maximized bool   `json:"maximized,omitempty"`
}

// SenseOf reads a journal's identity.
func SenseOf(identity map[string]string) Sense {
	return Sense{cmp.Or(identity["--maximize"], identity["--minimize"]), identity["--maximize"] != ""}
}

// Name returns what to call the objective.
func (s Sense) Name() string { return cmp.Or(s.Objective, "f") }

// Value turns f into the objective, or back.
func (s Sense) Value(f float64) float64 {
	if s.Maximized {
		return 0 - f
	}
	return f
}

var (
	// opposites holds the servers' words for going down. "lower" alone may be of a bound.
	opposites = map[string]string{
		"lowers": "raises", "to lower": "to raise", "is lower": "is higher", "a lower point": "a higher point", "lower points": "higher points",
		"lowest": "highest", "as low": "as high", "a decrease": "an increase", "the rise": "the fall", "way down": "way up",
		"minimum": "maximum", "minima": "maxima", "a lower minimum": "a higher maximum", "unbounded below": "unbounded above",
		"it fell to ": "it rose to ", "below the target ": "above the target ",
	}
	// ofF matches what a message says of f: a number with the words that lead to it, or a direction.
	ofF = regexp.MustCompile(`\b(f = |it fell to |it stayed at |below the target )(-?\d[\d.e+-]*)|\b(?:` +
		strings.Join(slices.Sorted(maps.Keys(opposites)), "|") + `|f)\b`)
)

// Word turns a word for going down, such as "minima", into the objective's.
func (s Sense) Word(word string) string {
	if s.Maximized {
		return cmp.Or(opposites[word], word)
	}
	return word
}

// Restate puts a server's message in the objective's name and sign. Lines after the
// first quote the command, and stay as they are.
func (s Sense) Restate(message string) string {
	if s.Objective == "" {
		return message
	}
	first, _, _ := strings.Cut(message, "\n")
	var text strings.Builder
	done := 0
	for _, at := range ofF.FindAllStringSubmatchIndex(first, -1) {
		if at[0] > 0 && !strings.ContainsRune(" (", rune(first[at[0]-1])) || strings.HasPrefix(first[at[1]:], ".json") {
			continue // a part of a name or a path
		}
		words, number := first[at[0]:at[1]], ""
		if at[2] >= 0 {
			words, number = first[at[2]:at[3]], s.signed(first[at[4]:at[5]])
		}
		if words == "f" || words == "f = " {
			words = s.Objective + words[1:]
		} else {
			words = s.Word(words)
		}
		text.WriteString(first[done:at[0]] + words + number)
		done = at[1]
	}
	return text.String() + message[done:]
}

func (s Sense) signed(number string) string {
	size, negative := strings.CutPrefix(number, "-")
	switch {
	case !s.Maximized:
		return number
	case negative || strings.Trim(size, "0.") == "":
		return size
	}
	return "-" + size
}

// Result returns a copy in the objective's name and sign.
func (s Sense) Result(result *journal.Result) *journal.Result {
	r := *result
	flip := func(f *journal.Float) { *f = journal.Float(s.Value(float64(*f))) }
	r.Constraints, r.Minima, r.Intervals = slices.Clone(r.Constraints), slices.Clone(r.Minima), slices.Clone(r.Intervals)
	if r.Status != "failed_start" { // which quotes the command
		r.Message = s.Restate(r.Message)
	}
	flip(&r.F)
	r.SearchValues = s.values(r.SearchValues)
	for i := range r.Constraints {
		flip(&r.Constraints[i].Multiplier)
	}
	for i := range r.Minima {
		flip(&r.Minima[i].F)
	}
	for i := range r.Intervals {
		r.Intervals[i].ProfileF = s.values(r.Intervals[i].ProfileF)
	}
	if r.IntervalF != nil {
		r.IntervalF = new(*r.IntervalF)
		flip(r.IntervalF)
	}
	return &r
}

func (s Sense) values(fs journal.Floats) journal.Floats {
	values := slices.Clone(fs)
	for i, f := range fs {
		values[i] = s.Value(f)
	}
	return values
}
