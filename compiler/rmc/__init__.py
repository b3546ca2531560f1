"""Compile register machines to PGLB_bt, and run them exactly. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from pglb.exports import on_demand

__all__ = [
    "Bench",
    "Checked",
    "Compiled",
    "Drawing",
    "Encoding",
    "Explanation",
    "InputError",
    "Marks",
    "Profile",
    "Program",
    "Result",
    "TooLargeError",
    "Trace",
    "Verdict",
    "bench",
    "check",
    "compile",
    "draw",
    "explain",
    "load",
    "mark",
    "parse",
    "run",
    "trace",
    "verify",
]

if TYPE_CHECKING:
    from pglb.errors import InputError, TooLargeError
    from pglb.services.encoding import Encoding
    from rmc.backend.pipeline import Compiled, compile
    from rmc.benchmarking.table import Bench, bench
    from rmc.checking import Checked, check
    from rmc.drawing import Drawing, draw
    from rmc.explaining.explanation import Explanation, explain
    from rmc.marking.marks import Marks, mark
    from rmc.notations.reading import load, parse
    from rmc.program import Program
    from rmc.running.api import run
    from rmc.running.profile import Profile
    from rmc.running.result import Result
    from rmc.tracing.trace import Trace, trace
    from rmc.verification.verdict import Verdict
    from rmc.verification.verifier import verify
else:
    __getattr__, __dir__ = on_demand(
        __name__,
        {
            "pglb.errors": "InputError TooLargeError",
            "rmc.backend.pipeline": "Compiled compile",
            "pglb.services.encoding": "Encoding",
            "rmc.benchmarking.table": "Bench bench",
            "rmc.checking": "Checked check",
            "rmc.drawing": "Drawing draw",
            "rmc.explaining.explanation": "Explanation explain",
            "rmc.marking.marks": "Marks mark",
            "rmc.notations.reading": "load parse",
            "rmc.program": "Program",
            "rmc.running.profile": "Profile",
            "rmc.running.result": "Result",
            "rmc.running.api": "run",
            "rmc.tracing.trace": "Trace trace",
            "rmc.verification.verdict": "Verdict",
            "rmc.verification.verifier": "verify",
        },
    )
