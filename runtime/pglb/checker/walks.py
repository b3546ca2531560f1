"""Following a certificate's moves from the start of a run: on registers, on services, or on a tape."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import ClassVar

from pglb.checker.cells import check_closed
from pglb.checker.loops import Position
from pglb.checker.reading import Certificate, UncheckedError, listed, malformed, positive, require
from pglb.engines.factored import FactoredRun
from pglb.engines.literal import REPLIES
from pglb.engines.turing import Table
from pglb.errors import Notice, TooLargeError
from pglb.graphs.graph import Edge, leading_to, targets_of
from pglb.graphs.machine import Machine
from pglb.numbers.effort import TooComplexError, paced


class Walk:
    """The checker's own copy of a run. It makes a move only if the real run does, and each takes at least one step."""

    model: ClassVar[str]
    is_endless = False

    def check(self, certificate: Certificate) -> None:
        """Raise RejectedError, unless the certificate shows that the run never replies T, F or M."""
        require(
            certificate.get("model") == self.model, "it is for another kind of run, such as one with another --unit"
        )
        try:
            self._follow(certificate.get("moves"))
        except (TooComplexError, TooLargeError, RecursionError):
            raise UncheckedError("it is too large to check within the limits") from None
        require(self.is_endless or self.cannot_reply(), "it stops where the run can still end")

    def _follow(self, moves: object) -> None:
        for _, move in zip(paced(len(listed(moves, "list of moves"))), listed(moves, ""), strict=True):
            require(not self.is_endless, "it goes on after an endless loop")
            match move:
                case {"cycle": [_, *_] as iteration}:
                    before = self.state()
                    self._follow(iteration)
                    require(self.state() == before, "a cycle does not come back to its state")
                    self.is_endless = True
                case _:
                    self.move(move)

    def move(self, move: object) -> None:
        raise NotImplementedError

    def state(self) -> object:
        """Return a snapshot. If two are equal, the run goes on alike from both."""
        raise NotImplementedError

    def cannot_reply(self) -> bool:
        """Whether no reply can be reached from here, whatever the tests give."""
        raise NotImplementedError


class GraphWalk(Walk):
    """A walk on a counter graph, whose moves may be loops and inductive invariants."""

    def position(self) -> Position:
        raise NotImplementedError

    def node(self) -> int:
        raise NotImplementedError

    def leading_to_ends(self, with_deadlocks: bool) -> set[int]:
        """Return the nodes from which some path reaches a reply, or `with_deadlocks` any end."""
        raise NotImplementedError

    def cannot_reply(self) -> bool:
        return self.node() not in self.replying

    @cached_property
    def replying(self) -> set[int]:
        return self.leading_to_ends(with_deadlocks=False)

    def move(self, move: object) -> None:
        here = self.position()
        if isinstance(move, dict) and "set" in move:
            check_closed(here, move["set"], lambda node: node not in self.replying)
        else:
            here.move(move)
        self.is_endless = here.is_endless


class MachineWalk(GraphWalk):
    model = "registers"

    def __init__(self, machine: Machine, registers: Iterable[int]) -> None:
        self._machine = machine
        self._here = Position(self._edges_at, machine.start, list(registers))

    def _edges_at(self, node: int) -> tuple[Edge, ...]:
        return self._machine.graph[node] if 0 <= node < len(self._machine.graph) else ()

    def position(self) -> Position:
        return self._here

    def leading_to_ends(self, with_deadlocks: bool) -> set[int]:
        graph, endings = self._machine.graph, self._machine.endings
        # A run can end at any node whose edges can all be closed. An ending that is a Notice is a deadlock.
        ends = [node for node, edges in enumerate(graph) if all(edge.needs or edge.equal for edge in edges)]
        return leading_to(
            targets_of(graph), [node for node in ends if with_deadlocks or not isinstance(endings.get(node), Notice)]
        )

    def state(self) -> object:
        return self._here.node, self._here.registers.copy()

    def node(self) -> int:
        return self._here.node


class ThreadWalk(GraphWalk):
    """A walk of a thread. The services perform `actions`, and any other move treats their states as registers."""

    model = "services"

    def __init__(self, run: FactoredRun) -> None:
        self._run = run
        self._here: Position | None = None  # if set, it is the present state, and `_run` is out of date
        self._edges: dict[object, Callable[[int], tuple[Edge, ...]]] = {}

    def position(self) -> Position:
        if self._here is None:
            lifting = self._run.lifting()
            edges_at = self._edges.setdefault(lifting, cache(lifting.edges_at))
            self._here = Position(edges_at, self._run.node, self._run.to_registers(lifting), self._run.towers(lifting))
        return self._here

    def _services(self) -> FactoredRun:
        """Return the run on services, brought up to date with any moves on registers."""
        if self._here:
            self._run.from_registers(self._run.lifting(), self._here.node, self._here.registers)
            self._here = None
        return self._run

    def move(self, move: object) -> None:
        if isinstance(move, dict) and "actions" in move:
            run = self._services()
            for _ in paced(positive(move["actions"])):
                require(run.is_served(run.node), "the run ends where the certificate goes on")
                run.step()
        else:
            super().move(move)

    def leading_to_ends(self, with_deadlocks: bool) -> set[int]:
        thread, is_served = self._run.thread, self._run.is_served
        nodes = range(len(thread.actions))
        ends = {thread.start, *nodes, *thread.on_true, *thread.on_false} if with_deadlocks else REPLIES
        targets = ((thread.on_true[node], thread.on_false[node]) if is_served(node) else () for node in nodes)
        return leading_to(targets, [end for end in ends if not is_served(end)])

    def state(self) -> object:
        return self._services().node, self._run.states.copy()

    def node(self) -> int:
        return (self._here or self._run).node


class TapeWalk(Walk):
    model = "tape"

    def __init__(self, table: Table) -> None:
        self._table, self._state, self._head = table, 0, 0
        self._marks: dict[int, int] = {}  # the symbols that are not blank, by place

    def move(self, move: object) -> None:
        if isinstance(move, dict):
            raise malformed("move")
        for _ in paced(positive(move)):
            require(self._state < len(self._table), "the run ends where the certificate goes on")
            symbol, shift, self._state = self._table[self._state][self._marks.pop(self._head, 0)]
            if symbol:
                self._marks[self._head] = symbol
            self._head += shift

    def state(self) -> object:
        return self._state, {place - self._head: symbol for place, symbol in self._marks.items()}

    def cannot_reply(self) -> bool:
        """Whether all is blank ahead, and on blank the head goes that way for more moves than there are states."""
        shifts, state = set(), self._state
        for _ in range(len(self._table) + 1):
            if state >= len(self._table):
                return False
            _, shift, state = self._table[state][0]
            shifts.add(shift)
        return len(shifts) == 1 and all((place - self._head) * shift < 0 for place in self._marks)
