"""The built-in units by name, and which one a sequence is for."""

import re

from pglb.errors import InputError, quoted, suggestion
from pglb.numbers.integers import from_decimal
from pglb.sequences.instructions import FOCUS, TAU
from pglb.sequences.sequence import InstructionSequence
from pglb.text.decoding import printable
from pglb.units.counter import COUNTER, decr_unit
from pglb.units.unit import FunctionalUnit
from pglb.units.universal import UNIV, UNIV2, UNIV3

UNITS = {unit.name: unit for unit in (COUNTER, UNIV, UNIV3, UNIV2)}


def find_unit(name: str) -> FunctionalUnit[int] | None:
    if amount := re.fullmatch("decr(0|[1-9][0-9]*)", name):
        return decr_unit(from_decimal(amount[1]))
    return UNITS.get(name)


def unit_named(name: str) -> FunctionalUnit[int]:
    unit = find_unit(name.lower())
    if unit is None:
        known = f"; the units are {', '.join(UNITS)} and decrN"
        raise InputError(f"there is no unit {quoted(printable(name))}{suggestion(name, UNITS) or known}")
    return unit


def unit_for(sequence: InstructionSequence, asked: str | None = None) -> tuple[str, FunctionalUnit[int]]:
    """The sequence's one focus, and its unit: the one asked for, the header's, or the best fit."""
    actions = {action: position for action, position in sequence.actions().items() if action != TAU}
    methods = {action.method for action in actions}
    if name := asked or sequence.unit:
        unit = unit_named(name)
    else:
        candidates = [*UNITS.values(), *filter(None, map(find_unit, sorted(methods)))]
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


def _unknown_method(method: str, unit: FunctionalUnit[int], is_guess: bool) -> str:
    if is_guess:
        known = [name for other in UNITS.values() for name in other.operations]
        return f"no unit has a method {quoted(method)}{suggestion(method, known)}"
    owner = next((f"; it belongs to {name}" for name, other in UNITS.items() if method in other.interface), "")
    return f"{unit.name} has no method {quoted(method)}{owner or suggestion(method, unit.operations)}"
