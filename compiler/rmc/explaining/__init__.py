"""A program's reply, value and steps as formulas."""
