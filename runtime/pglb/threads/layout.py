"""From a thread back to instructions, with few jumps."""

from pglb.sequences.instructions import Basic, Instruction, Jump, Termination
from pglb.threads.specification import STOPS
from pglb.threads.thread import Thread

_TERMINATIONS = {state: Termination(reply) for reply, state in STOPS.items()}


def lay_out(thread: Thread) -> tuple[list[Instruction], list[int]]:
    """Return instructions whose thread this is, and for each the origin of the node that it serves.

    Each node is followed by a successor that has no place yet, and the other is reached by a jump. So a node that
    performs a, and goes on as Y on T and as Z on F, with Y unplaced, becomes `-a; (jump to Z); Y`.
    """
    if thread.start < 0:
        return [_TERMINATIONS.get(thread.start, Jump(0))], [0]  # #0 is deadlock
    items: list[Instruction | int] = []  # a number stands for a jump to that state
    origins: list[int] = []
    positions: dict[int, int] = {}

    def is_unplaced(state: int) -> bool:
        return state >= 0 and state not in positions

    pending = [thread.start]
    while pending:
        node = pending.pop()
        while is_unplaced(node):
            positions[node] = len(items)
            action, yes, no = thread.actions[node], thread.on_true[node], thread.on_false[node]
            follows_true = is_unplaced(yes) or not is_unplaced(no)
            following, other = (yes, no) if follows_true else (no, yes)
            items += [Basic(action)] if yes == no else [Basic(action, skips_on=follows_true), other]
            pending.append(other)
            if not is_unplaced(following):
                items.append(following)
            origins += [thread.origins[node]] * (len(items) - len(origins))
            node = following

    def placed(position: int, state: int) -> Instruction:
        return Jump(positions[state] - position) if state >= 0 else _TERMINATIONS.get(state, Jump(0))

    return [placed(at, item) if isinstance(item, int) else item for at, item in enumerate(items)], origins
