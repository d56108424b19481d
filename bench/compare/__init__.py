"""Compares Secant's default method with other optimizers, as docs/benchmarks.md describes."""
