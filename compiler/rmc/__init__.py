"""Compile register machines to PGLB_bt, and run them exactly. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from pglb.exports import on_demand

__all__ = [
    "Checked",
    "Compiled",
    "Explanation",
    "InputError",
    "Program",
    "Result",
    "TooLargeError",
    "Verdict",
    "check",
    "compile",
    "explain",
    "load",
    "parse",
    "run",
    "verify",
]

if TYPE_CHECKING:
    from pglb.errors import InputError, TooLargeError
    from rmc.backend.pipeline import Compiled, compile
    from rmc.checking import Checked, check
    from rmc.explaining.explanation import Explanation, explain
    from rmc.notations.reading import load, parse
    from rmc.program import Program
    from rmc.running.result import Result
    from rmc.running.runner import run
    from rmc.verification.verdict import Verdict
    from rmc.verification.verifier import verify
else:
    __getattr__ = on_demand(
        __name__,
        {
            "pglb.errors": "InputError TooLargeError",
            "rmc.backend.pipeline": "Compiled compile",
            "rmc.checking": "Checked check",
            "rmc.explaining.explanation": "Explanation explain",
            "rmc.notations.reading": "load parse",
            "rmc.program": "Program",
            "rmc.running.result": "Result",
            "rmc.running.runner": "run",
            "rmc.verification.verdict": "Verdict",
            "rmc.verification.verifier": "verify",
        },
    )
