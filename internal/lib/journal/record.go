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
	// Log is no part of the Problem: evaluations are in the user's units either way.
	Log         []bool   `json:"log,omitempty"`
	Names       []string `json:"names,omitempty"`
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

// Result is how a call ended: the contract's Result and Fit, flattened.
type Result struct {
	Status                string   `json:"status"`
	Success               bool     `json:"success"`
	Message               string   `json:"message"`
	X                     Floats   `json:"x"`
	F                     Float    `json:"f"`
	Method                string   `json:"method"`
	Strategy              string   `json:"strategy,omitempty"`
	Evaluations           uint64   `json:"evaluations"`
	DerivativeEvaluations uint64   `json:"derivative_evaluations"`
	FailedEvaluations     uint64   `json:"failed_evaluations"`
	Rounds                uint64   `json:"rounds"`
	Iterations            uint64   `json:"iterations"`
	Restarts              uint64   `json:"restarts"`
	Residuals             Floats   `json:"residuals,omitempty"`
	StandardErrors        Floats   `json:"standard_errors,omitempty"`
	Covariance            Floats   `json:"covariance,omitempty"`
	Correlation           Floats   `json:"correlation,omitempty"`
	OnBound               []uint32 `json:"on_bound,omitempty"`
	Unidentifiable        []uint32 `json:"unidentifiable,omitempty"`
	DegreesOfFreedom      uint64   `json:"degrees_of_freedom,omitempty"`
	FinishedAt            Float    `json:"finished_at"`
}

func (*Start) kind() string      { return "start" }
func (*Evaluation) kind() string { return "evaluation" }
func (*Segment) kind() string    { return "segment" }
func (*Result) kind() string     { return "result" }

// NewStart returns the record of a call that begins now.
func NewStart(start *secantv1.Start, identity map[string]string, workers int) *Start {
	return &Start{
		Problem: Problem{
			X0:       start.GetX0(),
			Lower:    start.GetLower(),
			Upper:    start.GetUpper(),
			Method:   choice.Name(cmp.Or(start.GetMethod(), secantv1.Method_METHOD_AUTO)),
			Supplies: choice.Name(cmp.Or(start.GetSupplies(), secantv1.Supplies_SUPPLIES_VALUE)),
			Identity: identity,
		},
		Log:         start.GetLog(),
		Names:       start.GetNames(),
		Parallelism: start.GetParallelism(),
		Workers:     workers,
		StartedAt:   Time(time.Now()),
	}
}

// NewResult returns the record of a call that ends now.
func NewResult(result *secantv1.Result) *Result {
	fit := result.GetFit()
	return &Result{
		Status:                choice.Name(result.GetStatus()),
		Success:               result.GetSuccess(),
		Message:               result.GetMessage(),
		X:                     result.GetX(),
		F:                     Float(result.GetF()),
		Method:                choice.Name(cmp.Or(result.GetMethod(), secantv1.Method_METHOD_AUTO)),
		Strategy:              result.GetStrategy(),
		Evaluations:           result.GetEvaluations(),
		DerivativeEvaluations: result.GetDerivativeEvaluations(),
		FailedEvaluations:     result.GetFailedEvaluations(),
		Rounds:                result.GetRounds(),
		Iterations:            result.GetIterations(),
		Restarts:              result.GetRestarts(),
		Residuals:             fit.GetResiduals(),
		StandardErrors:        fit.GetStandardErrors(),
		Covariance:            fit.GetCovariance(),
		Correlation:           fit.GetCorrelation(),
		OnBound:               fit.GetOnBound(),
		Unidentifiable:        fit.GetUnidentifiable(),
		DegreesOfFreedom:      fit.GetDegreesOfFreedom(),
		FinishedAt:            Time(time.Now()),
	}
}

// Failed reports whether the point gave no usable value. A residual that is not
// finite shows in F, unless its weight is 0.
func (e *Evaluation) Failed() bool {
	return e.Failure != nil || e.F == nil || !number.Finite(float64(*e.F))
}

// Answer returns what the server is told.
func (e *Evaluation) Answer() *secantv1.Answer {
	answer := &secantv1.Answer{
		Id: e.ID, Gradient: e.Gradient, Residuals: e.Residuals, Jacobian: e.Jacobian, Failure: e.Failure,
	}
	if len(e.Residuals) == 0 && e.Failure == nil {
		answer.F = (*float64)(e.F)
	}
	return answer
}
