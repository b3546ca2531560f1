"""Guessing what an iteration's variables are after any number of iterations, by solving their recurrences in order.

From i' = i + 1 comes i + k. Then s' = s + i is s' = s + (i + k), whose sum is s + k·i + k(k - 1)/2.
"""

from collections.abc import Mapping

from pglb.accelerator.proof.conditions import ITERATIONS
from pglb.numbers.polynomial import Polynomial, Values, variable

_ITERATIONS = variable(ITERATIONS)


def closed_forms(following: Mapping[int, Polynomial], sample: Values) -> dict[int, Polynomial]:
    """Guess each variable after ITERATIONS iterations, from its value after one in `following`."""
    pending = {name: new.multiplied_out() for name, new in following.items()}
    forms: dict[int, Polynomial] = {}
    while pending:
        count = len(pending)
        for name in list(pending):
            old, new = variable(name), pending[name].substitute(forms)
            if pending.keys().isdisjoint(new.variables()):
                # x' = g(k)  →  x(k) = g(k - 1)
                forms[name] = new.substitute({ITERATIONS: _ITERATIONS - 1})
            elif pending.keys().isdisjoint((gain := new - old).variables()):
                # x' = x + g(k)  →  x(k) = x + g(0) + ... + g(k - 1)
                forms[name] = old + gain.summed(ITERATIONS)
            else:
                continue
            del pending[name]
        if len(pending) == count:
            # The updates depend on each other. Suppose that they go on as they did.
            for name, new in pending.items():
                forms[name] = variable(name) + _ITERATIONS * int(new.at(sample) - sample[name])
            break
    return forms
