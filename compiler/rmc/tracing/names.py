"""What the source's registers hold, while a unit runs the code that they were compiled to.

Here a *name* is a register of the source, and a *register* is one of the unit's six. There is a class for each way of
compiling. Its `update` is told which instructions of the plain RML have run, and the registers after them.
"""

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
    """Follows the names in regenerated code, where each arithmetic operation is a stretch of plain instructions.

    The names can be read only at the start of such a stretch, and its `View` says how.
    """

    def __init__(self, plain: Plain, start: Mapping[str, Natural | None]) -> None:
        self._plain = plain
        self.values = dict(start)  # None: not known
        self._view: View | None = None  # the view of the last move's stretch
        self._registers: Mapping[str, Natural] | None = None  # the registers after that move, if they can be relied on

    def update(self, indices: Iterable[int], registers: Mapping[str, Natural]) -> None:
        """Take in a move. If it begins a new stretch, read the names from the registers as they were before it."""
        found = [self._plain.views[index] for index in indices if 0 <= index < len(self._plain.views)]
        views = {id(view): view for view in found}  # the instructions of one stretch share one object
        view = next(iter(views.values()), None)
        if len(views) != 1:  # a loop over several stretches, which may have stopped in the middle of one; or the end
            self.values, self._registers = dict.fromkeys(self.values), None
            return
        if view and view is not self._view and self._registers:
            read = view.read({name: int(number) for name, number in self._registers.items()})
            self.values = {name: read.get(name) for name in self.values}
        self._view, self._registers = view, registers


class Names:
    """Follows the names in code that keeps the source's own instructions.

    A name changes only by its own instructions, so it holds what its register did after the last of them.
    The exception is a value that will not be read again. The compiled code may clear that, and leave it at 0.
    """

    def __init__(self, plain: Plain, start: Mapping[str, Natural | None]) -> None:
        self._plain = plain
        self._spelling = {name.lower(): name for name in start}
        self._dropped = {name.lower() for name in plain.dropped}
        self.values = {name: self._trusted(name.lower(), x) for name, x in start.items()}  # None: not known

    def _trusted(self, name: str, value: Natural | None) -> Natural | None:
        """Return the value, or None for a 0 that may be due to the compiler's dropping the name's increments."""
        return None if value == 0 and name in self._dropped else value

    def update(self, indices: Iterable[int], registers: Mapping[str, Natural]) -> None:
        """Take in a move, which may have run its instructions in any order and number.

        A name that it worked on stays known only if it had one register, had that to itself, and was not cleared.
        """
        users: dict[str, set[str]] = defaultdict(set)  # the names that each register has served
        cleared = set()
        for index in indices:
            if 0 <= index < len(self._plain.names) and isinstance(step := self._plain.instructions[index], Basic):
                name = self._plain.names[index].lower()
                users[step.action.focus].add(name)
                if self._plain.origins[index] == PURPOSES[CLEARING]:
                    cleared.add(name)
        for name, spelling in self._spelling.items():
            homes = [register for register in users if name in users[register]]
            if homes:
                is_known = len(homes) == 1 and len(users[homes[0]]) == 1 and name not in cleared
                self.values[spelling] = self._trusted(name, registers.get(homes[0])) if is_known else None
