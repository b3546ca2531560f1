"""What the source's registers hold, while a unit runs the code that they were compiled to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from pglb.numbers.factored import Natural
from pglb.sequences.instructions import Basic
from rmc.backend.builder import CLEARING, PURPOSES
from rmc.backend.plain import Plain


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
