"""Checking a certificate against a program and its inputs. Its moves are followed with no fast engine and no search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pglb.checker.reading import Certificate, RejectedError, UncheckedError, from_json, malformed
from pglb.checker.walks import MachineWalk, TapeWalk, ThreadWalk, Walk
from pglb.engines.budget import Budget
from pglb.engines.factored import FactoredRun
from pglb.errors import InputError, Notice, expect
from pglb.numbers.effort import Meter
from pglb.numbers.factored import Natural
from pglb.sequences.instructions import TAU
from pglb.sequences.reader import parse_sequence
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
    """The outcome of a check. It is true if the certificate proves that the run never ends; else `reason` says why."""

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
    """Check a certificate against a run that is ready to start.

    If the run has compiled its source, another release may have compiled it otherwise. So the certificate may carry
    the sequence that it is about. It is then checked against that one, which must be proved to agree with the source.
    """
    budget = Budget(timeout=timeout)
    if not isinstance(ready, UnitLaunch) or not ready.origin or certificate.get("model") != ThreadWalk.model:
        return _followed(ready, certificate, timeout)
    if (carried := _carried_sequence(certificate)) is None:
        if checked := _followed(ready, certificate, timeout):
            return checked
        cause = "it does not carry the sequence that it is about, and is not shown to fit what this release compiles"
        return Checked(f"{cause} ({checked.reason}). It needs the .pglb file that it was made with", is_decided=False)
    if carried == ready.sequence:
        return _followed(ready, certificate, timeout)
    if (carried.unit, carried.inputs) != (ready.sequence.unit, ready.sequence.inputs):
        return Checked("it is about a sequence for another unit, or for another number of inputs")
    # Another focus would be a deadlock here, although `verify` serves it.
    if any(action.focus != ready.focus for action in carried.actions() if action != TAU):
        return Checked(f"it is about a sequence with another focus than {ready.focus}")
    checked = _followed(ready._replace(sequence=carried), certificate, timeout)
    return _is_of_source(ready.origin, carried, budget) if checked else checked


def _carried_sequence(certificate: Certificate) -> InstructionSequence | None:
    """Return the sequence that the certificate carries, if any. One that cannot be read makes it malformed."""
    if (text := certificate.get("sequence")) is None:
        return None
    try:
        return parse_sequence(text if isinstance(text, str) else "")
    except InputError:
        raise malformed("sequence") from None


def _is_of_source(source: Program, carried: InstructionSequence, budget: Budget) -> Checked:
    """Accept if `verify` proves that the sequence agrees with the source, and reject if it finds that they differ."""
    from rmc.verification.verifier import verify  # only now, since it brings the engine with it

    try:
        verdict = verify(source, carried, timeout=budget.seconds_left())
    except InputError:  # such as for an encoding of the user's own
        verdict = None
    if verdict and verdict.verdict == "differs":
        return Checked(f"it is about a sequence that is not this source's. That {verdict}")
    if verdict and verdict.verdict == "proved":
        return Checked()
    return Checked(
        "it holds for the sequence that it carries, which was not proved to be this source's", is_decided=False
    )


def _followed(ready: Launch, certificate: Certificate, timeout: float | None) -> Checked:
    """Follow the certificate's moves on this very run. If a limit is reached, the outcome is undecided."""
    walk, budget = _walk(ready, certificate), Budget(timeout=timeout)
    # No machine could do more than this in the time, so a check that needs more is given up at once.
    most_work = float("inf") if timeout is None else (timeout + 1) * tuning.FASTEST_CHECK
    try:
        with Meter(budget.check, most_work):
            budget.check()
            walk.check(certificate)
    except RejectedError as error:
        return Checked(str(error), is_decided=not isinstance(error, UncheckedError))
    except TimeoutError:
        return Checked(f"it is not checked within {timeout:g} seconds; --timeout allows more", is_decided=False)
    return Checked(trusted=ready.encoding.trusted() if isinstance(ready, UnitLaunch) and ready.encoding else ())


def _walk(ready: Launch, certificate: Certificate) -> Walk:
    """Return the checker for this kind of run. A Turing machine's certificate is about its tape or its registers."""
    if isinstance(ready, SourceLaunch):
        return MachineWalk(ready.program.machine, ready.registers.values())
    if isinstance(ready, TuringLaunch):
        program = ready.program
        if program.turing and certificate.get("model") == TapeWalk.model:
            return TapeWalk(program.turing.table)
        return MachineWalk(program.machine, [0] * len(program.registers))
    return ThreadWalk(FactoredRun(extract(ready.sequence), ready.servers(), lambda state: Notice("deadlock")))
