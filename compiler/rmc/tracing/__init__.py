"""Showing a run step by step.

events.py turns an engine's moves into *events*: single steps, and *folds*, which are many iterations of a loop at once.
lines.py prints those, and page.py makes a web page of them. A *group* is the steps in which a unit performs one of
Univ's methods, such as `g1; g2; g2; g3` on Univ3.
"""
