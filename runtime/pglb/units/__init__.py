"""The built-in units' definitions, a file for each (section 6 of the paper)."""
