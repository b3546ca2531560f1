"""Univ3 with its twenty methods in another order, so that the busiest have the shortest spellings.

rmc bench samples/mul.rm --target samples/encodings/busiest_first.py
"""

import pglb
import rmc

# Compiled loops mostly count low registers up and down. Zero tests are rarer, and exp2 and fact5 come once in a run.
ORDER = [
    *(f"r{i}:{method}" for i in range(6) for method in ("pred", "succ")),
    *(f"r{i}:iszero" for i in range(6)),
    "exp2",
    "fact5",
]


def pick(x: int) -> tuple[bool, int]:
    """On 2^n · 3^i, do to n what the i-th method of ORDER does."""
    if x == 0:
        return False, 0
    n = (x & -x).bit_length() - 1
    rest = x >> n
    index = next((i for i in range(len(ORDER)) if rest == 3**i), None)
    return (False, 0) if index is None else pglb.UNIV.operations[ORDER[index]](n)


# g1 takes n to 2^n, and g2 multiplies that by 3.
ENCODING = rmc.Encoding(
    "busiest_first",
    pglb.UNIV3.restrict(["g1", "g2"]).extend({"pick": pick}),
    {method: f"f.g1; {'f.g2; ' * i}+f.pick; !t; !f" for i, method in enumerate(ORDER)},
)
