"""How often a run performs each of Univ's methods, and what that costs on an encoding.

Every encoding of a source performs the same methods in the same order, so they are counted once, on Univ.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.engines.tally import Tally
from pglb.sequences.instructions import Basic
from pglb.units.table import UNIVERSAL
from pglb.units.univ import METHODS
from rmc.backend.pipeline import Compiled
from rmc.benchmarking.sources import Inputs
from rmc.running.runner import result_within


class Use(NamedTuple):
    """How often a run performed one of Univ's methods, and the steps that this took in all."""

    times: int
    steps: int


def steps_by_method(code: Compiled, on_univ: Compiled, inputs: Inputs, timeout: float) -> dict[str, int] | None:
    """Run `code`, and return the steps that it spends on each of Univ's methods, or None unless it halts in time.

    `on_univ` is the same program for Univ. Its instruction i has become line i of `code`.
    """
    # The keys are tuples, since a tally already uses each method's bare name, to count how often it is performed.
    tally = Tally(lambda position: (method_at(on_univ, code._line_at(position)),))
    result = result_within(code, inputs, Budget(timeout=timeout), tally=tally)
    return {method: int(tally[method,]) for method in METHODS} if result and result.status == "halted" else None


def method_at(on_univ: Compiled, position: int) -> str:
    instruction = on_univ.sequence.instructions[position]
    assert isinstance(instruction, Basic)
    return instruction.action.method


def uses_on(
    code: Compiled, on_univ: Compiled, times: Mapping[str, int], inputs: Inputs, timeout: float
) -> dict[str, Use] | None:
    """Return each method's use in a run of `code`, given how many `times` it is performed; or None at a limit.

    If each method always takes the same number of steps, no run is needed.
    """
    if code._encoding:
        lengths = code._encoding._fixed_steps()
    else:
        lengths = {method: len(UNIVERSAL[code.target].spelling(index)) for index, method in enumerate(METHODS)}
    if all(method in lengths for method in METHODS if times[method]):
        return {method: Use(times[method], times[method] * lengths.get(method, 0)) for method in METHODS}
    steps = steps_by_method(code, on_univ, inputs, timeout)
    return None if steps is None else {method: Use(times[method], steps[method]) for method in METHODS}
