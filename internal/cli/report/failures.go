package report

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// failureKind is a group of failures whose reasons begin alike.
type failureKind struct {
	Count int
	// The rest describes the first of them.
	Number          int
	Summary, Detail string
	Point           string
}

// particulars matches the numbers and paths by which one fault's messages differ.
var particulars = regexp.MustCompile(`\S*[/\\]\S*|[-+]?[0-9][-+.e0-9]*`)

// failureKinds returns the commonest kinds first.
func (j *job) failureKinds() (kinds []*failureKind) {
	byLikeness := map[string]*failureKind{}
	for _, f := range j.failures {
		summary, _, _ := strings.Cut(strings.TrimSpace(f.reason), "\n")
		summary = clip(summary, maxLineRunes)
		likeness := particulars.ReplaceAllString(summary, "")
		if byLikeness[likeness] == nil {
			kind := &failureKind{Number: f.number, Summary: summary, Point: j.quote(f.x)}
			if f.reason != summary {
				kind.Detail = f.reason
			}
			byLikeness[likeness], kinds = kind, append(kinds, kind)
		}
		byLikeness[likeness].Count++
	}
	slices.SortStableFunc(kinds, func(a, b *failureKind) int { return cmp.Compare(b.Count, a.Count) })
	return kinds
}

// quote writes a point, of which x is the beginning.
func (j *job) quote(x []float64) string {
	var parts []string
	for i, value := range x {
		parts = append(parts, j.name(i)+" = "+short(value))
	}
	if len(x) < len(j.start.X0) {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}
