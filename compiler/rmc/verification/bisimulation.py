"""Proving that a compiled sequence does to the registers what its source does."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pglb.sequences.instructions import Action, Basic, Instruction
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import extract
from pglb.threads.specification import DEADLOCK, STOP_FALSE, STOP_TRUE, without_cause
from pglb.threads.thread import Thread, unfold
from pglb.units.definition import Universal
from pglb.units.univ import METHODS, REGISTER_METHODS
from rmc import tuning

_FOREIGN = Action("", "foreign")  # stands for code that is not register work; it matches nothing

# Pairs of a source register and a compiled one that hold the same number, and whether it is known to
# be positive. Every other register is zero.
Links = dict[tuple[str, str], bool]


def thread_of_plain(instructions: Sequence[Instruction]) -> Thread:
    """Plain RML replies by r1 just past its end, and any other way out is deadlock."""
    past_end = Basic(Action("r1", "iszero"))
    thread = extract(InstructionSequence((*instructions, past_end)))
    return replace(thread, on_true=[*thread.on_true[:-1], STOP_TRUE], on_false=[*thread.on_false[:-1], STOP_FALSE])


def lift(thread: Thread, unit: Universal) -> Thread | None:
    """The thread over registers, if the input goes to r0 first. It terminates where r2 is delivered."""

    def spelt(state: int) -> tuple[str | None, int]:
        """The method of Univ that is spelt from here, and the node of its last step."""
        branch, seen = unit.spellings, set()
        while state >= 0 and state not in seen and thread.actions[state].method in branch:
            seen.add(state)
            if isinstance(following := branch[thread.actions[state].method], int):
                return METHODS[following], state
            branch, state = following, thread.on_true[state]
        return None, state

    def expand(state: int) -> int | tuple[Action, int, int, int]:
        if state <= DEADLOCK:
            return DEADLOCK
        method, last = spelt(state)
        if method == "fact5" and thread.on_true[last] < 0:
            return without_cause(thread.on_true[last])
        if method is None or ":" not in method:
            return _FOREIGN, DEADLOCK, DEADLOCK, 0
        register, method = method.split(":")
        return Action(register, REGISTER_METHODS[method]), thread.on_true[last], thread.on_false[last], 0

    opening, last = spelt(thread.start)
    return unfold(thread.on_true[last], expand) if opening == "exp2" else None


def are_bisimilar(source: Thread, compiled: Thread) -> bool:
    """Whether the threads change equal registers in step, and end alike, from every input in r0.

    Tests that change nothing are silent, and the two may keep a number in different registers.
    """
    threads = (source, compiled)
    known: dict[tuple[int, int], list[Links]] = defaultdict(list)
    pending: list[tuple[int, int, Links]] = [(source.start, compiled.start, {("r0", "r0"): False})]
    for _ in range(tuning.MOST_PAIRS):
        if not pending:
            return True
        here, there, links = pending.pop()
        (here, ours), (there, theirs) = (_next_change(threads[i], at, links, i) for i, at in enumerate((here, there)))
        if unknown := ours or theirs:
            rest = {link: is_positive for link, is_positive in links.items() if link != unknown}
            pending += [(here, there, rest), (here, there, {**links, unknown: True})]
            continue
        if here < 0 or there < 0:
            if without_cause(here) != without_cause(there) or (here > DEADLOCK and not _may_link(links, ("r2", "r2"))):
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
