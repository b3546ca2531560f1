"""From conditions on every iteration of a loop to conditions on entry and bounds on the number of iterations.

Put the closed forms into a guard, and it is a polynomial in k. With x - 2k for x, the guard x - 1 >= 0 falls, and so is
a bound: it allows (x + 1) // 2 iterations. With x + k it rises, so it is enough that it holds on entry. Where the slope
is itself a polynomial, a sample chooses its sign, and that choice becomes one more guard.
"""

from collections.abc import Iterable

from pglb.numbers.integers import gcd
from pglb.numbers.polynomial import Monomial, Polynomial, Values, triangle, variable
from pglb.tuning import TUNING

# Variables are numbered. From 0 up, each is a register's value on entry. ITERATIONS is k, the number of iterations
# done. Those below it are *counts*: further variables, such as x // y, that are no polynomial of the registers.
ITERATIONS = -1


# Integer coefficients c0, c1, ...: iteration k may run if c0 + c1·k + ... >= 0. It falls with k, for as long
# as the bounds of lower degree hold. The last coefficient is not zero.
Bound = tuple[Polynomial, ...]

NEXT_ITERATION = {ITERATIONS: variable(ITERATIONS) + 1}


def strongest(guards: Iterable[Polynomial]) -> list[Polynomial]:
    """Scale the guards to integer coefficients. Drop any that plainly holds, or exceeds another by a constant."""
    slack: dict[frozenset[tuple[Monomial, int]], int] = {}
    for guard in guards:
        if not guard.has_negative_term():
            continue
        terms = dict(guard.terms)
        spare = terms.pop((), 0)
        # Dividing through only tightens a guard, so it is left out where one gcd would hold up the run.
        is_short = min(map(abs, terms.values()), default=0).bit_length() < TUNING.slow_bits
        if is_short and (common := gcd(*sorted(terms.values(), key=abs))) > 1:
            terms, spare = {monomial: factor // common for monomial, factor in terms.items()}, spare // common
        key = frozenset(terms.items())
        slack[key] = min(spare, slack.get(key, spare))
    return [Polynomial({**dict(key), (): spare}) for key, spare in slack.items()]


def simplified(guard: Polynomial, sample: Values) -> Polynomial:
    """A guard that implies this one, with fewer triangles where the sample allows it. It uses T(s) >= s."""
    if guard.triangles() and guard.at(sample) == 0 and (opened := guard.with_lowest_opened()).is_constant():
        return opened  # one number that was written in two ways
    for square in reversed(guard.triangles()):
        if (factor := guard.terms.get((square,), 0)) > 0:
            shift = guard.shift_of(square)
            sides = [square.side + c for c in dict.fromkeys([0, shift, shift - 1, 1])]
            stricter = [guard - (triangle(side) - side) * factor / guard.denominator for side in sides]
            if passing := [other for other in stricter if other.at(sample) >= 0]:
                return simplified(min(passing, key=lambda other: sum(f < 0 for f in other.terms.values())), sample)
    return guard


def split_guards(guards: Iterable[Polynomial], sample: Values) -> tuple[list[Polynomial], list[Bound]]:
    """Entry guards and bounds that keep each guard g(k) at least 0 in every iteration k.

    A guard that rises in the state `sample` holds for as long as it keeps rising. One that falls is a
    bound for as long as it keeps falling. Either way, what is left is a guard of lower degree.
    """
    entry: list[Polynomial] = []
    bounds: list[Bound] = []
    pending = strongest(guard.multiplied_out(ITERATIONS) for guard in guards)
    sample = Values(sample | {ITERATIONS: 0})
    while pending:
        slopes = []
        for guard in pending:
            coefficients = guard.coefficients(ITERATIONS)
            if len(coefficients) == 1:
                entry.append(guard)
                continue
            leading = coefficients[-1]
            slope = leading if len(coefficients) == 2 else guard.substitute(NEXT_ITERATION) - guard
            if slope.at(sample) >= 0:
                entry.append(coefficients[0])
                slopes.append(slope)
            elif (sign := leading.at(sample)) == 0:
                entry += [leading, -leading]
                slopes.append(guard - leading * Polynomial({(ITERATIONS,) * (len(coefficients) - 1): 1}))
            else:
                entry.append((leading if sign > 0 else -leading) - 1)
                slopes.append(-slope)
                bounds.append(tuple(coefficients))
        pending = strongest(slopes)
    return strongest(entry), sorted(bounds, key=len)


def split_divisibility(divisibility: Iterable[Polynomial]) -> list[Polynomial]:
    """Entry constraints that make each polynomial an integer in every iteration: its differences at k = 0 must be."""
    entry: dict[Polynomial, None] = {}
    for given in divisibility:
        whole = given.fraction().multiplied_out(ITERATIONS)
        while whole.denominator != 1:
            first, *rest = whole.coefficients(ITERATIONS)
            entry[first.fraction()] = None
            if not rest:
                break
            whole = (whole.substitute(NEXT_ITERATION) - whole).fraction()
    return [whole for whole in entry if whole.denominator != 1]
