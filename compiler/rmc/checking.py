"""Checking a certificate against a program and its inputs. Nothing here runs the fast engine or a search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pglb.checker.reading import Certificate, RejectedError, UncheckedError, from_json
from pglb.checker.walks import MachineWalk, TapeWalk, ThreadWalk, Walk
from pglb.engines.budget import Budget
from pglb.engines.factored import FactoredRun
from pglb.errors import Notice, expect
from pglb.numbers.effort import metered
from pglb.numbers.factored import Natural
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import extract
from rmc import tuning
from rmc.program import Program
from rmc.running.launch import Launch, SourceLaunch, TuringLaunch, UnitLaunch, launch

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding
    from rmc.backend.pipeline import Compiled


@dataclass(frozen=True)
class Checked:
    """True if the certificate proves that the run never ends. Otherwise `reason` says why it was not accepted."""

    reason: str | None = None
    is_decided: bool = True  # False if the checker reached a limit, which says nothing against the certificate
    trusted: tuple[str, ...] = ()  # what an acceptance rests on, besides the checker

    def __bool__(self) -> bool:
        return self.reason is None

    def __str__(self) -> str:
        if not self:
            return f"{'rejected' if self.is_decided else 'undecided'}: {self.reason}"
        return "accepted: this run never ends" + "".join(f"; this rests on {ground}" for ground in self.trusted)


def check(
    program: Program | InstructionSequence | Compiled,
    *inputs: Natural | str,
    certificate: str,
    unit: str | Encoding | None = None,
    state: Natural | str | None = None,
    timeout: float | None = tuning.CHECK_SECONDS,
) -> Checked:
    """Check a certificate's text, such as `result.certificate`, as `rmc check` does."""
    expect(certificate, str, "check takes a certificate as JSON text")
    return check_launched(
        launch(program, inputs, unit, state), from_json(certificate.encode(errors="replace")), timeout
    )


def check_launched(ready: Launch, certificate: Certificate, timeout: float | None) -> Checked:
    walk, budget = _walk(ready, certificate), Budget(timeout=timeout)
    try:
        with metered(budget.check, float("inf") if timeout is None else (timeout + 1) * tuning.FASTEST_CHECK):
            walk.check(certificate)
    except RejectedError as error:
        return Checked(str(error), is_decided=not isinstance(error, UncheckedError))
    except TimeoutError:
        return Checked(f"it is not checked within {timeout:g} seconds; --timeout allows more", is_decided=False)
    return Checked(trusted=ready.encoding.trusted() if isinstance(ready, UnitLaunch) and ready.encoding else ())


def _walk(ready: Launch, certificate: Certificate) -> Walk:
    if isinstance(ready, SourceLaunch):
        return MachineWalk(ready.program.machine, ready.registers.values())
    if isinstance(ready, TuringLaunch):
        program = ready.program
        if program.turing and certificate.get("model") == TapeWalk.model:
            return TapeWalk(program.turing.table)
        return MachineWalk(program.machine, [0] * len(program.registers))
    return ThreadWalk(FactoredRun(extract(ready.sequence), ready.servers(), lambda state: Notice("deadlock")))
