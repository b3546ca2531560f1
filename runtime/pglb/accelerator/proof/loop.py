"""What the engine needs of a proved loop, whatever its kind."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Protocol

from pglb.accelerator.proof.paths import Path, closes
from pglb.graphs.graph import Graph

if TYPE_CHECKING:
    from pglb.accelerator.proof.summary import Summary


class Loop(Protocol):
    """A stride, a summary or a recurrence."""

    @property
    def paths(self) -> Sequence[Path]:
        """The paths that an iteration may take."""

    @property
    def price(self) -> int:
        """The work of trying the loop once."""

    @property
    def is_polynomial(self) -> bool:
        """Whether the loop has a `summary`. Only then can it be part of another, or be compiled."""

    def summary(self) -> Summary: ...

    def plan(self, registers: Sequence[int]) -> int | None:
        """How many iterations the loop can take from these registers: 0 if it does not apply, None if it never ends."""

    def apply(
        self, registers: list[int], iterations: int | None, fuel: int | None, poll: Callable[[int], None]
    ) -> tuple[int, int]:
        """Take as many of the planned iterations as fit in `fuel` steps (None: no limit). Give those and their steps.

        A loop that takes long calls `poll` with its steps so far, and stops early if that raises InterruptedError.
        """

    def skip(self, registers: list[int]) -> bool:
        """Take all the iterations, perhaps none, without working out their cost, for a dry run. False if it cannot."""


def is_at(loop: Loop, graph: Graph, head: int) -> bool:
    return all(closes(path, graph, head) for path in loop.paths)
