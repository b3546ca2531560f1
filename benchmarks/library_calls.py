"""Random chains of calls to the standard library."""

from random import Random

_ARGUMENTS = {"copy": 2, "add": 2, "move": 2, "clear": 1, "monus": 2, "mul": 3, "divmod": 4, "compare": 3}
_WEIGHTS = [5, 6, 2, 1, 2, 2, 1, 1]


def chain_of_calls(seed: int, calls: int, registers: int) -> str:
    """Each call reads registers that have been set, and the result is the sum of the last two that were written."""
    random = Random(seed)
    names = [f"x{index}" for index in range(registers)]
    filled, lines = ["x0"], ['include "std"', "input x0", "output result"]
    for macro in random.choices(list(_ARGUMENTS), _WEIGHTS, k=calls):
        reads = random.sample(filled, min(len(filled), 2 if _ARGUMENTS[macro] > 2 else 1))
        writes = random.sample([name for name in names if name not in reads], _ARGUMENTS[macro] - len(reads))
        lines.append(f"{macro}({', '.join([*reads, *writes])})")
        filled = [*(name for name in filled if name not in writes), *writes]
    return "\n".join([*lines, *(f"add({name}, result)" for name in filled[-2:]), ""])
