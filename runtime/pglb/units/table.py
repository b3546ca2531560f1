"""The built-in units."""

import re

from pglb.numbers.integers import from_decimal
from pglb.units import boolean, counter, decr, tape, univ, univ2, univ3
from pglb.units.definition import Definition

DEFINITIONS = {
    definition.name: definition
    for definition in (
        counter.DEFINITION,
        univ.DEFINITION,
        univ3.DEFINITION,
        univ2.DEFINITION,
        boolean.DEFINITION,
        tape.DEFINITION,
    )
}
UNIVERSAL = {name: definition.universal for name, definition in DEFINITIONS.items() if definition.universal}


def find_definition(name: str) -> Definition | None:
    if amount := re.fullmatch("decr(0|[1-9][0-9]*)", name):
        return decr.definition(from_decimal(amount[1]))
    return DEFINITIONS.get(name)
