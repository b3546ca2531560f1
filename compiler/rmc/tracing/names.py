"""What the source's registers hold, while a unit runs the code that they were compiled to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from pglb.numbers.factored import Natural
from pglb.sequences.instructions import Basic
from rmc.backend.builder import CLEARING, PURPOSES
from rmc.backend.plain import Plain
from rmc.backend.regeneration import View


def names_for(plain: Plain, start: Mapping[str, Natural | None]) -> Names | ViewedNames:
    return ViewedNames(plain, start) if plain.views else Names(plain, start)


class ViewedNames:
    """For code that was written anew. Its names can be read only where an instruction on values begins."""

    def __init__(self, plain: Plain, start: Mapping[str, Natural | None]) -> None:
        self._plain = plain
        self.values = dict(start)  # None: not known
        self._view: View | None = None  # of the last move
        self._registers: Mapping[str, Natural] | None = None  # after it, if it ended where the next move can begin

    def update(self, indices: Iterable[int], registers: Mapping[str, Natural]) -> None:
        """These instructions have run. If they begin an instruction on values, the names are read from before them."""
        views = {id(view := self._plain.views[index]): view for index in indices if 0 <= index < len(self._plain.views)}
        view = next(iter(views.values()), None)
        if len(views) != 1:  # a loop over several, which may have stopped in the middle of one; or the end
            self.values, self._registers = dict.fromkeys(self.values), None
            return
        if view and view is not self._view and self._registers:
            read = view.read({name: int(number) for name, number in self._registers.items()})
            self.values = {name: read.get(name) for name in self.values}
        self._view, self._registers = view, registers


class Names:
    """A name changes only by its own instructions, so it holds what its register did after the last of them.

    The exception is a value that will not be read again. The compiled code may clear that, and leave it at 0.
    """

    def __init__(self, plain: Plain, start: Mapping[str, Natural | None]) -> None:
        self._plain = plain
        self._spelling = {name.lower(): name for name in start}
        self._dropped = {name.lower() for name in plain.dropped}
        self.values = {name: self._trusted(name.lower(), x) for name, x in start.items()}  # None: not known

    def _trusted(self, name: str, value: Natural | None) -> Natural | None:
        return None if value == 0 and name in self._dropped else value

    def update(self, indices: Iterable[int], registers: Mapping[str, Natural]) -> None:
        """These instructions have run, in any order and number. A register that served several names tells of none."""
        users: dict[str, set[str]] = defaultdict(set)
        cleared = set()
        for index in indices:
            if 0 <= index < len(self._plain.names) and isinstance(step := self._plain.instructions[index], Basic):
                users[step.action.focus].add(name := self._plain.names[index].lower())
                cleared |= {name} if self._plain.origins[index] == PURPOSES[CLEARING] else set()
        homes = {name: [register for register in users if name in users[register]] for name in self._spelling}
        for name, held_in in homes.items():
            if held_in:
                is_clear = len(held_in) == 1 == len(users[held_in[0]]) and name not in cleared
                self.values[self._spelling[name]] = self._trusted(name, registers.get(held_in[0])) if is_clear else None
