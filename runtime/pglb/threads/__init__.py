"""Threads: the behaviours of instruction sequences (section 3 of the paper).

A thread is a flow graph with no jumps. Each node performs an action, and its reply, T or F, chooses the successor.
The paper writes such a node as `x ⊴ a ⊵ y`: perform a, and go on as x on T and as y on F.
"""
