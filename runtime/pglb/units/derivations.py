"""How each method of Univ is spelt on each universal unit, and how to recognise the spelling."""

from typing import NamedTuple

from pglb.sequences.instructions import FOCUS, Action, Basic, Instruction, Termination
from pglb.threads.thread import Thread
from pglb.units.universal import METHODS


def spelling(unit: str, index: int) -> tuple[str, ...]:
    """The methods that perform M_index. All but the last reply T, and the last replies as M_index does."""
    if unit == "univ3":
        return ("g1", *["g2"] * index, "g3")
    if unit == "univ2":
        return (*["h1"] * 20, "h2", *["h1"] * index, "h2")
    return (METHODS[index],)


def derivations(unit: str) -> dict[Action, list[Instruction]]:
    """Mi = |f.g1; f.g2^i; +f.g3; !t; !f| on Univ3, and likewise on Univ2."""
    table: dict[Action, list[Instruction]] = {}
    for index, method in enumerate(METHODS):
        *steps, last = (Action(FOCUS, name) for name in spelling(unit, index))
        ending: list[Instruction] = [Basic(last, skips_on=False), Termination(True), Termination(False)]
        table[Action(FOCUS, method)] = [*map(Basic, steps), *ending]
    return table


class Group(NamedTuple):
    """Steps that together perform the Univ method `method`, and the node of the last of them."""

    method: str
    steps: int
    last: int


_LONGEST_GROUP = 200


def group_at(thread: Thread, node: int, unit: str) -> Group | None:
    """The Univ method that the thread performs from this node on, whatever the state is."""
    focus, method = thread.actions[node]
    if unit == "univ":
        return Group(method, 1, node) if method in METHODS else None

    def run(start: int, repeated: str, closing: str) -> tuple[int, int] | None:
        """The n of `repeated^n; closing` from the start, and the node of `closing`."""
        count, action = 0, (focus, repeated)
        while start >= 0 and thread.actions[start] == action and count < _LONGEST_GROUP:
            start, count = thread.on_true[start], count + 1
        return (count, start) if start >= 0 and thread.actions[start] == (focus, closing) else None

    if unit == "univ3":
        found = run(thread.on_true[node], "g2", "g3") if method == "g1" else None
        # The twentieth g2 takes the exponent of 3 back to 0.
        return found and Group(METHODS[found[0] % 20], found[0] + 2, found[1])
    doubling = run(node, "h1", "h2")
    found = run(thread.on_true[doubling[1]], "h1", "h2") if doubling and doubling[0] == 20 else None
    return Group(METHODS[found[0]], found[0] + 22, found[1]) if found and found[0] < 20 else None
