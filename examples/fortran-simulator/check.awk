# Compares the fit with scipy.optimize.curve_fit's, on the closed-form solution
# B(t) = a0 k1 (exp(-k1 t) - exp(-k2 t)) / (k2 - k1).
BEGIN {
	value["k1"] = 0.713230; error["k1"] = 0.012659
	value["k2"] = 0.197194; error["k2"] = 0.002600
	value["a0"] = 1.984394; error["a0"] = 0.019317
}

function near(got, want, tolerance) { return (got / want - 1) ^ 2 < tolerance ^ 2 }

{ print }
$1 in value && near($2, value[$1], 2e-4) && near($3, error[$1], 2e-2) { matched++ }

END {
	if (matched != 3) {
		print "the fit differs from the reference"
		exit 1
	}
}
