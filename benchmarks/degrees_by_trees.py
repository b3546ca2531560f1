"""A second count of the degrees, which shares neither code nor method with `rmc degrees`.

On finitely many states, a sequence that always halts acts as a finite tree. So what a unit derives is the
least set that holds the two terminations, and with A and B holds A ⊴ m ⊵ B for each of its methods m.
"""

from itertools import permutations, product
from time import perf_counter

from measuring import RMC, check, once, rough, table

Operation = tuple[tuple[bool, int], ...]


def count_degrees(size: int) -> tuple[int, int]:
    """How many there are, and how many up to renaming of states. A set of operations is a bit mask."""
    states = range(size)
    operations: list[Operation] = list(product(product((True, False), states), repeat=size))
    bit = {operation: 1 << index for index, operation in enumerate(operations)}

    def branches(method: Operation, whole: Operation, reply: bool) -> int:
        """The operations that can follow this reply of the method, if the whole is to come out."""
        wanted = [(after, whole[state]) for state, (said, after) in enumerate(method) if said == reply]
        return sum(bit[branch] for branch in operations if all(branch[at] == result for at, result in wanted))

    rules = {
        bit[method]: [
            (bit[whole], yes, no)
            for whole in operations
            if (yes := branches(method, whole, True)) and (no := branches(method, whole, False))
        ]
        for method in operations
    }

    def closure(members: int, methods: tuple[int, ...]) -> int:
        before = None
        while members != before:
            before = members
            for method in reversed(methods):
                for whole, yes, no in rules[method]:
                    if not members & whole and members & yes and members & no:
                        members |= whole
        return members

    least = sum(bit[tuple((reply, state) for state in states)] for reply in (True, False))
    found: dict[int, tuple[int, ...]] = {least: ()}
    pending = [least]
    for members in pending:  # which grows
        for method in rules:
            if not members & method and (larger := closure(members, (*found[members], method))) not in found:
                found[larger] = (*found[members], method)
                pending.append(larger)

    def renamed(members: int, names: tuple[int, ...]) -> int:
        chosen = (operation for operation in operations if members & bit[operation])
        return sum(bit[tuple((op[old][0], names.index(op[old][1])) for old in names)] for op in chosen)

    return len(found), len({min(renamed(members, names) for names in permutations(states)) for members in found})


def report() -> None:
    rows = []
    for size in (2, 3):
        by_game = once(RMC, "degrees", size, "--json")
        began = perf_counter()
        counts = count_degrees(size)
        check(counts == (by_game.report["degrees"], by_game.report["up_to_renaming"]), f"degrees {size}: {counts}")
        rows.append([size, *counts, rough(by_game.seconds), rough(perf_counter() - began)])
    table(["states", "degrees", "up to renaming", "rmc degrees, seconds", "by trees, seconds"], rows)
