"""Getting a program and its inputs ready for an engine, and reading the state back.

A *launch* is a program together with its start state. It has a class for each kind of machine, and can be run again.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from pglb.engines.literal import Server
from pglb.errors import InputError, expect
from pglb.numbers.expression import natural, within_total
from pglb.numbers.factored import Natural, Power, fits, join, multiply_out, split
from pglb.numbers.integers import fitted, from_decimal, pair_all
from pglb.sequences.sequence import InstructionSequence
from pglb.services.catalogue import unit_for, unit_named
from pglb.services.unit import FunctionalUnit, Service
from pglb.units.table import UNIVERSAL
from rmc.program import RML, TARGETS, Program

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding
    from rmc.backend.pipeline import Compiled


class SourceLaunch(NamedTuple):
    """A source on its own registers. `rest` is the part of FRACTRAN's number that no fraction touches."""

    program: Program
    registers: dict[str, int]
    rest: tuple[Power, ...] = ()

    def value(self, registers: Mapping[str, int]) -> Natural:
        """Return the run's value: the output register, or else FRACTRAN's number. Its registers' names are primes."""
        if self.program.output is None:
            return join([from_decimal(name) for name in registers], list(registers.values()), self.rest)
        return registers[self.program.output]


class TuringLaunch(NamedTuple):
    program: Program


class UnitLaunch(NamedTuple):
    """A sequence on one functional unit. `compiled` is the compiler's output that it came from, if that is known."""

    sequence: InstructionSequence
    focus: str
    server: Server
    encoding: Encoding | None = None
    compiled: Compiled | None = None
    source: SourceLaunch | None = None  # the uncompiled program on the same inputs, if those can be written out
    origin: Program | None = None  # the source program, if it was compiled for this run

    def servers(self) -> dict[str, Server]:
        return {self.focus: self.server}

    def line_at(self, position: int) -> int | None:
        """Return the line that an instruction is on: in the compiled code, or else in the file, if there is one."""
        if self.compiled and self.compiled._lines:
            return self.compiled._line_at(position)
        return span.line if (span := self.sequence.span_at(position)) else None

    def can_tell_methods_apart(self) -> bool:
        """Whether a run can tell where each of Univ's methods begins and ends.

        It cannot on an encoding with a derivation whose number of steps varies, since the server leaves those out.
        """
        return not self.encoding or len(self.server.derivations) == len(self.encoding.derivations)


class FamilyLaunch(NamedTuple):
    """A sequence on several named services."""

    sequence: InstructionSequence
    family: Mapping[str, Service]

    def servers(self) -> dict[str, Server]:
        return {focus: service.server() for focus, service in self.family.items()}


Launch = SourceLaunch | TuringLaunch | UnitLaunch | FamilyLaunch


def launch(
    given: Program | InstructionSequence | Compiled,
    inputs: Sequence[Natural | str],
    unit: str | Encoding | None,
    state: Natural | str | None,
    optimise: bool = False,
) -> Launch:
    """Check the inputs, and return the launch. A source is compiled if a `unit` is given, and else runs as it is.

    `state` is a unit's start state, which may be given in place of inputs.
    """
    numbers = within_total(map(natural, inputs))
    if state is not None and numbers:
        raise InputError("give either inputs or --state, not both")
    program, source, origin = as_read(given, "run"), None, None
    compiled = None if isinstance(given, Program | InstructionSequence) else given
    if isinstance(program, Program):
        if program.start and not numbers and state is None:
            program, numbers = replace(program, inputs=tuple(program.start)), list(program.start.values())
        if unit is None:
            if state is not None:
                raise InputError("--state is the state of a unit, so a source needs --unit with it")
            if program.turing:
                _check_count(len(numbers), wanted=0)
                return TuringLaunch(program)
            return _on_registers(program, numbers)
        compiled = compiled_for(program, unit, None if state is not None else len(numbers), optimise)
        source = _on_registers(program, numbers) if state is None and all(map(fits, numbers)) else None
        origin = program.taking(compiled.sequence.inputs)
        program = compiled.sequence
    elif optimise:
        raise InputError("-O is for a source, and this is PGLB_bt already")
    start = _paired(numbers, program.inputs) if state is None else state
    focus, server, encoding = served(program, unit or (compiled._encoding if compiled else None), start)
    return UnitLaunch(program, focus, server, encoding, compiled, source, origin)


def served(
    sequence: InstructionSequence, unit: str | Encoding | None, state: Natural | str
) -> tuple[str, Server, Encoding | None]:
    """Return the sequence's focus, the unit in this state as an engine takes it, and its encoding, if any."""
    if unit is None or isinstance(unit, str):
        focus, chosen = unit_for(sequence, unit)
        return focus, Service(chosen, state).server(), None
    from pglb.services.encoding import Encoding

    expect(unit, Encoding, "a unit is given by its name, or as an Encoding")
    focus, _ = unit_for(sequence, FunctionalUnit(unit.unit.operations, unit.name))
    return focus, unit.server(state), unit


def as_read(program: Program | InstructionSequence | Compiled, function: str) -> Program | InstructionSequence:
    """Return the program, or for the output of `compile` what its file would be read as. Errors name `function`."""
    if isinstance(program, Program | InstructionSequence):
        return program
    from rmc.backend.pipeline import Compiled
    from rmc.notations.reading import parse

    expect(program, Compiled, f"{function} takes what parse, load or compile gives")
    return parse(program.text, notation=RML) if program.target == RML else program.sequence


def compiled_for(program: Program, unit: str | Encoding, count: int | None, optimise: bool = False) -> Compiled:
    """Compile the program for a unit. `count` is the number of inputs that it is given, if that is known."""
    from rmc.backend.pipeline import compile

    if isinstance(unit, str) and (unit := unit_named(unit).name) not in TARGETS:
        raise InputError(f"a source can be compiled for {', '.join(UNIVERSAL)}, but not for {unit}")
    if program.inputs == () and count:
        _check_count(count, 0)
    return compile(program.taking(count or 1), unit, optimise=optimise)


def _check_count(given: int, wanted: int, advice: str = "") -> None:
    """Raise InputError unless the number of inputs is right. A single input may be left out.

    `advice` says how to make the program take more.
    """
    if given != wanted and (given, wanted) != (0, 1):
        hint = f"; {advice}" if advice and given > wanted else ""
        raise InputError(f"the program takes {wanted} {'input' if wanted == 1 else 'inputs'}, but got {given}{hint}")


def _paired(numbers: list[Natural], wanted: int) -> Natural:
    """Return the inputs as one number, by Cantor pairing. A single input that was left out is 0."""
    _check_count(len(numbers), wanted, "for more, compile its source with an 'input' line or --args")
    if len(numbers) <= 1:
        return numbers[0] if numbers else 0
    return pair_all([multiply_out(number, "an input") for number in numbers])


def _on_registers(program: Program, numbers: list[Natural]) -> SourceLaunch:
    program = program.taking(len(numbers))
    names = list(program.registers)
    rest: tuple[Power, ...] = ()
    if program.inputs is None:  # FRACTRAN: the one input, 2 by default, is factorised into the registers
        _check_count(len(numbers), 1)
        if numbers == [0]:
            raise InputError("FRACTRAN's start number must be positive")
        numbers, rest = split(numbers[0] if numbers else 2, [from_decimal(name) for name in names])
        inputs: Sequence[str] = names
    else:
        inputs = program.inputs
        if program.paired > 1:
            numbers = [_paired(numbers, program.paired)]
        _check_count(len(numbers), len(inputs), "--args, or in RML an 'input' line, says which registers take inputs")
    given = dict(zip(inputs, within_total(numbers), strict=False))
    registers = {name: fitted(multiply_out(given.get(name, 0), "a register")) for name in names}
    return SourceLaunch(program, registers, rest)
