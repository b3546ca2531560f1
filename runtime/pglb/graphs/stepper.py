"""Running a counter graph one edge at a time. The tests compare the accelerator with this."""

from collections.abc import Callable
from enum import Enum

from pglb.graphs.graph import Graph, open_edge
from pglb.numbers.effort import count
from pglb.numbers.integers import safe_moves
from pglb.tuning import TUNING


class Pause(Enum):
    """Why a run handed back control."""

    ENDED = "no edge is open"
    LIMIT = "the next edge would pass the step limit"
    ASKED = "the watcher asked"
    REPEATS = "endless loop: the same state came twice"
    ENDLESS = "endless loop: its tests can never come out otherwise"


# Called now and then with the steps so far. True pauses the run.
Watch = Callable[[int], bool]


class Stepper:
    period = 0  # the steps of a cycle, where one has been found and measured

    def __init__(self, graph: Graph, node: int, registers: list[int]) -> None:
        self.graph = graph
        self.node = node
        self.registers = registers
        self.steps = 0

    def place(self, node: int, registers: list[int], steps: int) -> None:
        """Go on from another state."""
        self.node, self.registers, self.steps = node, registers, steps

    def slow_loop(self) -> int | None:
        """The head of a loop that holds the run up, if one is known."""
        return None

    def step(self, limit: int | None) -> Pause | None:
        """Take one edge and return None, or return the reason why none can be taken."""
        edges = self.graph[self.node]
        if (index := open_edge(edges, self.registers)) is None:
            return Pause.ENDED
        edge = edges[index]
        if limit is not None and self.steps + edge.cost > limit:
            return Pause.LIMIT
        edge.take(self.registers)
        self.node = edge.target
        self.steps += edge.cost
        return None

    def run(self, limit: int | None, watch: Watch) -> Pause:
        """Run until there is a reason to pause. A state that comes twice is a reason only if there is no step limit."""
        saved: tuple[int, list[int]] | None = None
        moves, next_save, next_poll = 0, 1, 1
        while limit is not None or saved != (self.node, self.registers):
            moves += 1
            if moves == next_save:  # Brent's cycle test: compare with the state at the last power of two
                saved, next_save = (self.node, self.registers.copy()), 2 * moves
            if moves == next_poll:
                next_poll += (batch := safe_moves(self.registers, min(moves, TUNING.table_size)))
                count(batch)
                if moves > 1 and watch(self.steps):
                    return Pause.ASKED
            if pause := self.step(limit):
                return pause
        return Pause.REPEATS
