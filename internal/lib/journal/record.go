// Package journal reads and writes the log of a run's evaluations, in the
// format of docs/journal-format.md.
package journal

import (
	"cmp"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/choice"
	"github.com/secant-opt/secant/internal/lib/number"
)

// Record is one line: a *Start, *Evaluation, *Segment or *Result.
type Record interface {
	kind() string
}

// Start opens each call that uses the journal. Until an evaluation has
// succeeded, a later Start may state another problem, even of another size.
type Start struct {
	Problem
	// The rest is no part of the Problem: an evaluation stays true whatever it says.
	Log         []bool   `json:"log,omitempty"`
	Names       []string `json:"names,omitempty"`
	Search      string   `json:"search,omitempty"`
	Seed        uint64   `json:"seed,omitempty"`
	Confidence  *Float   `json:"confidence,omitempty"`
	Likelihood  bool     `json:"likelihood,omitempty"`
	Parallelism uint32   `json:"parallelism"`
	Workers     int      `json:"workers"`
	StartedAt   Float    `json:"started_at"`
}

// Evaluation is the outcome at one point.
type Evaluation struct {
	ID             uint64 `json:"id"`
	Round          uint64 `json:"round"`
	Iteration      uint64 `json:"iteration"`
	X              Floats `json:"x"`
	WantDerivative bool   `json:"want_derivative,omitempty"`
	// F is the value, or the residuals' cost. It is nil beside Failure.
	F         *Float  `json:"f,omitempty"`
	Gradient  Floats  `json:"gradient,omitempty"`
	Residuals Floats  `json:"residuals,omitempty"`
	Jacobian  Floats  `json:"jacobian,omitempty"`
	Failure   *string `json:"failure,omitempty"`
	// These three are the Answer's.
	Constraints        Floats   `json:"constraints,omitempty"`
	ConstraintJacobian Floats   `json:"constraint_jacobian,omitempty"`
	ConstraintSizes    []uint32 `json:"constraint_sizes,omitempty"`
	// Tolerances are those of the server's Progress.constraints, where they have just changed.
	Tolerances Floats `json:"tolerances,omitempty"`
	// Masked lists the residuals that have weight 0 from here on, whatever Start says.
	Masked []int `json:"masked,omitempty"`
	// Reused marks a copy from an earlier segment, which cost nothing.
	Reused    bool  `json:"reused,omitempty"`
	StartedAt Float `json:"started_at"`
	Seconds   Float `json:"seconds"`
}

// Segment starts the run afresh from X0. Ids and rounds count from 1 again.
type Segment struct {
	X0     Floats `json:"x0"`
	Reason string `json:"reason"`
}

func (*Start) kind() string      { return "start" }
func (*Evaluation) kind() string { return "evaluation" }
func (*Segment) kind() string    { return "segment" }
func (*Result) kind() string     { return "result" }

// NewStart returns the record of a call that begins now.
func NewStart(start *secantv1.Start, identity map[string]string, workers int) *Start {
	return &Start{
		Problem: Problem{
			X0:          start.GetX0(),
			Lower:       start.GetLower(),
			Upper:       start.GetUpper(),
			Method:      choice.Name(cmp.Or(start.GetMethod(), secantv1.Method_METHOD_AUTO)),
			Supplies:    choice.Name(cmp.Or(start.GetSupplies(), secantv1.Supplies_SUPPLIES_VALUE)),
			Constraints: NewConstraints(start),
			Identity:    identity,
		},
		Log:         start.GetLog(),
		Names:       start.GetNames(),
		Search:      nameIfSet(start.GetSearch()),
		Seed:        start.GetSeed(),
		Confidence:  (*Float)(start.Confidence),
		Likelihood:  start.GetLikelihood(),
		Parallelism: start.GetParallelism(),
		Workers:     workers,
		StartedAt:   Time(time.Now()),
	}
}

// Failed reports whether the point gave no usable value. A residual that is not
// finite shows in F, unless its weight is 0.
func (e *Evaluation) Failed() bool {
	return e.Failure != nil || e.F == nil || !number.Finite(float64(*e.F)) || !e.Constraints.Finite()
}

// Answer returns what the server is told.
func (e *Evaluation) Answer() *secantv1.Answer {
	answer := &secantv1.Answer{
		Id: e.ID, Gradient: e.Gradient, Residuals: e.Residuals, Jacobian: e.Jacobian, Failure: e.Failure,
		Constraints: e.Constraints, ConstraintJacobian: e.ConstraintJacobian, ConstraintSizes: e.ConstraintSizes,
	}
	if len(e.Residuals) == 0 && e.Failure == nil {
		answer.F = (*float64)(e.F)
	}
	return answer
}
