"""Building threads over registers, last action first."""

from collections.abc import Iterable, Mapping

from pglb import limits
from pglb.arithmetic.pairing import END, HEAD, Template
from pglb.errors import InputError
from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc.program import too_long

# The origins of code that the source has no line for, and what a listing calls it.
# Code that clears the register of origin k has the origin CLEARING - 1 - k.
NO_ORIGIN, UNPAIRING, MOVING_INPUT, PACKING, MOVING, CLEARING = range(-1, -7, -1)
PURPOSES = {
    NO_ORIGIN: "reply by r1",
    UNPAIRING: "unpair the inputs",
    MOVING_INPUT: "move the input",
    PACKING: "packing",
    MOVING: "move a value",
    CLEARING: "free a register",
}


class Builder:
    """Each method takes the states to go on with, and gives the state that starts its code."""

    def __init__(self) -> None:
        self.origin = NO_ORIGIN
        self.is_packing = False  # which is then to blame if the code is too long
        self._nodes: list[tuple[Action, int, int, int] | int] = []  # a number is a hole, and where it leads

    def act(self, register: str, method: str, yes: int, no: int | None = None) -> int:
        if len(self._nodes) > 4 * limits.SOURCE_INSTRUCTIONS:
            if self.is_packing:
                most = f"{4 * limits.SOURCE_INSTRUCTIONS:,}"
                raise InputError(f"so many registers are live that packing them passes the limit of {most} operations")
            raise too_long(None)
        self._nodes.append((Action(register, method), yes, yes if no is None else no, self.origin))
        return len(self._nodes) - 1

    def hole(self) -> int:
        """A state to refer to now, and to `fill` later."""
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
        """while +source.decr { target.incr; ... }"""
        head = self.hole()
        return self.fill(head, self.act(source, "decr", self.increments(targets, head), then))

    def loop(self, template: Template, registers: Mapping[str, str], then: int) -> int:
        """One of the loops on pairs, with these registers for its own."""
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
        def resolved(state: int) -> int:
            holes = set()
            while state >= 0 and isinstance(target := self._nodes[state], int):
                holes.add(state)
                state = DEADLOCK if target in holes else target  # a cycle that does nothing
            for hole in holes:
                self._nodes[hole] = state
            return state

        def expand(state: int) -> int | tuple[Action, int, int, int]:
            node = state if state < 0 else self._nodes[state]
            return node if isinstance(node, int) else (node[0], resolved(node[1]), resolved(node[2]), node[3])

        return unfold(resolved(start), expand)
