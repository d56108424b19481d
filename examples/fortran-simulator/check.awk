# Compares the fit with scipy.optimize.curve_fit's, on the closed-form solution
# B(t) = a0 k1 (exp(-k1 t) - exp(-k2 t)) / (k2 - k1).
BEGIN { want["k1"] = "0.713 ± 0.013"; want["k2"] = "0.1972 ± 0.0026"; want["a0"] = "1.984 ± 0.019" }

{ print }
$1 in want && $2 " " $3 " " $4 == want[$1] { matched++ }

END {
	if (matched != 3) {
		print "the fit differs from the reference"
		exit 1
	}
}
