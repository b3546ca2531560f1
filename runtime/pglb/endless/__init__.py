"""Looking for a certificate that a run never ends. This may guess, since only the checker decides. See prover.py."""
