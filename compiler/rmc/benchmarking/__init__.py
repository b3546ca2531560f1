"""Comparing encodings on a suite of sources."""
