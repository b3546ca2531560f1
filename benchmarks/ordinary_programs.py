"""Two families of ordinary programs: textbook algorithms, and random loops over long and short values."""

from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import NamedTuple

TEXTBOOK = Path(__file__).parent / "textbook"
_MERSENNE = 2**127 - 1

TEXTBOOK_INPUTS = {
    "base_conversion": (10**30 + 57, 7),
    "binary_gcd": (3**60 * 1001, 2**20 * 5**33 * 1001),
    "binomial": (300, 150),
    "catalan": (150,),
    "collatz_peak": (10**30 + 57,),
    "cube_root": (10**60 + 7,),
    "digit_sum": (3**200,),
    "divisor_sum": (8128,),
    "e_digits": (100,),
    "euclid": (3**200 * 1001, 2**310 * 1001),
    "fib_doubling": (1000,),
    "harmonic": (60,),
    "jacobi": (10**30 + 57, _MERSENNE),
    "lcg": (1000,),
    "lucas_lehmer": (127,),
    "luhn": (7**35,),
    "miller_rabin": (_MERSENNE,),
    "modinv": (10**30 + 57, _MERSENNE),
    "modpow": (3, _MERSENNE - 2, _MERSENNE),
    "palindrome": (196,),
    "peasant": (3**60, 7**35),
    "pell": (661,),
    "pi_machin": (100,),
    "pollard_rho": (10007030021,),
    "prime_count": (1000,),
    "sqrt_bisection": (2 * 10**60,),
    "sqrt_newton": (2 * 10**60,),
    "totient": (1000,),
    "trial_division": (10007030021,),
    "tribonacci_mod": (200, 10**30 + 57),
}


class Example(NamedTuple):
    name: str
    text: str
    inputs: tuple[int, ...]


def textbook() -> Iterator[Example]:
    for name, inputs in TEXTBOOK_INPUTS.items():
        yield Example(name, (TEXTBOOK / f"{name}.rm").read_text(), inputs)


def long_and_short(seed: int) -> Example:
    """A dozen iterations over two to five values as long as the input x, and one to four short ones."""
    random = Random(seed)
    long, short = "abcde"[: random.randint(2, 5)], "klmn"[: random.randint(1, 4)]

    def long_statement(a: str) -> str:
        b, c, k = random.choice(long.replace(a, "")), random.choice(long), random.choice(short)
        statement = random.choice(
            [f"{a} := ({a} * ({k} + 2) + {b}) % x", f"{a} := ({a} + {b} * {c}) % x", f"{a} := {a} / 2 + {b} / 3"]
        )
        condition = random.choice([f"{k} % 2 == 0", f"{k} > 2", f"{a} < {b}"])
        return f"if {condition} {{ {statement} }}" if random.random() < 0.3 else statement

    def short_statement(k: str) -> str:
        modulus = random.choice([3, 5, 7, 10])
        return random.choice(
            [f"{k} += 1", f"{k} := {random.choice(long)} % {modulus}", f"{k} := ({k} + i) % {modulus}"]
        )

    body = [*map(long_statement, long), *map(short_statement, short)]
    random.shuffle(body)
    lines = [
        "input x",
        "output result",
        *(f"{name} := x / {place + 2} + {place}" for place, name in enumerate(long)),
        "while i < 12 {",
        *(f"  {statement}" for statement in body),
        "  i += 1",
        "}",
        f"result := {' + '.join(long + short)}",
    ]
    return Example(f"generated {seed}", "\n".join(lines) + "\n", (random.randrange(10**29, 10**30),))
