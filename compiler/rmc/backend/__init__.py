"""From a register machine to six registers, and on to Univ, Univ3 and Univ2. Start reading at pipeline.py.

The passes work on *threads*. A thread is a flow graph: each node does incr, decr or iszero on one register, and has a
successor for either reply. A *state* is a node's index or, if it is negative, an end: STOP_TRUE, STOP_FALSE, or below
those one that delivers no value, such as DEADLOCK. A node's *origin* is a number that says what it was written for.
To *drain* a register is to count it down to 0, adding to some others on the way.
"""
