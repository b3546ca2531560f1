"""RML, plain or structured."""
