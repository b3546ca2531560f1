"""Counting loops read as the arithmetic that they perform. The compiler and the verifier both start from this."""
