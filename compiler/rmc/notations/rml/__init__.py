"""RML, plain or structured.

A text goes through four stages. syntax.py makes statements of it, with arithmetic.py writing the register code of each
expression. functions.py turns functions into macros. expansion.py flattens macros and blocks into one sequence of
instructions. reader.py makes the counter graph of that.

The user cannot write a name with a dot, so such registers and labels are our own: `add.saved` is a local of the macro
add, `gcd.a` belongs to the function gcd, and `.t1` and `gcd..value0` hold intermediate values.
"""
