"""The result of running a program."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pglb.errors import Notice
from pglb.graphs.machine import Reply, Status, status_of
from pglb.numbers.factored import Factored, Natural, bits, show, show_factored, written_out
from pglb.text.display import as_html, brief
from pglb.units.definition import show_state
from pglb.units.tape import Tape

if TYPE_CHECKING:
    from rmc.running.profile import Loops, Profile


@dataclass(frozen=True, repr=False)
class Result:
    """`str` gives `T 7`. A stopped run has no reply, and its value and registers are those reached.

    Numbers are Python integers, or `Factored` where they are too large to write out.
    """

    reply: Reply | None
    _value: Natural | None
    steps: int
    registers: dict[str, Natural] = field(default_factory=dict)
    reason: Notice | None = None
    services: dict[str, Natural | None] | None = None
    _whole_state: bool = False  # whether the value is the state, and the registers only its exponents
    _tape: Tape | None = None  # of a Turing machine
    _slow_loop: Notice | None = field(default=None, compare=False)
    profile: Profile | None = None
    trusted: tuple[str, ...] = ()  # what the result rests on, besides rmc itself
    _proof: dict[str, Any] | None = field(default=None, compare=False)
    _locals: dict[str, int] = field(default_factory=dict, compare=False)  # those in use, on reply D
    _loops: Loops | None = field(default=None, compare=False)

    @cached_property
    def value(self) -> Natural | None:
        # On demand, since multiplying out FRACTRAN's number can take far longer than the run.
        return written_out(self._value) if isinstance(self._value, Factored) else self._value

    @property
    def certificate(self) -> str | None:
        """On reply D, its proof as JSON text, for `check`."""
        return json.dumps(self._proof, separators=(",", ":")) + "\n" if self._proof else None

    @property
    def status(self) -> Status:
        return status_of(self.reply)

    def __str__(self) -> str:
        if self.reply == "D":
            return "D"
        if self.reply is None:
            return " ".join([f"stopped at step {show(self.steps)}:", *self._state()])
        return " ".join([self.reply, *(self._state() if self._value is None else [str(_shown(self._value))])])

    def _state(self) -> list[str]:
        if self._tape:
            return [str(self._tape)]
        if self._whole_state and self._value is not None:
            return [str((show_factored if self.registers and bits(self._value) > 64 else _shown)(self._value))]
        held = self.registers if self.services is None else self.services
        return [f"{name}={_shown(number) or 'empty'}" for name, number in held.items()]

    def notes(self) -> list[Notice]:
        registers = {**self.registers, **self._locals} if self.reply == "D" else {}
        held = " ".join(f"{name}={show(number)}" for name, number in registers.items())
        held += ", part-way through a statement" * bool(self._locals)
        notes = [self.reason, self._slow_loop, Notice(f"the registers were {held}") if held else None]
        return [*filter(None, notes), *(Notice(f"this result rests on {ground}") for ground in self.trusted)]

    def __repr__(self) -> str:
        return brief(f"<Result: {self}", ">")

    def _repr_html_(self) -> str:
        lines = [str(self), f"{show(self.steps)} steps", *(note.located() for note in self.notes())]
        return as_html("\n".join(lines)) + (self.profile._repr_html_() if self.profile else "")

    def to_json(self) -> str:
        return json.dumps(self.report())

    def report(self) -> dict[str, object]:
        report: dict[str, object] = {
            "status": self.status,
            "reply": self.reply,
            "value": _shown(self._value),
            "steps": show(self.steps),
            "registers": {name: show(number) for name, number in self.registers.items()},
        }
        if self._tape:
            report["tape"] = str(self._tape)
        if self.services is not None:
            report["services"] = {focus: _shown(state) for focus, state in self.services.items()}
        if self.reason:
            report["reason"] = self.reason.located()
        if self._slow_loop:
            report["slow_loop"] = str(self._slow_loop.span)
        if self.trusted:
            report["trusted"] = self.trusted
        return report | (self.profile.report() if self.profile else {}) | (self._loops.report() if self._loops else {})


def refusal(error: Exception) -> dict[str, object]:
    """The report of a run that would have passed a limit on size."""
    unknown = dict.fromkeys(["reply", "value", "steps"])
    return {"status": "stopped", **unknown, "registers": {}, "reason": str(error) or "out of memory"}


def _shown(number: Natural | None) -> str | None:
    return None if number is None else show_state(number)
