"""Two operators of the paper's basic thread algebra, BTA_bt: branching on an action, and cutting a thread short."""

from pglb import limits
from pglb.errors import InputError, expect
from pglb.numbers.expression import whole_number
from pglb.sequences.instructions import Action
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread, unfold


def postconditional(on_true: Thread, action: Action, on_false: Thread) -> Thread:
    """Return the thread that performs the action, and then goes on as one of the two: on_true ⊴ action ⊵ on_false."""
    parts = (on_true, on_false)
    for given, kind in ((on_true, Thread), (action, Action), (on_false, Thread)):
        expect(given, kind, "postconditional takes a thread, an Action and a thread")

    # A key is None for the new first node, and otherwise an index into `parts` with a state of that part.
    def expand(key: tuple[int, int] | None) -> int | tuple[Action, tuple[int, int], tuple[int, int], int]:
        if key is None:
            return action, (0, on_true.start), (1, on_false.start), 0
        side, state = key
        if state < 0:
            return state
        part = parts[side]
        return part.actions[state], (side, part.on_true[state]), (side, part.on_false[state]), 0

    return unfold(None, expand)


def project(thread: Thread, depth: int) -> Thread:
    """Return the thread cut off, with deadlock, after `depth` actions. This is π_depth, by axioms P0 to P3."""
    expect(thread, Thread, "project takes a thread, as extract gives it")
    size = 0

    def expand(key: tuple[int, int]) -> int | tuple[Action, tuple[int, int], tuple[int, int], int]:
        nonlocal size
        state, left = key  # `left` actions may still be performed
        if left == 0:  # P0
            return DEADLOCK
        if state < 0:  # P1, P2
            return state
        size += 1
        if size > limits.PROJECTION_STATES:
            raise InputError(f"the projection has more than the limit of {limits.PROJECTION_STATES:,} states")
        after = (thread.on_true[state], left - 1), (thread.on_false[state], left - 1)
        return thread.actions[state], *after, thread.origins[state]  # P3

    return unfold((thread.start, whole_number(depth, "a depth")), expand)
