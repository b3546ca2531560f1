"""Proving that a compiled sequence does to the registers what its source does."""

from collections import defaultdict

from pglb.sequences.instructions import Action
from pglb.threads.thread import DEADLOCK, Thread, constant, unfold
from pglb.units.derivations import group_at
from pglb.units.universal import REGISTER_METHODS

_FOREIGN = Action("", "foreign")  # stands for code that is not register work; it matches nothing
_MOST_PAIRS = 2_000_000

# Pairs of a source register and a compiled one that hold the same number, and whether it is known to
# be positive. Every other register is zero.
Links = dict[tuple[str, str], bool]


def lift(thread: Thread, unit: str) -> Thread | None:
    """The thread over registers, if the input goes to r0 first. It terminates where r2 is delivered."""
    opening = group_at(thread, thread.start, unit) if thread.start >= 0 else None
    if opening is None or opening.method != "exp2":
        return None

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state <= DEADLOCK:
            return DEADLOCK
        group = group_at(thread, state, unit) if state >= 0 else None
        if group and group.method == "fact5" and thread.on_true[group.last] < 0:
            return constant(thread.on_true[group.last])
        if group is None or group.method in ("exp2", "fact5"):
            return _FOREIGN, DEADLOCK, DEADLOCK, 0
        register, method = group.method.split(":")
        return Action(register, REGISTER_METHODS[method]), thread.on_true[group.last], thread.on_false[group.last], 0

    return unfold(thread.on_true[opening.last], expand)


def are_bisimilar(source: Thread, compiled: Thread) -> bool:
    """Whether the threads change equal registers in step, and end alike, from every input in r0.

    Tests that change nothing are silent, and the two may keep a number in different registers.
    """
    threads = (source, compiled)
    known: dict[tuple[int, int], list[Links]] = defaultdict(list)
    pending: list[tuple[int, int, Links]] = [(source.start, compiled.start, {("r0", "r0"): False})]
    for _ in range(_MOST_PAIRS):
        if not pending:
            return True
        here, there, links = pending.pop()
        (here, ours), (there, theirs) = (_next_change(threads[i], at, links, i) for i, at in enumerate((here, there)))
        if unknown := ours or theirs:
            rest = {link: is_positive for link, is_positive in links.items() if link != unknown}
            pending += [(here, there, rest), (here, there, {**links, unknown: True})]
            continue
        if here < 0 or there < 0:
            if constant(here) != constant(there) or (here > DEADLOCK and not _may_link(links, ("r2", "r2"))):
                return False
            continue
        (register, method), (other, other_method) = source.actions[here], compiled.actions[there]
        if method != other_method or not _may_link(links, (register, other)):
            return False
        links = {**links, (register, other): method == "incr"}
        states = source.on_true[here], compiled.on_true[there]
        # Only pairs reached by a change are remembered, so that none is justified by itself.
        if not any(_covers(old, links) for old in known[states]):
            known[states].append(links)
            pending.append((*states, links))
    return False


def _next_change(thread: Thread, state: int, links: Links, side: int) -> tuple[int, tuple[str, str] | None]:
    """Pass the silent tests. Stop early, with its link, at a register whose sign has to be settled."""
    seen = set()
    while state >= 0 and thread.actions[state].method in ("decr", "iszero"):
        if state in seen:
            return DEADLOCK, None
        seen.add(state)
        register, method = thread.actions[state]
        link = next((link for link in links if link[side] == register), None)
        if link and not links[link]:
            return state, link
        if link and method == "decr":
            break
        state = thread.after(state, method == "iszero" and link is None)
    return state, None


def _may_link(links: Links, link: tuple[str, str]) -> bool:
    """Whether the two registers hold the same number."""
    return link in links or all(link[0] != ours and link[1] != theirs for ours, theirs in links)


def _covers(old: Links, new: Links) -> bool:
    return new.keys() <= old.keys() and all(new.get(link) for link, is_positive in old.items() if is_positive)
