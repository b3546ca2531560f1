"""Reading the frames back out of a stack of calls, for a trace."""

from typing import NamedTuple

from pglb.numbers.factored import show
from pglb.text.source import Span
from rmc import tuning

_BASE = 16  # `push` in std.rm appends the digit 15 as a separator, and then the value's digits in base 15


class Frame(NamedTuple):
    """What one call in the source pushes: the `saved` registers, and then the call's own number, counted from 1."""

    function: str
    saved: list[str]


class Stack(NamedTuple):
    """The call stack of functions that call each other. `frames` has an entry for each call that pushes."""

    register: str
    frames: list[Frame]
    changing: set[Span]  # the places of the code that pushes and pops

    def shown(self, number: int, next_place: Span) -> str | None:
        """Return the stack `number` as text, such as `fib(n=5) > fib(n=4)`, the outermost call first.

        Returns None if the next instruction, at `next_place`, is in code where a frame may be half written.
        """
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
        if number:
            shown.append("…")
        return " > ".join(reversed(shown))


def _popped(stack: int) -> tuple[int, int]:
    """Return the stack without its top value, and that value, as `pop` in std.rm does."""
    value = 0
    while stack and stack % _BASE != _BASE - 1:
        stack, value = stack // _BASE, value * (_BASE - 1) + stack % _BASE
    return stack // _BASE, value
