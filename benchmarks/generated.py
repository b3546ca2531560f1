"""Programs that are easier to generate than to write out."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise

MULTIPLIER = "455/33 11/13 1/11 3/7 11/2 1/3"  # Conway's: 2^a·3^b to 5^ab


def odometer(wheels: int) -> str:
    """A binary counter with a register for each digit. No loop in it repeats twice in a row."""
    lines = [f"test{i}: R{i}- -> test{i + 1}, set{i}\nset{i}: R{i}+ -> test1" for i in range(1, wheels + 1)]
    return "\n".join([*lines, f"test{wheels + 1}: R0+ -> test1"])


def many_registers(count: int) -> str:
    """Sets x_i to n + i, adds each to the next, and sums them: all are live at once."""
    lines = ['include "std"', "input n", "output sum"]
    lines += [f"add(n, x{i}); x{i}.incr^{i}" for i in range(1, count + 1)]
    lines += [f"add(x{i + 1}, x{i})" for i in range(1, count)]
    return "\n".join([*lines, *(f"move(x{i}, sum)" for i in range(1, count + 1))])


def long_source(instructions: int) -> str:
    return "-r0.decr; #4; r2.incr; r3.incr; \\#4\n-r3.decr; #4; r0.incr; r2.decr; \\#4\n" * (instructions // 10)


def _positive_pair(x: int, y: int) -> int:
    return (2 * y + 1) << x


def _coded_list(numbers: Iterable[int]) -> int:
    """The coding that the universal machine reads: [] is 0, and x followed by l is 2^x·(2l + 1)."""
    return reduce(lambda rest, x: _positive_pair(x, rest), reversed(list(numbers)), 0)


def adding(a: int, b: int) -> list[int]:
    """The universal machine's inputs: a coded program for R0 := R1 + R2, and its coded arguments."""

    def increment(register: int, then: int) -> int:
        return _positive_pair(2 * register, then)

    def decrement(register: int, then: int, otherwise: int) -> int:
        return _positive_pair(2 * register + 1, _positive_pair(then, otherwise) - 1)

    program = [decrement(1, 1, 2), increment(0, 0), decrement(2, 3, 4), increment(0, 2), 0]
    return [_coded_list(program), _coded_list([a, b])]


def minsky_machine(lines: int) -> str:
    """Moves along a ring of ten registers, with a test between each two, so that no value is dead."""
    blocks = [
        f"a{i}: R{i % 10}- -> b{i}, c{i}\nb{i}: R{(i + 1) % 10}+ -> a{i}\nc{i}: R{(i + 4) % 10}- -> d{i}, a{i + 1}\n"
        f"d{i}: R{(i + 7) % 10}+ -> a{i + 1}"
        for i in range(lines // 4)
    ]
    return "\n".join([*blocks, f"a{lines // 4}: HALT"])


def chain_of_fractions(primes: Sequence[int]) -> str:
    return " ".join(f"{later}/{earlier}" for earlier, later in pairwise(primes))
