"""Looking for a certificate that a run never ends. It may guess, since only the checker decides."""
