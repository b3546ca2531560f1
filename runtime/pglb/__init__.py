"""Instruction sequences, threads, services and functional units. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from pglb.exports import on_demand

__all__ = [
    "BOOL",
    "COUNTER",
    "EMPTY_SERVICE",
    "S_MINUS",
    "S_PLUS",
    "TAPE",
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
    "S",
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
    "use",
]

if TYPE_CHECKING:
    from pglb.errors import InputError, TooLargeError
    from pglb.finite.degrees import Degrees, degrees
    from pglb.finite.game import below
    from pglb.numbers.factored import Factored
    from pglb.sequences.instructions import TAU, Action
    from pglb.sequences.linking import link
    from pglb.sequences.reader import parse_sequence
    from pglb.sequences.sequence import InstructionSequence
    from pglb.services.catalogue import BOOL, COUNTER, TAPE, UNIV, UNIV2, UNIV3, decr_unit
    from pglb.services.family import Family
    from pglb.services.interaction import Outcome, apply, execute, reply
    from pglb.services.unit import EMPTY_SERVICE, FunctionalUnit, Service
    from pglb.services.use import use
    from pglb.threads.algebra import postconditional, project
    from pglb.threads.equivalence import distinguish
    from pglb.threads.extraction import extract
    from pglb.threads.minimal import minimise
    from pglb.threads.thread import S_MINUS, S_PLUS, D, S, Thread
else:
    __getattr__, __dir__ = on_demand(
        __name__,
        {
            "pglb.errors": "InputError TooLargeError",
            "pglb.finite.degrees": "Degrees degrees",
            "pglb.finite.game": "below",
            "pglb.numbers.factored": "Factored",
            "pglb.sequences.instructions": "TAU Action",
            "pglb.sequences.linking": "link",
            "pglb.sequences.reader": "parse_sequence",
            "pglb.sequences.sequence": "InstructionSequence",
            "pglb.services.catalogue": "BOOL COUNTER TAPE UNIV UNIV2 UNIV3 decr_unit",
            "pglb.services.family": "Family",
            "pglb.services.interaction": "Outcome apply execute reply",
            "pglb.services.unit": "EMPTY_SERVICE FunctionalUnit Service",
            "pglb.services.use": "use",
            "pglb.threads.algebra": "postconditional project",
            "pglb.threads.equivalence": "distinguish",
            "pglb.threads.extraction": "extract",
            "pglb.threads.minimal": "minimise",
            "pglb.threads.thread": "S_MINUS S_PLUS D S Thread",
        },
    )
