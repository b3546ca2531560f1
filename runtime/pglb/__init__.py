"""Instruction sequences, threads, services and functional units. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from pglb.exports import on_demand

__all__ = [
    "COUNTER",
    "EMPTY_SERVICE",
    "S_MINUS",
    "S_PLUS",
    "TAU",
    "UNIV",
    "UNIV2",
    "UNIV3",
    "Action",
    "D",
    "Degrees",
    "Factored",
    "Family",
    "FunctionalUnit",
    "InputError",
    "InstructionSequence",
    "Outcome",
    "Service",
    "Thread",
    "TooLargeError",
    "apply",
    "below",
    "decr_unit",
    "degrees",
    "distinguish",
    "execute",
    "extract",
    "link",
    "minimise",
    "parse_sequence",
    "postconditional",
    "project",
    "reply",
]

if TYPE_CHECKING:
    from pglb.engines.interaction import apply, execute, reply
    from pglb.engines.outcome import Outcome
    from pglb.errors import InputError, TooLargeError
    from pglb.finite.degrees import Degrees, degrees
    from pglb.finite.game import below
    from pglb.numbers.factored import Factored
    from pglb.sequences.instructions import TAU, Action
    from pglb.sequences.linking import link
    from pglb.sequences.reader import parse_sequence
    from pglb.sequences.sequence import InstructionSequence
    from pglb.threads.algebra import postconditional, project
    from pglb.threads.equivalence import distinguish
    from pglb.threads.extraction import extract
    from pglb.threads.minimal import minimise
    from pglb.threads.thread import S_MINUS, S_PLUS, D, Thread
    from pglb.units.counter import COUNTER, decr_unit
    from pglb.units.services import EMPTY_SERVICE, Family, Service
    from pglb.units.unit import FunctionalUnit
    from pglb.units.universal import UNIV, UNIV2, UNIV3
else:
    __getattr__ = on_demand(
        __name__,
        {
            "pglb.engines.interaction": "apply execute reply",
            "pglb.engines.outcome": "Outcome",
            "pglb.errors": "InputError TooLargeError",
            "pglb.finite.degrees": "Degrees degrees",
            "pglb.finite.game": "below",
            "pglb.numbers.factored": "Factored",
            "pglb.sequences.instructions": "Action TAU",
            "pglb.sequences.linking": "link",
            "pglb.sequences.reader": "parse_sequence",
            "pglb.sequences.sequence": "InstructionSequence",
            "pglb.threads.algebra": "postconditional project",
            "pglb.threads.equivalence": "distinguish",
            "pglb.threads.extraction": "extract",
            "pglb.threads.minimal": "minimise",
            "pglb.threads.thread": "D S_MINUS S_PLUS Thread",
            "pglb.units.counter": "COUNTER decr_unit",
            "pglb.units.services": "EMPTY_SERVICE Family Service",
            "pglb.units.unit": "FunctionalUnit",
            "pglb.units.universal": "UNIV UNIV2 UNIV3",
        },
    )
