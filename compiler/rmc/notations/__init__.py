"""Readers for the notations that register programs are written in."""
