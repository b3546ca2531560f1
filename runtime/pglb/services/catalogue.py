"""The built-in units by name, and which one a sequence is for."""

from functools import cache
from typing import Any

from pglb.errors import InputError, quoted, suggestion
from pglb.numbers.expression import whole_number
from pglb.sequences.instructions import FOCUS, TAU
from pglb.sequences.sequence import InstructionSequence
from pglb.services.unit import FunctionalUnit
from pglb.text.decoding import printable
from pglb.units import decr
from pglb.units.table import DEFINITIONS, find_definition


@cache
def find_unit(name: str) -> FunctionalUnit[Any] | None:
    definition = find_definition(name)
    return definition and FunctionalUnit(definition.operations, name)


def unit_named(name: str) -> FunctionalUnit[Any]:
    unit = find_unit(name.lower())
    if unit is None:
        known = f"; the units are {', '.join(DEFINITIONS)} and decrN. An encoding of yours is named by its FILE.py"
        raise InputError(f"there is no unit {quoted(printable(name))}{suggestion(name, DEFINITIONS) or known}")
    return unit


def decr_unit(n: int) -> FunctionalUnit[Any]:
    """H_n, with `iszero` and a method such as `decr3`, which subtracts n or else clears."""
    return unit_named(decr.definition(whole_number(n, "the n of Decr_n")).name)


COUNTER, UNIV, UNIV3, UNIV2, BOOL, TAPE = map(unit_named, ("counter", "univ", "univ3", "univ2", "bool", "tape"))


def unit_for(
    sequence: InstructionSequence, asked: str | FunctionalUnit[Any] | None = None
) -> tuple[str, FunctionalUnit[Any]]:
    """Return the sequence's one focus, and its unit: the one asked for, the header's, or else the best fit.

    Raises InputError at the first action that this unit, under this focus, cannot perform.
    """
    actions = {action: position for action, position in sequence.actions().items() if action != TAU}
    methods = {action.method for action in actions}
    if sequence.unit and not asked and not find_unit(sequence.unit.lower()):
        advice = "; if that is an encoding of yours, run it with --unit and its .py file, or in Python with unit="
        problem = f"this was compiled for {quoted(printable(sequence.unit))}, and there is no unit of that name"
        raise InputError(problem + (suggestion(sequence.unit, DEFINITIONS) or advice))
    if name := asked or sequence.unit:
        unit = unit_named(name) if isinstance(name, str) else name
    else:
        # A method such as decr3 is also the name of its unit.
        candidates = filter(None, map(find_unit, [*DEFINITIONS, *sorted(methods)]))
        unit = max(candidates, key=lambda candidate: len(methods & candidate.interface))
    focus = next(iter(actions)).focus if actions else FOCUS
    for action, position in actions.items():
        if not action.focus:
            problem = f"{quoted(action.method)} has no focus; write it as {FOCUS}.{action.method}"
        elif action.focus != focus:
            problem = f"{quoted(action.focus)} is a second focus; give each a service with --service"
        elif action.method not in unit.interface:
            problem = _unknown_method(action.method, unit, is_guess=not name and not methods & unit.interface)
        else:
            continue
        raise InputError(problem, sequence.span_at(position))
    return focus, unit


def _unknown_method(method: str, unit: FunctionalUnit[Any], is_guess: bool) -> str:
    """Return the error message. `is_guess` says that nothing pointed to this unit, so the message does not name it."""
    if is_guess:
        known = [name for other in DEFINITIONS.values() for name in other.operations]
        return f"no unit has a method {quoted(method)}{suggestion(method, known)}"
    owner = next((f"; it belongs to {name}" for name, other in DEFINITIONS.items() if method in other.operations), "")
    return f"{unit.name} has no method {quoted(method)}{owner or suggestion(method, unit.operations)}"
