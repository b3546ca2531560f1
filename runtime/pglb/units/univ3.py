"""Univ3, the universal unit with three methods of the paper's Theorem 4.

Mi is spelt g1, then i times g2, then g3. g1 takes x to 2^x, each g2 counts up the exponent of 3, and g3 performs Mi(x)
on the state 2^x * 3^i.
"""

from functools import reduce

from pglb.numbers.factored import Natural, bits, join, split
from pglb.numbers.integers import divexact, remove, trailing_zeros
from pglb.units.definition import Definition, Universal, spelling_tree
from pglb.units.univ import FACTORED_M, METHODS, M


def _g2(x: int) -> tuple[bool, int]:
    if x == 0:
        return False, 0
    other_factors, threes = remove(x >> trailing_zeros(x), 3)
    if other_factors != 1 or threes >= 20:
        return False, 0
    return (True, divexact(x, 3**19)) if threes == 19 else M[METHODS.index("r1:succ")](x)


def _g3(x: int) -> tuple[bool, int]:
    if x == 0:
        return False, 0
    twos = trailing_zeros(x)
    threes = remove(x >> twos, 3)[1]
    return M[threes](twos) if threes < 20 else (False, 0)


def _index(threes: Natural) -> int | None:
    """Return the exponent of 3 as the i of some Mi, or None if it is 20 or more. It may be too large for `int`."""
    return int(threes) if bits(threes) < 6 and int(threes) < 20 else None


def _factored_g2(x: Natural) -> tuple[bool, Natural]:
    if x == 0:
        return False, 0
    (twos, threes), rest = split(x, [2, 3])
    index = _index(threes)
    return (False, 0) if rest or index is None else (True, join([2, 3], [twos, (index + 1) % 20]))


def _factored_g3(x: Natural) -> tuple[bool, Natural]:
    if x == 0:
        return False, 0
    (twos, threes), _ = split(x, [2, 3])
    index = _index(threes)
    return (False, 0) if index is None else FACTORED_M[index](twos)


def _spelling(index: int) -> tuple[str, ...]:
    return ("g1", *["g2"] * index, "g3")


_SPELLINGS = spelling_tree(_spelling)
# The twentieth g2 takes the exponent of 3 back to 0, so the trie loops back to where g1 led.
_AFTER_19_G2 = reduce(dict.__getitem__, _spelling(19)[:-1], _SPELLINGS)
_AFTER_19_G2["g2"] = _SPELLINGS["g1"]

DEFINITION = Definition(
    "univ3",
    {"g1": M[0], "g2": _g2, "g3": _g3},
    universal=Universal(_spelling, _SPELLINGS, {"g1": FACTORED_M[0], "g2": _factored_g2, "g3": _factored_g3}),
)
