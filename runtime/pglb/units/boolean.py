"""The Boolean register. Each method replies with the new state."""

from pglb.errors import InputError, quoted
from pglb.text.decoding import printable
from pglb.units.definition import Definition


def _state(given: object) -> bool:
    states = {"true": True, "false": False, "1": True, "0": False}
    if (text := str(given).lower()) not in states:
        raise InputError(f"the states of bool are true and false, not {quoted(printable(text))}")
    return states[text]


DEFINITION = Definition(
    "bool",
    {"get": lambda b: (b, b), "set:true": lambda b: (True, True), "set:false": lambda b: (False, False)},
    state=_state,
)
