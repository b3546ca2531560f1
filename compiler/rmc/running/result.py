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
    """How a run came out; `str` gives `T 7`. A stopped run has no reply, and the value and registers that it reached.

    Numbers are Python integers, or `Factored` where they are too large to write out.
    """

    reply: Reply | None
    _value: Natural | None
    steps: int
    registers: dict[str, Natural] = field(default_factory=dict)
    reason: Notice | None = None  # why the run was stopped, or why its reply is D
    # In a run on a family of services: the last state of each by its focus, which is None for the empty service.
    services: dict[str, Natural | None] | None = None
    # True for a unit and for FRACTRAN's number: the value is the machine's whole state, not one register of it.
    # Any `registers` are then the exponents of primes in that number.
    _value_is_state: bool = False
    _tape: Tape | None = None  # a Turing machine's last tape
    _slow_loop: Notice | None = field(default=None, compare=False)  # the loop that held up a stopped run
    profile: Profile | None = None
    trusted: tuple[str, ...] = ()  # what the result rests on, besides rmc itself
    _proof: dict[str, Any] | None = field(default=None, compare=False)
    # On reply D: the locals and temporaries that are not 0. `registers` leaves them out.
    _locals: dict[str, int] = field(default_factory=dict, compare=False)
    _loops: Loops | None = field(default=None, compare=False)

    @cached_property
    def value(self) -> Natural | None:
        # On demand, since multiplying out FRACTRAN's number can take far longer than the run.
        return written_out(self._value) if isinstance(self._value, Factored) else self._value

    @property
    def certificate(self) -> str | None:
        """The proof of reply D as JSON text, which `check` takes, or None if there is none."""
        return json.dumps(self._proof, separators=(",", ":")) + "\n" if self._proof else None

    @property
    def status(self) -> Status:
        return status_of(self.reply)

    def __str__(self) -> str:
        if self.reply == "D":
            return "D"
        if self.reply is None:
            return " ".join([f"stopped at step {show(self.steps)}:", *self._state()])
        if self._value is None:
            return " ".join([self.reply, *self._state()])
        return f"{self.reply} {show_state(self._value)}"

    def _state(self) -> list[str]:
        """Return the words that show the machine's state: its tape, its one number, or a name=value for each part."""
        if self._tape:
            return [str(self._tape)]
        if self._value_is_state and self._value is not None:
            if self.registers and bits(self._value) > 64:  # a long number says more as prime powers
                return [show_factored(self._value)]
            return [show_state(self._value)]
        held = self.registers if self.services is None else self.services
        texts = {name: _shown(state) for name, state in held.items()}  # None for the empty service, which has no state
        return [f"{name}={text or 'empty'}" for name, text in texts.items()]

    def notes(self) -> list[Notice]:
        """Return the remarks that go with the result: why it ended so, where it stood, and what it rests on."""
        registers = {**self.registers, **self._locals} if self.reply == "D" else {}
        held = " ".join(f"{name}={show(number)}" for name, number in registers.items())
        if self._locals:
            held += ", part-way through a statement"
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
    """Return the report of a run that was given up because it would have exceeded a limit on size, or on memory."""
    unknown = dict.fromkeys(["reply", "value", "steps"])
    return {"status": "stopped", **unknown, "registers": {}, "reason": str(error) or "out of memory"}


def _shown(number: Natural | None) -> str | None:
    return None if number is None else show_state(number)
