"""`rmc.run`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from pglb.engines.budget import Budget, Engine, check_engine
from pglb.numbers.factored import Natural
from pglb.sequences.sequence import InstructionSequence
from rmc.program import Program
from rmc.running.launch import Launch, launch
from rmc.running.result import Result
from rmc.running.runner import run_launched

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding
    from rmc.backend.pipeline import Compiled


def run(
    program: Program | InstructionSequence | Compiled,
    *inputs: Natural | str,
    unit: str | Encoding | None = None,
    state: Natural | str | None = None,
    engine: Engine = "fast",
    max_steps: Natural | str | None = None,
    timeout: float | None = None,
    watch: Callable[[int], bool | None] | None = None,
    profile: bool = False,
    inside: bool = False,
) -> Result:
    """Run a program as `rmc run` does. Numbers may be text, such as "10^100".

    `watch` is called with the steps so far many times a second, and stops the run by returning True.
    `profile` counts the steps of each line, and `inside` also divides them by what the line calls or contains.
    """
    check_engine(engine)
    budget = Budget(max_steps, timeout, watch)
    return result_of(launch(program, inputs, unit, state), budget, engine, profile, inside)


def result_of(ready: Launch, budget: Budget, engine: Engine, with_profile: bool, inside: bool) -> Result:
    if not (with_profile or inside):
        return run_launched(ready, budget, engine)
    from rmc.running.profiling import profiled

    return profiled(ready, budget, engine, inside)
