"""Compares the global search with its peers, as docs/global.md describes."""
