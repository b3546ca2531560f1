"""`explain`, and what it gives."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.errors import InputError, Notice
from pglb.numbers.polynomial import constant
from pglb.sequences.sequence import InstructionSequence
from pglb.services.encoding import Encoding
from pglb.symbolic.cases import NO_CLOSED_FORM, Formulas, find_cases
from pglb.symbolic.merging import merge
from pglb.symbolic.region import Quotients
from pglb.text.display import as_html
from rmc import tuning
from rmc.backend.pipeline import Compiled
from rmc.explaining.formulas import Writer
from rmc.explaining.loops import ProgramLoops
from rmc.program import DEFAULT_TARGET, REGISTERS, Program
from rmc.running.launch import as_read, compiled_for
from rmc.running.subjects import arity, caveats, input_names, subject_of


class ExplainedCase(NamedTuple):
    """Each formula is a Python expression in the inputs. Reply D has no value, and an endless run no steps."""

    when: str
    reply: str
    value: str | None
    steps: str | None


@dataclass(frozen=True, repr=False)
class Explanation:
    inputs: tuple[str, ...]
    reason: Notice | None  # why it is not complete
    _merged: list[Formulas]
    _quotients: Quotients
    trusted: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()
    _cause: str = ""  # added to the reason: a colon, and why the loop has no closed form

    @property
    def complete(self) -> bool:
        return self.reason is None

    @property
    def cases(self) -> tuple[ExplainedCase, ...]:
        return tuple(self._written(is_python=True))

    def _written(self, is_python: bool) -> Iterator[ExplainedCase]:
        writer = Writer(self.inputs, self._quotients, is_python)
        for clauses, reply, value, steps in self._merged:
            formulas = writer.number(value, factors=True) if value else None, writer.number(steps) if steps else None
            yield ExplainedCase(writer.condition(clauses), reply, *formulas)

    def cost(self) -> str | None:
        """Return the steps in a few words, if they are known: their formula, or the dearest case's leading term."""
        writer = Writer(self.inputs, self._quotients, is_python=False)
        costs = [case.steps for case in self._merged if case.steps]
        if not self.complete or not costs:
            return None
        if len(costs) == 1 and len(whole := writer.number(costs[0])) <= tuning.LONGEST_COST:
            return whole
        # A case in which an input is 0 has fewer variables, and says little.
        sizes = [(cost.degree(), len(cost.variables())) for cost in costs]
        dearest = (cost for cost, size in zip(costs, sizes, strict=True) if size == max(sizes))
        return " or ".join(dict.fromkeys(map(writer.leading_term, dearest)))

    def __str__(self) -> str:
        blocks = []
        for case in self._written(is_python=False):
            fields = case._asdict().items()
            blocks.append(
                "\n".join(f"{key:<6} {text}" for key, text in fields if text and (key, text) != ("when", "True"))
            )
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return f"<Explanation: {len(self._merged)} case(s), {'complete' if self.complete else 'incomplete'}>"

    def _repr_html_(self) -> str:
        notes = [note.located() for note in (*self.warnings, self._why()) if note]
        return as_html("\n".join([str(self), *notes, *(f"this rests on {ground}" for ground in self.trusted)]))

    def to_json(self) -> str:
        report = {"inputs": self.inputs, "complete": self.complete, "cases": [case._asdict() for case in self.cases]}
        if self.trusted:
            report["trusted"] = self.trusted
        if self.reason:
            report["reason"] = self.reason.located() + self._cause
        return json.dumps(report)

    def _why(self) -> Notice | None:
        return self.reason and self.reason._replace(message=self.reason.message + self._cause)


def explain(
    program: Program | InstructionSequence | Compiled,
    *,
    unit: str | Encoding | None = None,
    optimise: bool = False,
    timeout: float | None = 10,
) -> Explanation:
    """What a program computes and what that costs, for all inputs. `unit` and `optimise` compile a source first."""
    return explain_within(program, unit, optimise, Budget(timeout=timeout))


def explain_within(
    program: Program | InstructionSequence | Compiled, unit: str | Encoding | None, optimise: bool, budget: Budget
) -> Explanation:
    """Do the work of `explain` within a budget: find the cases, merge them, and diagnose any loop that is open."""
    read = as_read(program, "explain")
    count = 1 if (stated := arity(read)) is None else stated
    names, warnings = input_names(read, count), caveats(read, count)
    if isinstance(read, Program) and stated is None and not warnings:
        warnings = [Notice(f"taken to have one input, {names[0]}; --args names more")]
    source = read
    if isinstance(read, Program) and (unit or optimise):
        read = compiled_for(read, unit or DEFAULT_TARGET, count, optimise).sequence
    elif optimise:
        raise InputError("-O is for a source, and this is PGLB_bt already")
    unit = unit or (program._encoding if isinstance(program, Compiled) else None)
    subject = subject_of(read, count, unit)
    if not count:  # a compiled program takes a number all the same
        subject = subject._replace(registers=tuple(x.substitute({0: constant(0)}) for x in subject.registers))
    cases, reason = find_cases(subject, count, budget)
    seconds, cause = budget.seconds_left() + tuning.MERGING_SECONDS, ""
    merged = merge(cases, Budget(timeout=seconds, work=budget.most_work))
    if reason:
        # The simplest first, since the others are often just the first iterations of the open loop.
        merged.sort(key=lambda case: sum(len(part.terms) for clause in case.clauses for part in clause))
    if reason and reason.message == NO_CLOSED_FORM:
        # The source is diagnosed if there is one, since it has the user's own loops and names.
        plain = subject_of(source, count) if isinstance(source, Program) else subject
        registers = source.taking(count).registers if isinstance(source, Program) else [*REGISTERS, ".other"]
        if found := ProgramLoops(plain, registers, seconds).first_open():
            reason, cause = Notice(NO_CLOSED_FORM, found.span), f": {found.message}"
    trusted = unit.trusted() if isinstance(unit, Encoding) else ()
    return Explanation(tuple(names), reason, merged, cases[0].region.quotients, trusted, tuple(warnings), cause)
