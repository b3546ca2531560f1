"""Checking a certificate that a run never ends, with no guessing. Start at walks.py.

A *certificate* is a list of *moves* that follow the run from its start, to a place where it provably cannot end.
docs/endless.md has the format, and docs/soundness.md the argument.
"""
