"""Guessing how long each value is, and how often each instruction runs, by running the code on sample inputs.

People give a program inputs on which it ends, so the samples are the largest on which it does within a fixed amount of
work. The guess decides what is packed with what, and so the steps. It has no bearing on results.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pglb.numbers.integers import pair_all
from pglb.numbers.primes import next_prime
from rmc import tuning
from rmc.backend.arithmetic.instructions import Finish, Node, Numbers, Value


class Estimate(NamedTuple):
    largest: dict[Node, Numbers]  # the largest number that each value held when the node began
    counts: Counter[Node]  # how often each node ran
    work: Counter[Node]  # about how many times its innermost loop ran, in all

    def length(self, node: Node, value: Value) -> int:
        return max(self.largest[node].get(value, 0).bit_length(), 1)

    def likeliest_first(self, node: Node) -> list[Node]:
        """Return the node's successors, with the one that ran more often first."""
        after = node.following
        return after[::-1] if len(after) == 2 and self.counts[after[1]] > self.counts[after[0]] else after


def estimate(nodes: Sequence[Node], inputs: Sequence[Value], paired: int) -> Estimate:
    """Choose sample inputs, run the code on them, and return what was seen. Nodes that did not run get a guess.

    Each node but the first must come after one that leads to it. If `paired` is over 1, the only input holds that many.
    """
    work = tuning.SAMPLE_WORK + len(nodes)

    def start(sizes: Sequence[int]) -> Numbers:
        # Primes, so that no search for a factor ends early; and each smaller than the last, as n and k usually are.
        numbers = [next_prime(size * 2 // (place + 2)) for place, size in enumerate(sizes)]
        if paired > 1:
            numbers = [pair_all(numbers[: tuning.MOST_PAIRED_SAMPLES])]
        return dict(zip(inputs, numbers, strict=True))

    def ends(sizes: Sequence[int]) -> bool:
        return _run(nodes[0], start(sizes), work, seen=None)

    count, largest = len(inputs) * paired, tuning.SAMPLE_SIZES[0]
    sizes = [next((size for size in tuning.SAMPLE_SIZES if ends([size] * count)), largest)] * count
    # One input may be a count of iterations, and another a modulus of any length.
    if count > 1 and sizes[0] != largest:
        for place in range(min(count, tuning.MOST_PAIRED_SAMPLES)):
            trial = [*sizes[:place], largest, *sizes[place + 1 :]]
            if ends(trial):
                sizes = trial
    found = Estimate({}, Counter(), Counter())
    _run(nodes[0], start(sizes), work, found)
    for node in nodes:  # what the sample did not reach is taken to follow from the largest values before it
        if unreached := [following for following in node.following if following not in found.largest]:
            numbers = found.largest[node].copy()
            node.instruction.evaluate(numbers)
            for following in unreached:
                found.largest[following] = {v: min(numbers.get(v, 0), _LONGEST) for v in following.live}
    return found


_LONGEST = 1 << tuning.SAMPLE_BITS


def _run(node: Node, numbers: Numbers, work: int, seen: Estimate | None) -> bool:
    """Run from the node, recording in `seen`. Return whether it ends in `work` instructions with no overlong number."""
    for _ in range(work):
        if seen:
            seen.counts[node] += 1
            largest = seen.largest.setdefault(node, {})
            for value in node.live:
                if (number := numbers.get(value, 0)) > largest.get(value, 0):
                    largest[value] = number
        if isinstance(instruction := node.instruction, Finish):
            return True
        for value in instruction.values():
            if value not in node.live:  # the instruction makes it, so it starts at 0
                numbers.pop(value, None)
            elif numbers.get(value, 0) > _LONGEST:
                return False
        before = [numbers.get(value, 0) for value in instruction.values()] if seen else ()
        branch = instruction.evaluate(numbers)
        if seen:
            changes = (
                abs(numbers.get(value, 0) - old) for value, old in zip(instruction.values(), before, strict=True)
            )
            seen.work[node] += 1 + max(changes, default=0)
        node = node.following[branch]
    return False
