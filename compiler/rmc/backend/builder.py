"""Building threads over registers, last action first.

A node is made after its successors, so code that uses a `Builder` reads backwards. This builds `x.decr; y.incr`:

    builder.act("x", "decr", builder.act("y", "incr", then))

A loop needs a state before its code exists. A *hole* stands for that state, and is filled afterwards.
"""

from collections.abc import Iterable, Mapping

from pglb import limits
from pglb.arithmetic.pairing import END, HEAD, Template
from pglb.errors import InputError
from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc.program import too_long

# An origin of 0 or more is an index into a table of the caller's. These negative ones mark code that the source has no
# line for, and PURPOSES has what a listing calls it. For those below CLEARING, see `clearing_origin`.
NO_ORIGIN, UNPAIRING, MOVING_INPUT, PACKING, MOVING, CLEARING = range(-1, -7, -1)
PURPOSES = {
    NO_ORIGIN: "reply by r1",
    UNPAIRING: "unpair the inputs",
    MOVING_INPUT: "move the input",
    PACKING: "packing",
    MOVING: "move a value",
    CLEARING: "free a register",
}


def clearing_origin(origin: int) -> int:
    """Return the origin for code that clears the register of another origin. The function is its own inverse."""
    return CLEARING - 1 - origin


class Builder:
    """A thread under construction. A method takes the states that follow its code, and returns the state at its top."""

    def __init__(self) -> None:
        self.origin = NO_ORIGIN  # given to each node that is made
        self.is_packing = False  # if so, the error for code that is too long blames the packing
        # A node is (action, state on True, state on False, origin). A hole is just the state that it leads to.
        self._nodes: list[tuple[Action, int, int, int] | int] = []

    def act(self, register: str, method: str, yes: int, no: int | None = None) -> int:
        """Add one node. It goes to `yes` on the reply True, and on False to `no`, or to `yes` if that is not given."""
        most = 4 * limits.SOURCE_INSTRUCTIONS  # nodes, holes included
        if len(self._nodes) > most:
            if self.is_packing:
                raise InputError(
                    f"so many registers are live that packing them passes the limit of {most:,} operations"
                )
            raise too_long(None)
        self._nodes.append((Action(register, method), yes, yes if no is None else no, self.origin))
        return len(self._nodes) - 1

    def hole(self) -> int:
        """Return a state to refer to now, and to `fill` later. Until then it is deadlock."""
        self._nodes.append(DEADLOCK)
        return len(self._nodes) - 1

    def fill(self, hole: int, state: int) -> int:
        self._nodes[hole] = state
        return hole

    def add(self, register: str, amount: int, then: int) -> int:
        if amount > limits.SOURCE_INSTRUCTIONS:
            raise too_long(None)
        return self.increments([register] * amount, then)

    def increments(self, registers: Iterable[str], then: int) -> int:
        for register in registers:
            then = self.act(register, "incr", then)
        return then

    def drain(self, source: str, targets: Iterable[str], then: int) -> int:
        """Add the loop `while +source.decr { target.incr; ... }`. With no targets, it clears the source."""
        head = self.hole()
        return self.fill(head, self.act(source, "decr", self.increments(targets, head), then))

    def loop(self, template: Template, registers: Mapping[str, str], then: int) -> int:
        """Add a loop that pairs or unpairs. `registers` has the register to use for each name in the template."""
        states = {label: self.hole() for label in template} | {END: then}
        for label, (name, yes, no) in template.items():
            code = self.act(registers[name], "incr" if no is None else "decr", states[yes], states[no or yes])
            self.fill(states[label], code)
        return states[HEAD]

    def splice(self, thread: Thread) -> int:
        """Copy a finished thread in."""
        base = len(self._nodes)

        def moved(state: int) -> int:
            return state + base if state >= 0 else state

        for (action, yes, no), origin in zip(thread.nodes(), thread.origins, strict=True):
            self._nodes.append((action, moved(yes), moved(no), origin))
        return moved(thread.start)

    def thread(self, start: int) -> Thread:
        """Return the thread of the nodes that can be reached from `start`, without its holes."""

        def resolved(state: int) -> int:
            """Follow a chain of holes to a node or an end, and shorten the chain for next time."""
            holes = set()
            while state >= 0 and isinstance(target := self._nodes[state], int):
                holes.add(state)
                state = DEADLOCK if target in holes else target  # a cycle that does nothing
            for hole in holes:
                self._nodes[hole] = state
            return state

        def expand(state: int) -> int | tuple[Action, int, int, int]:
            node = state if state < 0 else self._nodes[state]
            if isinstance(node, int):
                return node
            action, yes, no, origin = node
            return action, resolved(yes), resolved(no), origin

        return unfold(resolved(start), expand)
