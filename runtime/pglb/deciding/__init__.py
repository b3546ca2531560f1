"""Taking a run to its reply. A reply D is given only with a certificate that the checker has accepted."""
