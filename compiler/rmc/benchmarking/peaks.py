"""The largest state that a run goes through, by one measure for all encodings.

Between two of Univ's methods, every encoding is in the state that Univ is in. So the run is watched once, on Univ, for
the largest state in which each method begins. Each encoding's own steps for that method are then followed from there.
On the built-in units a larger state at the start gives larger states inside, so nothing is missed.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.errors import TooLargeError
from pglb.numbers.factored import Natural
from pglb.numbers.magnitude import Magnitude, magnitude
from pglb.units.table import UNIVERSAL
from pglb.units.tape import Tape
from pglb.units.univ import METHODS
from rmc.backend.pipeline import Compiled
from rmc.benchmarking.methods import method_at
from rmc.benchmarking.sources import Inputs
from rmc.program import Program
from rmc.running.launch import Launch, SourceLaunch, UnitLaunch, launch
from rmc.running.runner import run_launched
from rmc.tracing.events import Event, Events, Shown
from rmc.tuning import Patience


class Peak(NamedTuple):
    size: Magnitude
    is_exact: bool  # or else a lower bound

    def __str__(self) -> str:
        return f"{'' if self.is_exact else '>= '}{self.size}"


def largest_register(program: Program, inputs: Inputs, steps: int, patience: Patience) -> Peak:
    """Return the largest value of any register in a run. A source has no single state, so this serves as its peak."""
    ready = launch(program, inputs, None, None)
    assert isinstance(ready, SourceLaunch)
    sizes = [_size(ready.registers)]
    is_exact = _watch(ready, steps, patience, lambda event: sizes.append(_size(event.state)))
    return Peak(max(sizes), is_exact)


class States:
    """The largest states of a run on Univ. `steps` is its length, if that is known."""

    def __init__(self, on_univ: Compiled, inputs: Inputs, steps: int | None, patience: Patience) -> None:
        ready = launch(on_univ, inputs, None, None)
        assert isinstance(ready, UnitLaunch)
        self._code = on_univ
        self._state: Natural = ready.server.state
        self._starts: dict[str, tuple[Magnitude, Natural]] = {}  # the largest state that each method began in
        self._is_exact = _watch(ready, steps, patience, self._see)

    def _see(self, event: Event) -> None:
        assert event.position is not None and not isinstance(event.state, dict | Tape)
        method, size = method_at(self._code, event.position), magnitude(self._state)
        if method not in self._starts or size > self._starts[method][0]:
            self._starts[method] = size, self._state
        self._state = event.state

    def peak_on(self, code: Compiled) -> Peak | None:
        """Return the run's peak on this code's encoding, or None if a method in Python cannot take states so large."""
        try:
            inside = [state for method, (_, start) in self._starts.items() for state in _inside(code, method, start)]
        except TooLargeError:
            return None
        # A user's derivation might go through a large state from a small one.
        return Peak(max(map(magnitude, inside)), self._is_exact and not code._encoding)


def _inside(code: Compiled, method: str, state: Natural) -> Iterator[Natural]:
    """Yield the states that the encoding goes through in performing the method, all but the last."""
    yield state
    if code._encoding:
        yield from code._encoding._states_inside(method, state)
        return
    unit = UNIVERSAL[code.target]
    for name in unit.spelling(METHODS.index(method))[:-1]:
        _, state = unit.on_factored[name](state)
        yield state


def _watch(ready: Launch, steps: int | None, patience: Patience, see: Callable[[Event], None]) -> bool:
    """Show `see` every step of a short run, or the first moves of a long one. Return whether it saw every step."""
    is_short, budget, seen = steps is not None and steps <= patience.exact_steps, Budget(steps), 0

    def look(event: Event) -> None:
        nonlocal seen
        see(event)
        seen += 1
        if budget.meter.spent > patience.watching_work:
            raise TimeoutError  # a run that its budget stopped would have its state multiplied out

    with suppress(TimeoutError):
        run_launched(ready, budget, viewer=Events(look, folds=not is_short))
    return is_short and seen == steps


def _size(registers: Shown) -> Magnitude:
    assert isinstance(registers, dict)
    return magnitude(max(registers.values(), default=0))
