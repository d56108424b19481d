package space

import (
	"fmt"
	"strings"
)

// Name is what messages call variable i.
func (s *Space) Name(i int) string {
	if s.mapping != nil {
		return s.User().Name(s.UserIndex(i))
	}
	if len(s.names) == 0 || s.names[i] == "" {
		return fmt.Sprintf("x[%d]", i)
	}
	return fmt.Sprintf("%.100q", s.names[i])
}

// mostNamed bounds the variables in a message.
const mostNamed = 8

// NameAll names the first few variables, and counts the rest.
func (s *Space) NameAll(indexes []int) string { return NameFew(indexes, s.Name) }

// NameFew does so for any things.
func NameFew(indexes []int, name func(int) string) string {
	var names []string
	for _, i := range indexes[:min(mostNamed, len(indexes))] {
		names = append(names, name(i))
	}
	if len(indexes) > mostNamed {
		names = append(names, fmt.Sprintf("and %d more", len(indexes)-mostNamed))
	}
	return strings.Join(names, ", ")
}

// Quote shows the first few variables of a point.
func (s *Space) Quote(x []float64) string {
	if x = s.UserPoint(x); len(x) > mostNamed {
		return fmt.Sprintf("%.6g…", x[:mostNamed])
	}
	return fmt.Sprintf("%.6g", x)
}
