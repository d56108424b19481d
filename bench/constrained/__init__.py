"""Compares Secant with other optimizers under constraints, as README.md describes."""
