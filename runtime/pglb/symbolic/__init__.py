"""Running a program on symbols, for all inputs at once: its formulas, and whether two programs agree.

Registers hold polynomials in variables that range over the natural numbers. Start at region.py and walker.py.

- A *guard*, *fact* or *condition* is a polynomial p, and stands for the claim p >= 0. Its opposite is -p - 1.
- A *region* is a set of inputs. A *sample* is one point of it, which serves to guess or to refute.
- A *triangle* is T(s) = s(s + 1)/2, kept as one factor. Cantor's pair of a and b is T(a + b) + b.
- A `Polynomial` is truthy even if it is 0. So `if p` tests for None, and `not p.terms` tests for 0.
"""
