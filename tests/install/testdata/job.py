"""What a new user runs first: a lambda on two workers, with a private server."""

import sys

import secant

assert secant.__file__.startswith(sys.prefix), f"{secant.__file__} is not the installed package"
result = secant.minimize(lambda x: (x[0] - 3) ** 2 + (x[1] + 1) ** 2, [1, 1], workers=2)
print(result.success, result.x.round(3).tolist())
