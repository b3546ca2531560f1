"""Checking a certificate that a run never ends. It guesses nothing. docs/soundness.md has the argument."""
