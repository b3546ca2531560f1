"""Where dozens of registers are live, those that are not at work travel in groups, each of which is one value.

The groups are the nodes of a balanced tree over the registers, and a group's value is the pair of its two halves. To
get at a register, the groups above it are opened. So only a logarithm of the values are apart at any time, and both the
code for each operation and the time to write it stay about constant, however many registers there are.

    forms before        b is fetched                   and then closed again
    abcd: v             a: w, b: x, cd: y              abcd: z

A group is numbered as if it were one more register. One that has no form is open, or holds nothing but zeros.
A *part* is a register or a group, and pending.py says what a form is.
"""

from collections.abc import Collection, Iterator

from pglb.numbers.polynomial import variable
from rmc import tuning
from rmc.backend.analysis.loops import loop_nest
from rmc.backend.arithmetic.flow import Flow
from rmc.backend.arithmetic.instructions import Pair, Unpair
from rmc.backend.arithmetic.pending import Pending
from rmc.backend.builder import PACKING


class Groups:
    """The tree of groups for one program. If few registers are ever live there is no tree, and nothing is grouped."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self.members = {register: 1 << register for register in flow.number.values()}  # of each part, as a mask
        self._halves: dict[int, tuple[int, int]] = {}
        self._above: dict[int, int] = {}  # the group that each part is a half of
        self._at_work: dict[int, set[int]] = {}  # at each node of a loop on a few registers, those registers
        self._root: int | None = None
        in_use = (flow.live[node] & flow.facts.signs[node].positive for node in flow.operations)
        if max(map(int.bit_count, in_use), default=0) > tuning.MOST_UNGROUPED:
            # The compiler's own temporaries are used everywhere, so they stay out.
            grouped = [register for name, register in flow.number.items() if not name.startswith(".t")]
            self._root = self._group(grouped)
            for loop in loop_nest(flow.thread):
                used = {flow.number[flow.thread.actions[node].focus] for node in loop} & self._above.keys()
                if loop[0] not in self._at_work and len(used) <= tuning.WORKING_REGISTERS:
                    self._at_work |= dict.fromkeys(loop, used)
        self._ungrouped = [register for register in flow.number.values() if register not in self._above]

    def _group(self, registers: list[int]) -> int:
        """Build the tree over these registers, and return its root."""
        if len(registers) == 1:
            return registers[0]
        halves = self._group(registers[: len(registers) // 2]), self._group(registers[len(registers) // 2 :])
        group = len(self.members)
        self._halves[group], self.members[group] = halves, self.members[halves[0]] | self.members[halves[1]]
        self._above |= dict.fromkeys(halves, group)
        return group

    def _path(self, part: int) -> list[int]:
        """Return the groups that hold the part, the largest first."""
        return [*self._path(self._above[part]), self._above[part]] if part in self._above else []

    def fetch(self, pending: Pending, registers: Collection[int]) -> None:
        """Open the groups that hold these registers, and close others if many are open."""
        if self._root is None:
            return
        opened = {group for register in registers for group in self._path(register)}
        most_apart = tuning.MOST_UNGROUPED // 2
        if len(pending.forms) > most_apart:
            self._close(pending, opened)
        for group in sorted(opened, reverse=True):  # from the root down
            if group in pending.forms:
                halves = {half: next(pending.fresh) for half in self._halves[group]}
                pending.emit(Unpair(pending.as_own_value(group), *halves.values()), PACKING)
                del pending.forms[group]
                pending.forms |= {h: variable(v) for h, v in halves.items() if self.members[h] & pending.needed}

    def arrange_for_join(self, pending: Pending, node: int, in_use: int) -> list[int]:
        """Leave open just what the code at the join works on. Return the parts that hold any register of `in_use`."""
        parts = self._ungrouped.copy()
        if self._root is not None:
            at_work = self._at_work.get(node) or self._flow.registers_of(node)
            self.fetch(pending, at_work)
            opened = {group for register in at_work for group in self._path(register)}
            self._close(pending, opened)
            parts += self._outermost_closed(self._root, opened)
        return [part for part in parts if self.members[part] & in_use]

    def _outermost_closed(self, part: int, opened: Collection[int]) -> Iterator[int]:
        if part in opened:
            for half in self._halves[part]:
                yield from self._outermost_closed(half, opened)
        else:
            yield part

    def _close(self, pending: Pending, opened: Collection[int]) -> None:
        """Close each open group but those of `opened`. A group's number is above its halves', so they close first."""
        for group in sorted({group for part in pending.forms for group in self._path(part)}.difference(opened)):
            left, right = map(pending.as_own_value, self._halves[group])
            whole = next(pending.fresh)
            pending.emit(Pair(left, right, whole), PACKING)
            pending.forms = {part: form for part, form in pending.forms.items() if part not in self._halves[group]}
            pending.forms[group] = variable(whole)
