"""Compares secant.least_squares with other least-squares solvers. See docs/fitting.md."""
