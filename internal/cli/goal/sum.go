package goal

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/secant-opt/secant/internal/lib/number"
)

// Term is a multiple of a parameter or of an output.
type Term struct {
	Name string
	// Parameter is the parameter's index, or -1 for an output.
	Parameter int
	Factor    float64
}

func (t Term) isOutput() bool { return t.Parameter < 0 }

// Sum is a linear expression. No name occurs in it twice.
type Sum struct {
	Terms    []Term
	Constant float64
}

// Linear reports whether the sum is of parameters alone.
func (s Sum) Linear() bool { return !slices.ContainsFunc(s.Terms, Term.isOutput) }

// String writes the sum alike however it was spaced. Journals hold this text.
func (s Sum) String() string {
	var text strings.Builder
	add := func(factor float64, item string) {
		switch {
		case text.Len() > 0 && factor < 0:
			text.WriteString(" - ")
		case text.Len() > 0:
			text.WriteString(" + ")
		case factor < 0:
			text.WriteString("-")
		}
		text.WriteString(item)
	}
	for _, term := range s.Terms {
		if size := math.Abs(term.Factor); size == 1 {
			add(term.Factor, term.Name)
		} else {
			add(term.Factor, fmt.Sprintf("%v*%s", size, term.Name))
		}
	}
	if s.Constant != 0 {
		add(s.Constant, fmt.Sprint(math.Abs(s.Constant)))
	}
	return text.String()
}

func (s Sum) value(x []float64, outputs map[string]float64) float64 {
	total := s.Constant
	for _, term := range s.Terms {
		value := outputs[term.Name]
		if !term.isOutput() {
			value = x[term.Parameter]
		}
		total += term.Factor * value
	}
	return total
}

func (s Sum) plus(other Sum) Sum {
	terms := slices.Clone(s.Terms)
	for _, term := range other.Terms {
		if i := slices.IndexFunc(terms, func(t Term) bool { return t.Name == term.Name }); i >= 0 {
			terms[i].Factor += term.Factor
		} else {
			terms = append(terms, term)
		}
	}
	return Sum{slices.DeleteFunc(terms, func(t Term) bool { return t.Factor == 0 }), s.Constant + other.Constant}
}

func (s Sum) times(factor float64) Sum { return s.each(func(v float64) float64 { return v * factor }) }

func (s Sum) over(divisor float64) Sum { return s.each(func(v float64) float64 { return v / divisor }) }

func (s Sum) each(change func(float64) float64) Sum {
	terms := slices.Clone(s.Terms)
	for i := range terms {
		terms[i].Factor = change(terms[i].Factor)
	}
	return Sum{}.plus(Sum{terms, change(s.Constant)})
}

func (s Sum) check() error {
	switch {
	case len(s.Terms) == 0:
		return errors.New("it depends on no parameter or output")
	case !number.Finite(s.Constant) || slices.ContainsFunc(s.Terms, func(t Term) bool { return !number.Finite(t.Factor) }):
		return errors.New("a number in it is not finite")
	}
	return nil
}
