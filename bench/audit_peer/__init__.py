"""Runs SciPy on the audit's cases, as docs/audit.md describes."""
