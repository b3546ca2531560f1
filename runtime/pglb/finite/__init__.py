"""Functional units for finite state spaces (section 7 of the paper)."""
