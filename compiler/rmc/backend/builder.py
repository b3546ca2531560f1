"""Building threads over registers, last action first."""

from collections.abc import Iterable

from pglb import limits
from pglb.errors import InputError
from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold
from rmc.program import too_long

# The origins of code that the source has no line for, and what a listing calls it.
# Code that clears the register of origin k has the origin CLEARING - 1 - k.
NO_ORIGIN, UNPAIRING, MOVING_INPUT, PACKING, CLEARING = range(-1, -6, -1)
PURPOSES = {
    NO_ORIGIN: "reply by r1",
    UNPAIRING: "unpair the inputs",
    MOVING_INPUT: "move the input",
    PACKING: "packing",
    CLEARING: "free a register",
}


class Builder:
    """Each method takes the states to go on with, and gives the state that starts its code."""

    def __init__(self) -> None:
        self.origin = NO_ORIGIN
        self._nodes: list[tuple[Action, int, int, int] | int] = []  # a number is a hole, and where it leads

    def act(self, register: str, method: str, yes: int, no: int | None = None) -> int:
        if len(self._nodes) > 4 * limits.SOURCE_INSTRUCTIONS:
            if self.origin == PACKING:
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
        for _ in range(amount):
            then = self.act(register, "incr", then)
        return then

    def drain(self, source: str, targets: Iterable[str], then: int) -> int:
        """while +source.decr { target.incr; ... }"""
        body = head = self.hole()
        for target in targets:
            body = self.act(target, "incr", body)
        return self.fill(head, self.act(source, "decr", body, then))

    def unpair(self, z: str, a: str, b: str, then: int) -> int:
        """Count z down while (a, b) walks Cantor's diagonals from (0, 0)."""
        head = self.hole()
        next_diagonal = self.drain(b, [a], self.act(a, "incr", head))
        step = self.act(a, "decr", self.act(b, "incr", head), next_diagonal)
        return self.fill(head, self.act(z, "decr", step, then))

    def unpair_quickly(self, z: str, a: str, b: str, then: int) -> int:
        """Like `unpair`, in 2 operations for each unit of z and not 5.

        Half the diagonal's length shuttles between two registers, and its last bit is in the flow of control.
        """
        heads, halves = (self.hole(), self.hole()), (".half0", ".half1")
        ends = [self.drain(ahead, [a, a], self.drain(behind, [b, b], then)) for ahead, behind in (halves, halves[::-1])]
        for bit, (head, end) in enumerate(zip(heads, ends, strict=True)):
            ahead, behind = halves[bit], halves[1 - bit]

            def take(count: int, left: int, done: int, end: int = end) -> int:
                """z -= count, where the diagonal has `left` more than twice `ahead` to go."""
                for taken in reversed(range(count)):
                    done = self.act(z, "decr", done, self.add(a, left - taken, self.add(b, taken, end)))
                return done

            along = take(2, 2 + bit, self.act(behind, "incr", head))
            turn = take(1 + bit, bit, self.add(behind, bit, heads[1 - bit]))
            self.fill(head, self.act(ahead, "decr", along, turn))
        return heads[0]

    def pair(self, a: str, b: str, z: str, then: int) -> int:
        """The walk of `unpair` backwards, counting z up from 0."""
        head = self.hole()
        counted = self.act(z, "incr", head)
        previous_diagonal = self.act(a, "decr", self.drain(a, [b], counted), then)
        return self.fill(head, self.act(b, "decr", self.act(a, "incr", counted), previous_diagonal))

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
