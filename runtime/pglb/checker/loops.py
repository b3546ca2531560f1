"""Moves on a counter graph: edges, and loops proved by induction on their iterations.

A loop's move states what k iterations gain, as polynomials in k. The checker puts the run at the start of iteration k,
follows one iteration's moves on those polynomials, and requires that this comes to what is stated for k + 1.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import inf

from pglb.checker.polynomials import (
    Counts,
    Poly,
    add,
    at,
    inward,
    is_whole,
    minus,
    never_negative,
    next_iteration,
    polynomial,
)
from pglb.checker.reading import RejectedError, integer, listed, malformed, positive, require
from pglb.graphs.graph import Edge
from pglb.numbers.effort import paced, spend
from pglb.numbers.integers import check_total_bits, fitted


@dataclass
class Position:
    """Where the run is. Inside loops, the registers are polynomials that give its state in every iteration."""

    edges_at: Callable[[int], tuple[Edge, ...]]
    node: int
    registers: list[Poly]
    # Registers that show a smaller stand-in for a number too large to write out. No such graph has an `equal`.
    larger: Collection[int] = ()
    counts: Counts = ()
    is_endless: bool = False

    def move(self, move: object) -> Poly:
        """Check and make one move of a certificate. Return a lower bound on the edges that it takes."""
        spend(1, longest := self._longest())
        match move:
            case int() | str():
                for _ in paced(count := positive(move), longest):
                    self._take(self._open_edge())
                return count
            case {"stride": length} if not self.counts:
                return self._stride(positive(length))
            case {"turns": iterations, "gains": dict() as gains, "turn": moves} if (
                iterations is not None or not self.counts
            ):
                return self._loop(
                    None if iterations is None else polynomial(iterations, len(self.counts)), gains, moves
                )
        raise malformed("move")

    def _longest(self) -> int:
        return max((x.numerator.bit_length() for x in self.registers if not isinstance(x, list)), default=0)

    def _holds(self, p: Poly) -> bool:
        return never_negative(p, self.counts)

    def _equal(self, p: Poly, q: Poly) -> bool:
        return bool(p == q or (self._holds(minus(p, q)) and self._holds(minus(q, p))))

    def _open_edge(self) -> Edge:
        """Return the edge that the run takes. It must be shown open, and each earlier edge closed."""
        for edge in self.edges_at(self.node):
            # A *room* is what a register holds beyond the edge's need. One that is negative closes the edge.
            rooms = [(r, add(self.registers[r], -amount)) for r, amount in edge.needs]
            left, right = (self.registers[r] for r in edge.equal) if edge.equal else (0, 0)
            if all(self._holds(room) for _, room in rooms) and self._equal(left, right):
                return edge
            shortfalls = [room for r, room in rooms if r not in self.larger]
            if edge.equal:
                shortfalls += [minus(left, right), minus(right, left)]
            require(any(self._holds(minus(-1, room)) for room in shortfalls), "a test is not shown to come out one way")
        raise RejectedError("the run ends, or leaves the registers, where the certificate goes on")

    def _take(self, edge: Edge) -> None:
        if self.larger:
            written = {register for register, _ in edge.copies}
            read = {*(source for _, source in edge.copies), *(written if self.counts else ())}
            require(read.isdisjoint(self.larger), "a number that cannot be written out is moved")
            self.larger = {*self.larger} - written
        for register, amount in edge.shifts:
            self.registers[register] = add(self.registers[register], amount)
        for register, source in edge.copies:
            self.registers[register] = 0 if source is None else self.registers[source]
        self.node = edge.target

    def _stride(self, length: int) -> int:
        """Take the next `length` edges, which must form a loop, and then repeat them for as long as the run would.

        Each iteration shifts the registers alike, so a division tells when each test first comes out otherwise.
        """
        node, before, x = self.node, self.registers.copy(), self.registers
        # A test is some triples (register, sign, room), where room moves as sign·register. It keeps its outcome for as
        # long as one of its rooms is at least 0.
        tests = set()
        for _ in paced(length, self._longest()):
            taken = self._open_edge()
            for edge in self.edges_at(self.node):
                require(not edge.equal and not taken.copies, "a stride compares or copies registers")
                if edge is taken:
                    break
                tests.add(tuple((r, -1, n - 1 - x[r]) for r, n in edge.needs if x[r] < n and r not in self.larger))
            tests.update(((r, 1, x[r] - n),) for r, n in taken.needs)
            self._take(taken)
        require(self.node == node, "a stride does not come back to where it began")
        shifts = [now - then for now, then in zip(x, before, strict=True)]
        spans = [[room // -(sign * shifts[r]) for r, sign, room in test] for test in tests if _all_fall(test, shifts)]
        more = min(map(max, spans), default=inf)  # further iterations, in which every test keeps its outcome
        if more == inf:
            self.is_endless = True
        else:
            self._set_registers([now + more * shift for now, shift in zip(x, shifts, strict=True)])
        return length

    def _loop(self, iterations: Poly, gains: dict[str, object], moves: object) -> Poly:
        """Check one iteration on symbols, which by induction proves them all, and take them. None means for ever."""
        if iterations is not None:
            # A register's value is natural. Outside all loops, the count must be positive too, so that a step is taken.
            is_natural = iterations in self.registers or (is_whole(iterations) and self._holds(iterations))
            require(
                is_natural and (self.counts or iterations), "a loop's iterations are not shown to be a natural number"
            )
        start = [inward(register) for register in self.registers]  # with the gains, the registers before iteration k
        for register, given in {integer(name): given for name, given in gains.items()}.items():
            gain = polynomial(given, len(self.counts) + 1)
            require(0 <= register < len(start) and at(gain, 0) == 0, "a gain does not start at 0")
            start[register] = add(start[register], gain)
        iteration, edges = replace(self, registers=start.copy(), counts=[*self.counts, iterations]), 0
        for move in listed(moves, "turn"):
            edges = add(edges, iteration.move(move))
        require(
            iteration.node == self.node and iteration._holds(add(edges, -1)),
            "an iteration does not go once round a loop",
        )
        for reached, stated in zip(iteration.registers, start, strict=True):
            require(
                iteration._equal(reached, next_iteration(stated)), "an iteration does not gain what its loop states"
            )
        if iterations is None:
            self.is_endless = True
        else:
            self._set_registers([at(register, iterations) for register in start])
        return iterations

    def _set_registers(self, registers: list[Poly]) -> None:
        if not self.counts:
            registers = [fitted(register.numerator) for register in registers]
            check_total_bits(sum(register.bit_length() for register in registers))
        self.registers = registers


def _all_fall(test: tuple[tuple[int, int, int], ...], shifts: list[int]) -> bool:
    return all(sign * shifts[register] < 0 for register, sign, _ in test)
