package auto

// Stopping.
const (
	// The search is examined once Newton's step would gain less than calmShare of |f|, or
	// change each variable by less than calmStep of itself, or of nearZero times its scale.
	calmShare, calmStep, nearZero = 1e-8, 3e-6, 1e-2
	// newtonRadius bounds that step: one that only the trust region keeps short is no sign of a minimum.
	newtonRadius = 30
	// roughShare of |f| is noise that hides whether such a tolerance holds.
	roughShare = 1e-11
	// interior is the share of a radius within which a step is the model's own minimum.
	interior = 0.9
)
