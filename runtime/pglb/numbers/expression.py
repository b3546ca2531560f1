"""Numbers as users write them: `42`, `10^100`, `2^3*3^4`, `2^61-1`."""

from collections.abc import Iterable
from typing import SupportsIndex, cast

from pglb import limits
from pglb.errors import InputError, quoted
from pglb.numbers.factored import Factored, Natural, bits, fits, multiply_out, plus, powers_of, product, times
from pglb.numbers.integers import check_total_bits, fitted, from_decimal
from pglb.text.decoding import printable
from pglb.text.grammar import Grammar, Node
from pglb.text.source import Source

_GRAMMAR = Grammar(__file__, "expression.lark", "write a number like 42, 10^100 or 2^3*3^4")


def read_number(text: str) -> Natural:
    """The value of the text. Powers stay factored, so it may be far too large to write out."""
    if text.isascii() and text.isdigit():
        return from_decimal(text)
    try:
        return _evaluate(_GRAMMAR.parse(Source(text)), 0)
    except InputError as error:
        raise InputError(f"{quoted(printable(text))} is not a natural number: {error.message}") from None


def natural(number: object, what: str = "an input or a state") -> Natural:
    """Check a number that a caller gives, reading it first if it is text."""
    if isinstance(number, str):
        return read_number(number)
    if isinstance(number, Factored):
        return number
    if isinstance(number, int | SupportsIndex) and number.__index__() >= 0:
        return fitted(number.__index__())
    raise InputError(f"{what} must be an integer that is not negative")


def whole_number(number: object, what: str) -> int:
    """Check a count that a caller gives, and return it. A float such as 1e6 stands for its exact value."""
    is_whole_float = isinstance(number, float) and number.is_integer()
    return multiply_out(natural(int(cast(float, number)) if is_whole_float else number, what), what)


def within_total(numbers: Iterable[Natural]) -> list[Natural]:
    """List the numbers. Raise TooLargeError as soon as those that could be written out are too large together."""
    kept, total = [], 0.0
    for number in numbers:
        check_total_bits(total := total + (bits(number) if fits(number) else 0))
        kept.append(number)
    return kept


def _evaluate(node: Node | str, depth: int) -> Natural:
    if isinstance(node, str):
        return from_decimal(node.replace("_", ""))
    if depth > limits.NESTING_DEPTH:
        raise InputError(f"it is nested deeper than the limit of {limits.NESTING_DEPTH}")
    values = within_total(_evaluate(child, depth + 1) for child in node.children)
    left, right = values[0], values[-1]
    match node.data:
        case "product":
            return 0 if 0 in values else product(power for value in values for power in powers_of(value))
        case "power":
            if left == 0:
                return 1 if right == 0 else 0
            return product((base, times(exponent, right)) for base, exponent in powers_of(left))
        case "add":
            if not fits(right):
                left, right = right, left
            return plus(multiply_out(left) if fits(left) else left, multiply_out(right))
        case _:  # "subtract"
            difference = multiply_out(left) - multiply_out(right)
            if difference < 0:
                raise InputError("it is negative")
            return difference
