"""The units of the paper's Proposition 1, one for each n."""

from functools import cache

from pglb.graphs.graph import Edge, counter_edges
from pglb.numbers.integers import to_decimal
from pglb.units import counter
from pglb.units.definition import Definition


@cache
def definition(n: int) -> Definition:
    """Return the unit with `iszero` and a method such as `decr3`, which subtracts n, or else clears and replies F."""
    name = f"decr{to_decimal(n)}"

    def decr(x: int) -> tuple[bool, int]:
        return (True, x - n) if x >= n else (False, 0)

    def edges(method: str, register: int, yes: int, no: int) -> tuple[Edge, ...]:
        if method != name:
            return counter_edges(method, register, yes, no)
        return Edge(yes, needs=((register, n),), shifts=((register, -n),)), Edge(no, copies=((register, None),))

    return Definition(name, {name: decr, "iszero": counter.DEFINITION.operations["iszero"]}, edges)
