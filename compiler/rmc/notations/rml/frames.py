"""Reading the frames back out of a stack of calls, for a trace."""

from typing import NamedTuple

from pglb.numbers.factored import show
from pglb.text.source import Span
from rmc import tuning

_BASE = 16  # as `push` of the standard library has it. The highest digit begins a value


class Frame(NamedTuple):
    """What one call in the source leaves on the stack: these registers, and then its own number, from 1."""

    function: str
    saved: list[str]


class Stack(NamedTuple):
    register: str
    frames: list[Frame]
    changing: set[Span]  # the places of the code that pushes and pops

    def shown(self, number: int, next_place: Span) -> str | None:
        """Such as `fib(n=5) > fib(n=4)`, the outermost first. None while a frame may be half written."""
        if next_place._replace(calls=()) in self.changing:
            return None
        shown: list[str] = []
        while number and len(shown) < tuning.SHOWN_FRAMES:
            number, call = divmod(number, len(self.frames) + 1)
            function, saved = self.frames[call - 1]
            values = []
            for register in reversed(saved):
                number, value = _popped(number)
                name = register.removeprefix(f"{function}.")
                values.append(show(value) if name.startswith(".") else f"{name}={show(value)}")
            shown.append(f"{function}({', '.join(reversed(values))})")
        return " > ".join(["…"] * bool(number) + shown[::-1])


def _popped(stack: int) -> tuple[int, int]:
    value = 0
    while stack and stack % _BASE != _BASE - 1:
        stack, value = stack // _BASE, value * (_BASE - 1) + stack % _BASE
    return stack // _BASE, value
