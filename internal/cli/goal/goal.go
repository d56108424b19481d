// Package goal reads what a run is to make least or greatest, and subject to what,
// from sums of the names of parameters and of the command's outputs.
package goal

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Flags is a goal as the command line states it.
type Flags struct {
	Minimize, Maximize string
	SubjectTo          []string
}

// Goal is an objective and its constraints. The zero value leaves f to the command.
type Goal struct {
	// Objective has no terms if the command's answer is f, or residuals.
	Objective   Sum
	Maximize    bool
	Constraints []Constraint
}

// Constraint keeps a sum, which has no constant, within limits.
type Constraint struct {
	Sum
	// Lower and Upper are infinite where there is no limit.
	Lower, Upper float64
	// Tolerance is nil unless the user gave one.
	Tolerance *float64
	// Text is the flag's value.
	Text string
}

// Parse knows the names of the parameters, and of the outputs that have patterns.
// Any other name is that of an output too.
func Parse(flags Flags, parameters, outputs []string) (g Goal, err error) {
	for _, name := range outputs {
		if slices.Contains(parameters, name) {
			return g, fmt.Errorf("--output: %.60q is the name of a parameter: choose another", name)
		}
	}
	known := vocabulary{parameters, outputs}
	g.Maximize = flags.Maximize != ""
	if text := cmp.Or(flags.Maximize, flags.Minimize); text != "" {
		if g.Objective, err = known.objective(text); err != nil {
			return g, fmt.Errorf("%s %.80q: %w", g.Flag(), text, err)
		}
	}
	for _, text := range flags.SubjectTo {
		constraints, err := known.constraints(text)
		if err != nil {
			return g, fmt.Errorf("--subject-to %.80q: %w", text, err)
		}
		g.Constraints = append(g.Constraints, constraints...)
	}
	return g, nil
}

// Flag returns the flag that names the objective.
func (g Goal) Flag() string {
	if g.Maximize {
		return "--maximize"
	}
	return "--minimize"
}

// HasObjective reports whether f comes from names.
func (g Goal) HasObjective() bool { return len(g.Objective.Terms) > 0 }

// Computed returns the sums whose values go into an answer's constraints. The others
// are of parameters alone, and the server works them out.
func (g Goal) Computed() (sums []Sum) {
	for _, c := range g.Constraints {
		if !c.Linear() {
			sums = append(sums, c.Sum)
		}
	}
	return sums
}

// Outputs returns the names that must be read from the command, each once.
func (g Goal) Outputs() (names []string) {
	for _, sum := range append([]Sum{g.Objective}, g.Computed()...) {
		for _, term := range sum.Terms {
			if term.isOutput() && !slices.Contains(names, term.Name) {
				names = append(names, term.Name)
			}
		}
	}
	return names
}

// Complete gives an answer at x its constraints, and its f if there is an objective.
func (g Goal) Complete(answer *secantv1.Answer, x []float64, outputs map[string]float64) {
	if g.HasObjective() {
		if answer.F = new(g.Objective.value(x, outputs)); g.Maximize {
			*answer.F = 0 - *answer.F
		}
	}
	for _, sum := range g.Computed() {
		answer.Constraints = append(answer.Constraints, sum.value(x, outputs))
	}
}

// Identity returns what the numbers of a journal's answers mean. The labels and texts
// are part of the journal's format, and cannot be reworded.
func (g Goal) Identity() map[string]string {
	identity := map[string]string{}
	if g.HasObjective() {
		identity[g.Flag()] = g.Objective.String()
	}
	var names, places []string
	for i, sum := range append([]Sum{g.Objective}, g.Computed()...) {
		if i > 0 {
			names = append(names, sum.String())
		}
		for _, term := range sum.Terms {
			if !term.isOutput() {
				places = append(places, fmt.Sprintf("%s is parameter %d", term.Name, term.Parameter+1))
			}
		}
	}
	if names != nil {
		identity["what --subject-to limits"] = strings.Join(names, "; ")
	}
	if places != nil {
		identity["the parameters in sums"] = strings.Join(places, "; ")
	}
	return identity
}

// Messages returns the constraints on n parameters as the contract states them.
func (g Goal) Messages(n int) (messages []*secantv1.Constraint) {
	for _, c := range g.Constraints {
		message := &secantv1.Constraint{Name: c.String(), Tolerance: c.Tolerance}
		if number.Finite(c.Lower) {
			message.Lower = &c.Lower
		}
		if number.Finite(c.Upper) {
			message.Upper = &c.Upper
		}
		if c.Linear() {
			message.Coefficients = make([]float64, n)
			for _, term := range c.Terms {
				message.Coefficients[term.Parameter] = term.Factor
			}
		}
		messages = append(messages, message)
	}
	return messages
}

func (v vocabulary) objective(text string) (Sum, error) {
	p := &parser{vocabulary: v, rest: plain(text)}
	sum, err := p.sum()
	switch {
	case err != nil:
		return sum, err
	case p.relation() != "":
		return sum, errors.New("it takes a name; a limit goes in --subject-to")
	case p.rest != "":
		return sum, p.unexpected()
	}
	return sum, sum.check()
}

// constraints reads a chain of sums with relations between them, and then any tolerance.
func (v vocabulary) constraints(text string) (all []Constraint, err error) {
	p := &parser{vocabulary: v, rest: plain(text)}
	left, err := p.sum()
	if err != nil {
		return nil, err
	}
	for relation := p.relation(); relation != ""; relation = p.relation() {
		right, err := p.sum()
		if err != nil {
			return nil, err
		}
		if all, err = chain(all, relate(left, relation, right)); err != nil {
			return nil, err
		}
		left = right
	}
	tolerance, err := p.tolerance()
	switch {
	case err != nil:
		return nil, err
	case p.rest != "":
		return nil, p.unexpected()
	case all == nil:
		return nil, errors.New("it has no >=, <= or ==: write it like 'gain>=26', in quotes, or the shell takes > for a redirection")
	}
	for i := range all {
		all[i].Tolerance, all[i].Text = tolerance, text
	}
	return all, nil
}

// relate moves the names to the side on which the user began them, and the numbers to the other.
func relate(left Sum, relation string, right Sum) Constraint {
	isLower, isUpper := relation != "<=", relation != ">="
	if len(left.Terms) == 0 {
		left, right, isLower, isUpper = right, left, isUpper, isLower
	}
	c := Constraint{Sum: left.plus(right.times(-1)), Lower: math.Inf(-1), Upper: math.Inf(1)}
	if isLower {
		c.Lower = 0 - c.Constant
	}
	if isUpper {
		c.Upper = 0 - c.Constant
	}
	return c
}

// chain adds a constraint, or joins it to the last if they are the two sides of one range.
func chain(all []Constraint, c Constraint) ([]Constraint, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	c.Constant = 0
	if len(all) == 0 || !slices.Equal(all[len(all)-1].Terms, c.Terms) {
		return append(all, c), nil
	}
	last := &all[len(all)-1]
	if number.Finite(last.Lower) && number.Finite(c.Lower) || number.Finite(last.Upper) && number.Finite(c.Upper) {
		return nil, errors.New("it limits one side twice: write a range like '1<=x<=2'")
	}
	if last.Lower, last.Upper = max(last.Lower, c.Lower), min(last.Upper, c.Upper); last.Lower > last.Upper {
		return nil, fmt.Errorf("no value is at least %v and at most %v", last.Lower, last.Upper)
	}
	return all, nil
}
