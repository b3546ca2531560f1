"""Comparing the encodings of one source."""
