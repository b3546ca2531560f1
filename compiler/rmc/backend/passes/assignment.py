"""The busiest values get the cheapest registers."""

from collections import Counter
from collections.abc import Mapping, Sequence

from pglb.threads.thread import Thread
from rmc import tuning
from rmc.backend.analysis.loops import loop_nest
from rmc.backend.analysis.reachable import reachable_part
from rmc.backend.analysis.webs import Colouring, Web, Webs
from rmc.program import REGISTERS


def assign_registers(thread: Thread, inputs: Sequence[str], work: Mapping[int, int]) -> Thread:
    """Return the thread with its webs in cheaper registers. The inputs and the result stay where they are.

    while +r5.decr { r4.incr }  →  while +r0.decr { r1.incr }, where those two are free.

    On Univ3 and Univ2 a step on r(i+1) costs three more than one on ri. `work` tells how often the innermost loop of
    each origin ran on a sample. Where it does not, a deeper loop is taken to be busier.
    """
    facts = reachable_part(thread, inputs, "r2")
    thread = facts.thread
    if thread.start < 0:
        return thread
    webs = Webs(facts)
    weights = _weights(thread, webs, work)
    colouring = {(state, register): REGISTERS.index(register) for state, register in webs.clashes}
    pinned = {*webs.outputs, *(webs.at(thread.start, name) for name in inputs)}
    for _ in range(tuning.ASSIGNMENT_ROUNDS):
        for web, _ in weights.most_common():
            for colour in range(colouring[web]):
                swap = _swap(webs, colouring, web, colour)
                gain = sum(weights[other] * (colouring[other] - new) for other, new in swap.items())
                if gain > 0 and pinned.isdisjoint(swap):
                    colouring.update(swap)
                    break
    return webs.rename(colouring)


def _weights(thread: Thread, webs: Webs, work: Mapping[int, int]) -> Counter[Web]:
    """Estimate how busy each web is. A wrong estimate costs steps, but cannot change a result."""
    depths = Counter(node for loop in loop_nest(thread) for node in loop)
    weights: Counter[Web] = Counter()
    # The greatest depth of each origin, since the last of the sorted pairs wins.
    deepest = dict(sorted((origin, depths[node]) for node, origin in enumerate(thread.origins)))
    scale = tuning.ITERATIONS_PER_LOOP ** max(deepest.values())  # the largest guess, so that a measure outweighs it
    for node, (action, origin) in enumerate(zip(thread.actions, thread.origins, strict=True)):
        guess = tuning.ITERATIONS_PER_LOOP ** depths[node]
        # The measure is of the origin's innermost loop, so it is reduced for a node further out.
        measured = work.get(origin, 0) * scale * guess // tuning.ITERATIONS_PER_LOOP ** deepest[origin]
        weights[webs.at(node, action.focus)] += measured * scale + guess
    return weights


def _swap(webs: Webs, colouring: Colouring, web: Web, colour: int) -> Colouring:
    """Return the new colours of a Kempe chain: all webs that must trade two colours, if this one is to get `colour`."""
    both = colour + colouring[web]  # taking either colour from this leaves the other
    swap, pending = {web: colour}, [web]
    while pending:
        moved = pending.pop()
        for other in webs.clashes[moved]:
            if other not in swap and colouring[other] == swap[moved]:
                swap[other] = both - colouring[other]
                pending.append(other)
    return swap
