package verify

import "github.com/secant-opt/secant/solvers/internal/probe"

// Nested returns an examiner with the same rules, for a search that examines a part of this
// one's problem.
func (e *Examiner) Nested(p *probe.Prober) *Examiner { return New(p, e.rules) }

// Adopt records the shape of a minimum that such a search has measured.
func (e *Examiner) Adopt(m *Minimum) { e.adopted = m }

// Screened returns the error with which a driver spares the search an examination, or nil.
func (e *Examiner) Screened() error {
	if e.screen == nil {
		return nil
	}
	return e.screen()
}

// Walled reports whether the search stalled only because its way down led to points that fail.
func (e *Examiner) Walled() bool { return e.walled }
