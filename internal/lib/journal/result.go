package journal

import (
	"cmp"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/choice"
)

// Result is how a call ended: the contract's Result and Fit, flattened.
type Result struct {
	Status                string            `json:"status"`
	Success               bool              `json:"success"`
	Message               string            `json:"message"`
	X                     Floats            `json:"x"`
	F                     Float             `json:"f"`
	Method                string            `json:"method"`
	Strategy              string            `json:"strategy,omitempty"`
	Evaluations           uint64            `json:"evaluations"`
	DerivativeEvaluations uint64            `json:"derivative_evaluations"`
	FailedEvaluations     uint64            `json:"failed_evaluations"`
	Rounds                uint64            `json:"rounds"`
	Iterations            uint64            `json:"iterations"`
	Restarts              uint64            `json:"restarts"`
	Residuals             Floats            `json:"residuals,omitempty"`
	StandardErrors        Floats            `json:"standard_errors,omitempty"`
	Covariance            Floats            `json:"covariance,omitempty"`
	Correlation           Floats            `json:"correlation,omitempty"`
	OnBound               []uint32          `json:"on_bound,omitempty"`
	Unidentifiable        []uint32          `json:"unidentifiable,omitempty"`
	DegreesOfFreedom      uint64            `json:"degrees_of_freedom,omitempty"`
	Constraints           []ConstraintState `json:"constraints,omitempty"`
	Minima                []Minimum         `json:"minima,omitempty"`
	SearchValues          Floats            `json:"search_values,omitempty"`
	Intervals             []Interval        `json:"intervals,omitempty"`
	IntervalF             *Float            `json:"interval_f,omitempty"`
	FinishedAt            Float             `json:"finished_at"`
}

// ConstraintState is the contract's.
type ConstraintState struct {
	Index      int   `json:"index"`
	Value      Float `json:"value"`
	Violation  Float `json:"violation"`
	Tolerance  Float `json:"tolerance"`
	Active     bool  `json:"active"`
	Multiplier Float `json:"multiplier"`
}

// Minimum is the contract's.
type Minimum struct {
	X        Floats `json:"x"`
	F        Float  `json:"f"`
	Searches uint64 `json:"searches"`
	Verified bool   `json:"verified"`
}

// Interval is the contract's. An end is "crossing", "bound", "open", or empty if it was not found.
type Interval struct {
	Lower    Float  `json:"lower"`
	Upper    Float  `json:"upper"`
	LowerEnd string `json:"lower_end,omitempty"`
	UpperEnd string `json:"upper_end,omitempty"`
	ProfileX Floats `json:"profile_x,omitempty"`
	ProfileF Floats `json:"profile_f,omitempty"`
}

// NewResult returns the record of a call that ends now.
func NewResult(result *secantv1.Result) *Result {
	fit := result.GetFit()
	record := &Result{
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
		Constraints:           NewConstraintStates(result.GetConstraints()),
		SearchValues:          result.GetSearchValues(),
		FinishedAt:            Time(time.Now()),
	}
	for _, m := range result.GetMinima() {
		record.Minima = append(record.Minima, Minimum{m.GetX(), Float(m.GetF()), m.GetSearches(), m.GetVerified()})
	}
	for _, i := range result.GetIntervals() {
		record.IntervalF = new(Float(result.GetIntervalF()))
		record.Intervals = append(record.Intervals, Interval{
			Lower: Float(i.GetLower()), Upper: Float(i.GetUpper()), LowerEnd: nameIfSet(i.GetLowerEnd()), UpperEnd: nameIfSet(i.GetUpperEnd()),
			ProfileX: i.GetProfileX(), ProfileF: i.GetProfileF(),
		})
	}
	return record
}

// NewConstraintStates returns the states as a record holds them.
func NewConstraintStates(states []*secantv1.ConstraintState) (records []ConstraintState) {
	for _, s := range states {
		records = append(records, ConstraintState{
			Index: int(s.GetIndex()), Value: Float(s.GetValue()), Violation: Float(s.GetViolation()),
			Tolerance: Float(s.GetTolerance()), Active: s.GetActive(), Multiplier: Float(s.GetMultiplier()),
		})
	}
	return records
}

// nameIfSet is empty for an enum's unspecified value.
func nameIfSet[E choice.Enum](value E) string {
	if value == 0 {
		return ""
	}
	return choice.Name(value)
}
