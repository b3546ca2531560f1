"""The tables that threads are kept in. The paper calls them finite linear recursive specifications."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pglb.sequences.instructions import Action

# A state is a node's index, or a negative constant at which the thread ends: S+, S-, S or D in the paper.
# Numbers below DEADLOCK are deadlock too, and say which instruction caused it: see extraction.py.
STOP_TRUE, STOP_FALSE, STOP, DEADLOCK = -1, -2, -3, -4
STOPS = {True: STOP_TRUE, False: STOP_FALSE, None: STOP}  # by the Boolean that each delivers


@dataclass(frozen=True, eq=False)
class Specification:
    """Node i performs `actions[i]`, and goes on as `on_true[i]` or `on_false[i]`.

    `origins[i]` is the position of the instruction that node i came from.
    """

    start: int
    actions: Sequence[Action] = ()
    on_true: Sequence[int] = ()
    on_false: Sequence[int] = ()
    origins: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.actions)

    def after(self, node: int, reply: bool) -> int:
        return self.on_true[node] if reply else self.on_false[node]

    def nodes(self) -> Iterator[tuple[Action, int, int]]:
        return zip(self.actions, self.on_true, self.on_false, strict=True)


def without_cause(state: int) -> int:
    """Return DEADLOCK for every kind of deadlock, and any other state as it is."""
    return max(state, DEADLOCK)
