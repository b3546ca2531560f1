"""A value that a loop would move back in each iteration is used where it is.

A loop that only moves a value to an empty register is left out, and the two registers trade names instead. The value is
then *displaced*. The outer loop is copied for each way in which its values can stand, and leaving it puts them back.
"""

from collections import Counter

from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.analysis.counting import drain_at, is_product_at
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.loops import outer_loops
from rmc.backend.builder import Builder

Names = dict[str, str]  # for a register of the original code, the one that now holds its value


def shuttle_values(facts: Facts) -> Thread:
    """Return the thread with its simple outer loops rewritten so, where `b → s, p` drains b into s and p:

    while a { b → s, p; s → b }   becomes   while a { b → s, p; if a { s → b, p } else { s → b; break } }
    """
    thread = facts.thread
    loop_of: dict[int, int] = {}  # for each node of a loop that is to be rewritten, that loop's number
    for index, loop in enumerate(outer_loops(thread)):
        # With further tests in it, the copies would give a loop more paths than the engine can summarise quickly.
        tests = [node for node in loop if thread.on_true[node] != thread.on_false[node] and not drain_at(thread, node)]
        others = {thread.actions[node].focus for node in tests if not is_product_at(facts, node)}
        if tests and len(others) <= 1 and len(loop) <= tuning.LONGEST_SHUTTLE:
            loop_of.update(dict.fromkeys(loop, index))
    while True:
        shuttled, crowded = _shuttled(facts, loop_of)
        if not crowded:
            return shuttled
        loop_of = {node: index for node, index in loop_of.items() if index not in crowded}


def _shuttled(facts: Facts, loop_of: dict[int, int]) -> tuple[Thread, set[int]]:
    """Return the new thread, and the loops that would need too many copies. If there are any, the thread is no use."""
    thread, builder = facts.thread, Builder()
    holes: dict[object, int] = {}
    pending: list[tuple[int, int, Names]] = []
    copies: Counter[int] = Counter()
    crowded: set[int] = set()

    def code_of(state: int, names: Names, positive: int, loop: int | None) -> int:
        """Return the copy of a state for these names, coming from `loop`. Only values in the mask `positive` matter."""
        displaced = {name: place for name, place in names.items() if name != place and facts.bit[name] & positive}
        if displaced and loop_of.get(state) != loop:
            return _put_back(builder, displaced, code_of(state, names={}, positive=0, loop=None))
        if state < 0:
            return state
        if (key := (state, *sorted(displaced.items()))) not in holes:
            holes[key] = builder.hole()
            copies[state] += 1
            if copies[state] > tuning.MOST_COPIES:
                crowded.add(loop_of[state])
            else:
                pending.append((holes[key], state, names if displaced else {}))
        return holes[key]

    start = code_of(thread.start, names={}, positive=0, loop=None)
    for hole, node, names in pending:  # a worklist: `code_of` adds to it
        builder.origin, loop = thread.origins[node], loop_of.get(node)
        register, method = thread.actions[node]
        after = {reply: (target, signs.positive) for reply, target, signs in facts.exits(node)}
        if loop is not None and False in after and (target := _moved_to(facts, node)):
            swapped = names | {register: names.get(target, target), target: names.get(register, register)}
            past_move, positive = after[False]
            builder.fill(hole, code_of(past_move, swapped, positive, loop))
            continue
        # A copy serves every path to its node, so within a loop it goes by all that may be positive there.
        successors = {
            reply: code_of(to, names, facts.signs[to].positive if loop_of.get(to) == loop else positive, loop)
            for reply, (to, positive) in after.items()
        }
        yes = successors[True] if True in successors else successors[False]
        builder.fill(hole, builder.act(names.get(register, register), method, yes, successors.get(False)))
    return builder.thread(start), crowded


def _moved_to(facts: Facts, node: int) -> str | None:
    """Return the target, if a loop here only moves its counter to one register that is 0 whenever the loop begins."""
    drain = drain_at(facts.thread, node)
    if not drain or drain.added.total() != 1:
        return None
    (target,) = drain.added
    inside = facts.thread.on_true[node]
    is_empty = not any(signs.positive & facts.bit[target] for source, signs in facts.arrivals[node] if source != inside)
    return target if is_empty and len(facts.arrivals[inside]) == 1 else None


def _put_back(builder: Builder, displaced: Names, then: int) -> int:
    """Build the moves that return each displaced value to its own register, each once that register is free."""
    moves, displaced = [], dict(displaced)
    while displaced:
        name = next((name for name in displaced if name not in displaced.values()), None)
        if name is None:  # they stand in a cycle, which a spare register breaks
            name = min(displaced)
            moves.append((displaced[name], ".aside"))
            displaced[name] = ".aside"
        else:
            moves.append((displaced.pop(name), name))
    for source, target in reversed(moves):
        then = builder.drain(source, [target], then)
    return then
