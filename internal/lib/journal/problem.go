package journal

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Problem is what must stay the same for logged evaluations to be reused.
type Problem struct {
	X0       Floats `json:"x0"`
	Lower    Floats `json:"lower,omitempty"`
	Upper    Floats `json:"upper,omitempty"`
	Method   string `json:"method"`
	Supplies string `json:"supplies"`
	// Constraints may differ in their tolerances, and the computed ones in their limits.
	Constraints Constraints `json:"constraints,omitempty"`
	// Identity holds the caller's own parts by label: a tag, a command.
	Identity map[string]string `json:"identity,omitempty"`
}

// difference names the first part in which p departs from the logged problem,
// or returns "".
func (p *Problem) difference(logged *Problem) string {
	n := len(logged.X0)
	if len(p.X0) != n {
		return fmt.Sprintf("x0 has %d numbers, but %d in the journal", len(p.X0), n)
	}
	found := cmp.Or(
		listDifference("x0", p.X0, logged.X0, n, 0),
		listDifference("lower", p.Lower, logged.Lower, n, math.Inf(-1)),
		listDifference("upper", p.Upper, logged.Upper, n, math.Inf(1)),
		textDifference("method", p.Method, logged.Method),
		textDifference("the kind of answer", p.Supplies, logged.Supplies),
		p.Constraints.difference(logged.Constraints),
	)
	labels := slices.AppendSeq(slices.Collect(maps.Keys(p.Identity)), maps.Keys(logged.Identity))
	slices.Sort(labels)
	for _, label := range labels {
		found = cmp.Or(found, textDifference(label, p.Identity[label], logged.Identity[label]))
	}
	return found
}

func listDifference(name string, now, logged Floats, n int, absent float64) string {
	for i := range n {
		if a, b := now.At(i, absent), logged.At(i, absent); cmp.Compare(a, b) != 0 {
			return numberDifference(fmt.Sprintf("%s[%d]", name, i), a, b)
		}
	}
	return ""
}

func numberDifference(name string, now, logged float64) string {
	if cmp.Compare(now, logged) == 0 {
		return ""
	}
	return fmt.Sprintf("%s is %v, but %v in the journal", name, now, logged)
}

func textDifference(name, now, logged string) string {
	if now == logged {
		return ""
	}
	return fmt.Sprintf("%s is %.200q, but %.200q in the journal", name, now, logged)
}
