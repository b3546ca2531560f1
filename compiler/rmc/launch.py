"""Getting a program and its inputs ready for an engine, and reading the state back."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from pglb.engines.factored_units import is_universal
from pglb.errors import InputError
from pglb.numbers.expression import natural
from pglb.numbers.factored import Factored, Natural, Power, join, multiply_out, settled, split
from pglb.numbers.integers import fitted, from_decimal, pair_all
from pglb.sequences.sequence import InstructionSequence
from pglb.units.catalogue import unit_for, unit_named
from pglb.units.services import Family, Service
from pglb.units.universal import PRIMES
from rmc.program import REGISTERS, Program

if TYPE_CHECKING:
    from rmc.backend.pipeline import Compiled


class SourceLaunch(NamedTuple):
    """A source on its own registers. `rest` is the part of FRACTRAN's number that no fraction touches."""

    program: Program
    names: list[str]
    registers: list[int]
    rest: tuple[Power, ...] = ()

    def value(self, registers: list[int]) -> Natural:
        if self.program.output is None:
            return join([from_decimal(name) for name in self.names], registers, self.rest)
        return registers[self.names.index(self.program.output)]


class UnitLaunch(NamedTuple):
    sequence: InstructionSequence
    family: Family


def launch(
    program: Program | InstructionSequence | Compiled,
    inputs: Sequence[Natural | str],
    unit: str | None,
    state: Natural | str | None,
) -> SourceLaunch | UnitLaunch:
    if isinstance(program, str | os.PathLike) or not isinstance(unit, str | None):
        raise TypeError("run takes what parse, load or compile gives, and a unit by its name")
    numbers = [natural(number) for number in inputs]
    if state is not None and numbers:
        raise InputError("give either inputs or --state, not both")
    if not isinstance(program, Program | InstructionSequence):
        from rmc.notations.reading import parse

        program = parse(program.text, notation="rml") if program.target == "rml" else program.sequence
    if isinstance(program, Program):
        if unit is None:
            if state is not None:
                raise InputError("--state is the state of a unit, so a source needs --unit with it")
            return _on_registers(program, numbers)
        program = _compiled(program, unit_named(unit).name, None if state is not None else len(numbers))
    focus, chosen = unit_for(program, unit)
    start = _paired(numbers, program.inputs) if state is None else natural(state)
    return UnitLaunch(program, Family({focus: Service(chosen, start)}))


def with_inputs(program: Program, count: int) -> Program:
    """Minsky's and Cutland's machines take as many inputs as they are given, in R1 and up."""
    if program.inputs is not None or program.notation not in ("minsky", "cutland"):
        return program
    inputs = tuple(f"R{index + 1}" for index in range(max(count, 1)))
    return replace(program, inputs=inputs, registers=tuple(dict.fromkeys([*program.registers, *inputs])))


def _compiled(program: Program, unit: str, count: int | None) -> InstructionSequence:
    from rmc.backend.pipeline import compile

    if unit not in ("univ", "univ3", "univ2"):
        raise InputError(f"a source can be compiled for univ, univ3 or univ2, but not for {unit}")
    if program.inputs == () and count:
        _check_count(count, 0)
    return compile(with_inputs(program, count or 1), unit).sequence  # type: ignore[arg-type]


def _check_count(given: int, wanted: int) -> None:
    """A single input may be left out, and is then 0."""
    if given != wanted and (given, wanted) != (0, 1):
        hint = "; its source's 'input' line, or --args, says which" if given > wanted else ""
        raise InputError(f"the program takes {wanted} input{'s' * (wanted != 1)}, but got {given}{hint}")


def _paired(numbers: list[Natural], wanted: int) -> Natural:
    _check_count(len(numbers), wanted)
    if len(numbers) <= 1:
        return numbers[0] if numbers else 0
    return pair_all([multiply_out(number, "an input") for number in numbers])


def _on_registers(program: Program, numbers: list[Natural]) -> SourceLaunch:
    program = with_inputs(program, len(numbers))
    names = list(program.registers)
    rest: tuple[Power, ...] = ()
    if program.notation == "fractran" and program.inputs is None:
        _check_count(len(numbers), 1)
        if numbers == [0]:
            raise InputError("FRACTRAN's start number must be positive")
        numbers, rest = split(numbers[0] if numbers else 2, [from_decimal(name) for name in names])
        inputs: Sequence[str] = names
    else:
        inputs = ("r0",) if program.inputs is None else program.inputs
        if program.paired > 1:
            numbers = [_paired(numbers, program.paired)]
        _check_count(len(numbers), len(inputs))
    given = dict(zip(inputs, numbers, strict=False))
    registers = [fitted(multiply_out(given.get(name, 0), "a register")) for name in names]
    return SourceLaunch(program, names, registers, rest)


def registers_in(service: Service) -> dict[str, Natural]:
    """The exponents of 2 to 13 in the state of a universal unit."""
    state = service.state
    if not is_universal(service.unit) or state == 0 or (isinstance(state, Factored) and state.addend):
        return {}
    return dict(zip(REGISTERS, map(settled, split(state, PRIMES)[0]), strict=True))
