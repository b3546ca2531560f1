"""Functional units, services and families, and the operators on them (sections 4 and 5 of the paper)."""
