"""Plain six-register RML: the stage that every target is made from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from pglb.errors import InputError
from pglb.sequences.instructions import Instruction, Jump, Termination
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.thread import STOP_TRUE, Thread
from rmc.backend.allocation import allocate
from rmc.backend.arrangement import Arrangement, Tree
from rmc.backend.builder import Builder
from rmc.backend.lowering import lower
from rmc.backend.optimiser import optimise
from rmc.backend.translation import mend, register_thread
from rmc.program import REGISTERS, Program

_MOST_SEPARATE_INPUTS = 5  # unpairing needs a register to spare


class Plain(NamedTuple):
    instructions: Sequence[Instruction]
    origins: Sequence[Span | str]  # the source of each instruction, or else its purpose
    inputs: tuple[str, ...]
    paired: int = 1
    trusted: tuple[str, ...] = ()  # the rewriting that lies between the source and this


def plain_form(program: Program, for_unit: bool) -> Plain:
    """For a unit, the result is mended and takes all its inputs paired in r0."""
    plain = _on_six_registers(program, for_unit)
    if not for_unit:
        return plain
    prologue = _prologue(plain.inputs)
    body = mend(plain.instructions)
    origins = [*["unpair the inputs" if len(plain.inputs) > 1 else "move the input"] * len(prologue), *plain.origins]
    origins += ["a skip past the end is deadlock"] * (len(body) - len(plain.instructions))
    trusted = ("the prologue that puts the inputs in their registers",) if prologue else ()
    return Plain([*prologue, *body], origins, ("r0",), plain.paired * len(plain.inputs), plain.trusted + trusted)


def optimised(plain: Plain, is_mended: bool) -> Plain:
    body = plain.instructions if is_mended else mend(plain.instructions)
    instructions, positions = lay_out(optimise(register_thread(body), plain.inputs))
    origins = [plain.origins[at] if at < len(plain.origins) else "reply by r1" for at in positions]
    return plain._replace(instructions=mend(instructions) if is_mended else instructions, origins=origins)


def compiled_inputs(program: Program) -> tuple[str, ...]:
    if program.notation == "fractran" and (program.inputs is None or program.output is None):
        raise InputError("to compile FRACTRAN, name its input and output primes with --args and --result")
    if program.inputs is None:
        return ("r0",) if program.notation == "rml" else ("R1",)
    return program.inputs or (".ignored",)  # a method operation takes a number, needed or not


def _on_six_registers(program: Program, for_unit: bool) -> Plain:
    inputs, sequence = compiled_inputs(program), program.sequence
    fits = program.output == "r2" and {*program.registers, *inputs} <= set(REGISTERS)
    if sequence is not None and fits and (len(inputs) <= _MOST_SEPARATE_INPUTS or not for_unit):
        spans = [sequence.span_at(position) or "" for position in range(len(sequence))]
        return Plain(sequence.instructions or [Jump(1)], spans or ["nothing"], inputs, program.paired)
    thread, sources = lower(program)
    paired = program.paired
    trusted = ["the lowering of the source to increments and tests", "the sharing of registers"]
    if len(inputs) > _MOST_SEPARATE_INPUTS:
        thread, paired, inputs = _unpairing_first(thread, inputs), len(inputs), (".pair0",)
        trusted.append("the prologue that unpairs the inputs")
    assert program.output is not None
    allocation = allocate(thread, inputs, program.output)
    trusted += ["the packing of registers"] if allocation.is_packed else []
    instructions, indices = lay_out(allocation.thread)
    origins = [sources[index] if 0 <= index < len(sources) else "added by the compiler" for index in indices]
    return Plain(instructions, origins, allocation.inputs, paired, tuple(trusted))


def _unpairing_first(thread: Thread, inputs: tuple[str, ...]) -> Thread:
    """Unpair into registers that are yet to be allocated, since there are too many for the six."""
    builder = Builder()
    state, rest = builder.splice(thread), inputs[-1]
    for index in reversed(range(len(inputs) - 1)):
        state, rest = builder.unpair(f".pair{index}", inputs[index], rest, state), f".pair{index}"
    return builder.thread(state)


def _prologue(inputs: tuple[str, ...]) -> list[Instruction]:
    """RML that takes π(a, π(b, c)) in r0 to a, b and c in their registers."""
    if inputs == ("r0",):
        return []
    builder = Builder()
    last: Tree = inputs[-1]
    paired = reduce(lambda rest, name: (name, rest), inputs[-2::-1], last)
    start = Arrangement(builder, {paired: "r0"}).become({name: name for name in inputs}, STOP_TRUE)
    code, _ = lay_out(builder.thread(start))
    return [Jump(len(code) - at) if isinstance(step, Termination) else step for at, step in enumerate(code)]
