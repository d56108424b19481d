#!/usr/bin/env bash
# Usage: simulator.sh value|residuals SECONDS SLOW_SECONDS SLOW_PERCENT
# Rosenbrock's function, on a machine that is sometimes slow.
if ((RANDOM % 100 < $4)); then sleep "$3"; else sleep "$2"; fi
exec awk -v kind="$1" '{
	for (i = 1; i < NF; i++) {
		a = 10 * ($(i + 1) - $i ^ 2); b = 1 - $i; f += a ^ 2 + b ^ 2
		if (kind == "residuals") printf "%.17g %.17g ", a, b
	}
	if (kind == "value") printf "%.17g", f
}'
