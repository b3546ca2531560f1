"""Running a program on symbols, for all inputs at once: its formulas, and whether two programs agree."""
