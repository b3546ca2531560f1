"""Floors for properties that would hold in vain if their interesting case never came up."""

from collections import Counter
from functools import wraps

_seen = Counter()


def saw(case, condition=True):
    _seen[case] += bool(condition)


def at_least(**floors):
    """Goes above `given`. Keep a floor far below the usual count, since the examples change with the code."""

    def decorate(test):
        @wraps(test)
        def floored(*arguments, **named):
            _seen.clear()
            test(*arguments, **named)
            assert all(_seen[case] >= least for case, least in floors.items()), f"too few cases: {dict(_seen)}"

        return floored

    return decorate
