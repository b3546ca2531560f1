"""The functional unit degrees of a small state space: the sets of operations closed under derivation.

Two units have the same *degree* if each can derive the other's methods. The degrees are found from the least upwards,
by adding one operation at a time. A set of operations is a bit mask, so the game of game.py is solved for all at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations, product
from typing import NamedTuple

from pglb.errors import InputError
from pglb.finite.game import Table, final_reply, outcomes
from pglb.numbers.expression import whole_number

_MOST_STATES = 3


class Degree(NamedTuple):
    generators: tuple[Table, ...]  # as few as can be; each gives (reply, next state) for each state
    size: int  # how many method operations they derive
    covers: tuple[int, ...]  # the degrees just above, by index


class Degrees(NamedTuple):
    """`all` runs from the least degree to the greatest."""

    all: tuple[Degree, ...]
    up_to_renaming: int

    def __repr__(self) -> str:
        return f"<Degrees: {len(self.all)}, or {self.up_to_renaming} up to renaming>"


class _Game:
    """The game for every wanted operation at once. Positions and operations are known by their indices."""

    def __init__(self, size: int) -> None:
        states = range(size)
        self.operations: list[Table] = list(product(product((True, False), states), repeat=size))
        # Less knowledge comes first, so that a pass mostly finds what it depends on already settled.
        positions = sorted(product((None, *states), repeat=size), key=lambda known: -known.count(None))
        index = {known: number for number, known in enumerate(positions)}
        self.start = index[tuple(states)]
        # For each position, the operations that stopping there performs.
        self.stops = [
            sum(1 << bit for bit, wanted in enumerate(self.operations) if final_reply(known, wanted) is not None)
            for known in positions
        ]
        # For each method, its useful moves: a position, and those after T and after F.
        self._moves = [
            [
                (at, index[yes], index[no])
                for at, known in enumerate(positions)
                for yes, no in [outcomes(known, method)]
                if known not in (yes, no)
            ]
            for method in self.operations
        ]

    def closed(self, wins: list[int], generators: tuple[int, ...]) -> list[int]:
        """Return the operations that can be derived from each position. `wins` has those without the last generator."""
        wins = wins.copy()
        turn, quiet = len(generators) - 1, 0  # the generators take turns, until all in a row have changed nothing
        while quiet < len(generators):
            before = wins.copy()
            for at, yes, no in self._moves[generators[turn % len(generators)]]:
                wins[at] |= wins[yes] & wins[no]
            turn += 1
            quiet = quiet + 1 if wins == before else 0
        return wins

    def renamings(self) -> Iterator[list[int]]:
        """Yield, for each permutation of the states, the index that it takes each operation to."""
        index = {operation: bit for bit, operation in enumerate(self.operations)}
        for names in permutations(range(len(self.operations[0]))):
            old = sorted(names, key=names.__getitem__)
            yield [index[tuple((op[s][0], names[op[s][1]]) for s in old)] for op in self.operations]


def degrees(states: int) -> Degrees:
    """All the functional unit degrees for a state space of this size."""
    if (states := whole_number(states, "the number of states")) < 1:
        raise InputError("a state space has at least one state")
    if states > _MOST_STATES:
        raise InputError(
            f"only up to {_MOST_STATES} states can be counted. Degrees are listed one by one, and on four states "
            "there are 4,096 method operations, and a degree for each submonoid of the 256 maps on the states "
            "before a single reply is looked at: far too many"
        )
    game = _Game(states)
    renamings = list(game.renamings())
    # Operations that derive each other extend a degree alike, so one of them will do.
    seeds = {game.closed(game.stops, (bit,))[game.start]: bit for bit in range(len(game.operations))[::-1]}
    bottom = game.stops[game.start]  # the least degree. Each is known by the mask of its operations
    found: dict[int, tuple[int, ...]] = {bottom: ()}  # each degree's generators
    orbits = {bottom: [bottom] * len(renamings)}  # each degree's image under each renaming
    covers: dict[int, list[int]] = {}
    classes: list[tuple[tuple[int, ...], list[int]]] = [((), game.stops)]  # one degree of each orbit
    for generators, wins in classes:  # a worklist: it grows as we go, breadth first
        members = wins[game.start]
        above = set()
        for bit in seeds.values():
            if members >> bit & 1:
                continue
            larger = game.closed(wins, (*generators, bit))
            extended = larger[game.start]
            above.add(extended)
            if extended not in found:
                classes.append(((*generators, bit), larger))
                for renaming in renamings:
                    image = _renamed(extended, renaming)
                    found.setdefault(image, tuple(renaming[one] for one in (*generators, bit)))
                    orbits.setdefault(image, [_renamed(image, again) for again in renamings])
        # The degrees just above this one are the extensions that have no other as a proper subset.
        least = [one for one in above if not any(other & one == other != one for other in above)]
        for which, image in enumerate(orbits[members]):
            covers[image] = [orbits[one][which] for one in least]
    order = {mask: at for at, mask in enumerate(sorted(found, key=lambda mask: (mask.bit_count(), mask)))}
    listed = (
        Degree(
            tuple(game.operations[bit] for bit in found[mask]),
            mask.bit_count(),
            tuple(sorted(order[cover] for cover in covers[mask])),
        )
        for mask in order
    )
    return Degrees(tuple(listed), len(classes))


def _renamed(members: int, renaming: list[int]) -> int:
    return sum(1 << image for bit, image in enumerate(renaming) if members >> bit & 1)
