package report

import (
	"fmt"
	"html/template"

	"github.com/secant-opt/secant/internal/cli/summary"
	"github.com/secant-opt/secant/internal/lib/journal"
)

// constraints is the part of the page for a job that has some.
type constraints struct {
	Rows, Paths     []constraint
	Count, Violated int
	HasMultipliers  bool
}

// constraint is a row of the table and, for the first ones, a chart.
type constraint struct {
	summary.Standing
	Path template.HTML
}

// constraints returns nil if there are none, or no point gave their values.
func (j *job) constraints() *constraints {
	if j.best == nil {
		return nil
	}
	states := journal.NewConstraintStates(j.order.States(j.best))
	if j.result != nil && len(j.result.Constraints) > 0 {
		states = j.result.Constraints
	}
	if len(states) == 0 {
		return nil
	}
	all := &constraints{Count: len(states)}
	for i, s := range summary.Standings(j.start.Constraints, states) {
		if s.Violated {
			all.Violated++
		}
		all.HasMultipliers = all.HasMultipliers || s.Rate() != ""
		s.Name = clip(s.Name, maxNameRunes)
		row := constraint{Standing: s}
		if i < maxListed {
			lower, upper := s.Range()
			row.Path = j.pathChart(axis{}, lower, upper, func(step improvement) journal.Floats { return step.constraints }, i)
			all.Paths = append(all.Paths, row)
		}
		if i < maxRows {
			all.Rows = append(all.Rows, row)
		}
	}
	return all
}

// Verdict is for the figures at the top.
func (c *constraints) Verdict() string {
	if c.Violated > 0 {
		return fmt.Sprintf("%s violated", count(c.Violated))
	}
	return "met"
}
