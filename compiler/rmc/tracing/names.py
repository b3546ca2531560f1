"""What the source's registers hold, while a unit runs the code that they were compiled to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from pglb.numbers.factored import Natural
from pglb.sequences.instructions import Basic
from rmc.backend.plain import Plain


class Names:
    """A name changes only by its own instructions, so it holds what its register did after the last of them."""

    def __init__(self, plain: Plain, start: Mapping[str, Natural | None]) -> None:
        self._plain = plain
        self.values = dict(start)  # None: not known
        self._spelling = {name.lower(): name for name in start}

    def update(self, indices: Iterable[int], registers: Mapping[str, Natural]) -> None:
        """These instructions have run, in any order and number. A register that served several names tells of none."""
        users: dict[str, set[str]] = defaultdict(set)
        for index in indices:
            if 0 <= index < len(self._plain.names) and isinstance(step := self._plain.instructions[index], Basic):
                users[step.action.focus].add(self._plain.names[index].lower())
        homes = {name: [register for register in users if name in users[register]] for name in self._spelling}
        for name, held_in in homes.items():
            if held_in:
                is_clear = len(held_in) == 1 == len(users[held_in[0]])
                self.values[self._spelling[name]] = registers.get(held_in[0]) if is_clear else None
