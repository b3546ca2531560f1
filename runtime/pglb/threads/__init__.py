"""Threads: the behaviours of instruction sequences (section 3 of the paper)."""
