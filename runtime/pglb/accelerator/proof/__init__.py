"""What a loop summary is, and why it holds. A bad guess by the search gives a useless summary, never a wrong one.

A *guard* is a polynomial that must be at least 0, and a *divisibility* constraint is one that must be an integer. A
*bound* is a guard that falls from iteration to iteration, and so limits their number. A *sample* is a state from a real
run, and *peaks* are the largest values seen in each register. Both only choose between cases that are all sound.
"""
