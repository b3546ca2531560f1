"""Running a counter graph one edge at a time. It is the oracle for the accelerator."""

from collections.abc import Callable
from enum import Enum

from pglb.counters.graph import Graph, open_edge

_STEPS_BETWEEN_LOOKS = 4096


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
    def __init__(self, graph: Graph, node: int, registers: list[int]) -> None:
        self.graph = graph
        self.node = node
        self.registers = registers
        self.steps = 0

    def run(self, limit: int | None, watch: Watch) -> Pause:
        """Go on until there is a reason to pause. With a limit, an endless loop is none."""
        saved: tuple[int, list[int]] | None = None
        moves, next_save = 0, 1
        while (index := open_edge(self.graph[self.node], self.registers)) is not None:
            edge = self.graph[self.node][index]
            if limit is not None and self.steps + edge.cost > limit:
                return Pause.LIMIT
            if limit is None and saved == (self.node, self.registers):
                return Pause.REPEATS
            moves += 1
            if moves == next_save:  # Brent's cycle test
                saved, next_save = (self.node, self.registers.copy()), 2 * moves
            if moves % _STEPS_BETWEEN_LOOKS == 0 and watch(self.steps):
                return Pause.ASKED
            edge.take(self.registers)
            self.node = edge.target
            self.steps += edge.cost
        return Pause.ENDED
