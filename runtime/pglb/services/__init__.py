"""Functional units, services and families, and the operators on them (sections 4 and 5 of the paper).

A *unit* is a set of named methods, a *service* is a unit in one of its states, and a *family* holds services by name.
That name is the *focus*: the action `f.incr` asks the service with focus f to perform `incr`.
"""
