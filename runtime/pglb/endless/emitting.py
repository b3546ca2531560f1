"""A loop that the accelerator has taken, as a move of a certificate."""

from collections.abc import Mapping
from typing import Any

from pglb.accelerator.proof.conditions import ITERATIONS
from pglb.accelerator.proof.paths import Narrowed, Taken
from pglb.accelerator.proof.summary import Summary
from pglb.checker.reading import written
from pglb.numbers.integers import to_decimal
from pglb.numbers.polynomial import Polynomial, constant, variable


def emitted(summary: Summary, registers: list[int], iterations: int | None) -> dict[str, Any]:
    """Return the move for so many iterations from these registers, or with None, for no end of them."""
    values = {name: constant(x) for name, x in (summary.enter(registers) or {}).items() if isinstance(name, int)}
    move = _loop(summary, values | {ITERATIONS: constant(iterations or 0)}, depth=0)
    return move if iterations else move | {"turns": None}


def _loop(summary: Summary, values: Mapping[int, Polynomial], depth: int) -> dict[str, Any]:
    """Return the move for a loop that lies inside `depth` others, given the values of its summary's variables.

    Those are polynomials in the outer loops' iteration numbers: the variables below `depth`. Its own is `depth`.
    """

    def valued(polynomial: Polynomial, given: Mapping[int, Polynomial]) -> Polynomial:
        # A variable that the claim does not mention changes neither a count nor a gain.
        return polynomial.substitute({name: given.get(name) or constant(0) for name in polynomial.variables()})

    on_entry = {**values, ITERATIONS: variable(depth)}
    in_iteration = on_entry | {name: valued(form, on_entry) for name, form in summary.forms.items()}
    gains = {}
    for register, update in summary.updates.items():
        after = valued(update, on_entry).multiplied_out()
        gains[str(register)] = _nested(after - after.coefficients(depth)[0], depth + 1)
    # The path is read backwards, since a Narrowed gives values to the variables of all that comes before it.
    iteration: list[Any] = []
    for part in reversed(summary.path):
        if isinstance(part, Narrowed):
            in_iteration = in_iteration | {name: valued(value, in_iteration) for name, value in part.values.items()}
        elif isinstance(part, Taken):
            if iteration and isinstance(iteration[-1], int):
                iteration[-1] += 1
            else:
                iteration.append(1)
        else:
            inner = {name: valued(symbol, in_iteration) for name, symbol in part.values.items()}
            if inner[ITERATIONS].terms:  # an inner loop with 0 iterations is left out
                assert isinstance(part.loop, Summary)
                iteration.append(_loop(part.loop, inner, depth + 1))
    return {"turns": _nested(values[ITERATIONS], depth), "gains": gains, "turn": iteration[::-1]}


def _nested(polynomial: Polynomial, depth: int) -> Any:
    """Write a polynomial in the variables below `depth` as nested lists, as checker/polynomials.py reads them."""
    if not (polynomial := polynomial.multiplied_out()).is_constant():
        return [_nested(part, depth - 1) for part in polynomial.coefficients(depth - 1)]
    above, below = polynomial.terms.get((), 0), polynomial.denominator
    return written(above) if below == 1 else f"{to_decimal(above)}/{to_decimal(below)}"
