"""Whether a compiled file computes what its source does."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, product
from random import Random
from typing import Literal

from pglb.engines.budget import Budget
from pglb.errors import InputError, TooLargeError
from pglb.numbers.factored import show
from pglb.numbers.integers import pair_all
from pglb.sequences.sequence import InstructionSequence
from pglb.services.catalogue import unit_for
from pglb.threads.extraction import extract
from pglb.units.table import UNIVERSAL
from rmc import tuning
from rmc.backend.pipeline import Compiled
from rmc.backend.plain import plain_form
from rmc.program import RML, Program
from rmc.running.result import Result
from rmc.running.runner import run
from rmc.verification.bisimulation import are_bisimilar, lift, thread_of_plain


@dataclass(frozen=True)
class Verdict:
    verdict: Literal["proved", "tested", "differs"]
    trusted: tuple[str, ...] = ()  # what a proof rests on
    tested: tuple[tuple[int, ...], ...] = ()  # the inputs on which the two agreed
    undecided: int = 0  # how many inputs one of them gave no answer on
    difference: tuple[tuple[int, ...], Result, Result] | None = None  # inputs, source's result, compiled result

    def __str__(self) -> str:
        if self.difference:
            inputs, expected, found = self.difference
            given = _listed(inputs) or "(none)"
            return f"differs: on input {given} the source gives {expected}, the compiled program {found}"
        if self.verdict == "proved":
            trust = f"\ntaken on trust: {'; '.join(self.trusted)}" if self.trusted else ""
            return f"proved: the same reply and value for all inputs{trust}"
        shown = [*map(_listed, self.tested[:4]), "...", *map(_listed, self.tested[-1:])]
        some = "; ".join(shown if len(self.tested) > 5 else map(_listed, self.tested))
        undecided = f"; {self.undecided} more gave no answer in time" if self.undecided else ""
        return f"tested: no proof, but no difference on {len(self.tested)} inputs ({some}){undecided}"

    def to_json(self) -> str:
        report: dict[str, object] = {"verdict": self.verdict}
        if self.difference:
            inputs, *results = self.difference
            report["input"] = list(map(show, inputs))
            report["source"], report["compiled"] = (json.loads(result.to_json()) for result in results)
        elif self.verdict == "proved":
            report["trusted"] = self.trusted
        else:
            report |= {"tested": [list(map(show, inputs)) for inputs in self.tested], "undecided": self.undecided}
        return json.dumps(report)


def _listed(inputs: tuple[int, ...]) -> str:
    return " ".join(map(show, inputs))


def verify(
    source: Program | InstructionSequence, compiled: Program | InstructionSequence | Compiled, *, timeout: float = 10
) -> Verdict:
    """Try for a proof; failing that, spend up to `timeout` seconds looking for a difference."""
    budget = Budget(timeout=timeout)
    sequence = compiled.sequence if isinstance(compiled, Compiled) and compiled.target != RML else compiled
    if not isinstance(source, Program) or not isinstance(sequence, InstructionSequence):
        raise InputError("verify takes a source program first, and a PGLB_bt sequence second")
    source = source.taking(sequence.inputs)
    plain = plain_form(source, for_unit=True)
    if sequence.inputs not in (1, plain.paired):
        raise InputError(f"the source takes {plain.paired} input(s), but the header says inputs={sequence.inputs}")
    _, unit = unit_for(sequence)
    thread = extract(sequence)
    lifted = lift(thread, UNIVERSAL[unit.name]) if unit.name in UNIVERSAL else None
    if lifted is not None and are_bisimilar(thread_of_plain(plain.instructions), lifted):
        return Verdict("proved", plain.trusted)
    tested, undecided = [], 0
    budget.start_clock()
    for inputs in _trial_inputs(0 if source.inputs == () else plain.paired, len(thread if lifted is None else lifted)):
        if budget.is_spent(0):
            break
        try:
            expected = run(source, *inputs, timeout=tuning.SECONDS_PER_TEST)
            state = pair_all(inputs or [0])
            found = run(sequence, state=state, timeout=4 * tuning.SECONDS_PER_TEST) if expected.reply else None
        except TooLargeError:
            found = None
        if found is None or found.reply is None:
            undecided += 1
        elif (expected.reply, expected.value) == (found.reply, found.value):
            tested.append(inputs)
        else:
            return Verdict("differs", difference=(inputs, expected, found))
    return Verdict("tested", tested=tuple(tested), undecided=undecided)


def _trial_inputs(arity: int, size: int) -> Iterator[tuple[int, ...]]:
    """Small ones in order, then large ones, then each number that a program of this size could count to."""
    if arity == 0:
        yield ()
        return
    shells = ((t for t in product(range(top + 1), repeat=arity) if top in t) for top in count())
    yield from islice((inputs for shell in shells for inputs in shell), tuning.SMALL_INPUTS)
    random = Random(0)
    for digits in (1, 1, 2, 2, 3, 3, 6, 30):
        yield tuple(random.randrange(10**digits) for _ in range(arity))
    for number in range(int(tuning.SMALL_INPUTS ** (1 / arity)), size + 1):
        for place in range(arity):
            yield tuple(number if at == place else random.randrange(3) for at in range(arity))
