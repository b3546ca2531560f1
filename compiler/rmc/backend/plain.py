"""Plain six-register RML: the stage that every target is made from."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from pglb.errors import InputError
from pglb.sequences.instructions import Instruction, Jump, Termination
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.specification import STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.allocation.arrangement import Arrangement, Tree
from rmc.backend.allocation.sharing import allocate
from rmc.backend.builder import Builder
from rmc.backend.lowering import lower
from rmc.backend.passes.table import PASSES
from rmc.backend.translation import without_stray_jumps
from rmc.program import REGISTERS, Program

_MOST_SEPARATE_INPUTS = len(REGISTERS) - 1  # unpairing needs a register to spare


class Plain(NamedTuple):
    instructions: Sequence[Instruction]
    origins: Sequence[Span | str]  # the source of each instruction, or else its purpose
    inputs: tuple[str, ...]
    paired: int = 1


class _OnSix(NamedTuple):
    thread: Thread
    notes: list[Span | str]  # what the thread's origins refer to; the last is for what the compiler added
    inputs: tuple[str, ...]
    paired: int


def plain_form(program: Program, for_unit: bool, optimise: bool = False) -> Plain:
    """For a unit, the result takes all its inputs paired in r0."""
    inputs, sequence = compiled_inputs(program), program.sequence
    fits = program.output == "r2" and {*program.registers, *inputs} <= set(REGISTERS)
    if sequence is None or not fits or (for_unit and len(inputs) > _MOST_SEPARATE_INPUTS):
        code = _allocated(program, inputs)
    elif optimise:
        thread, spans = lower(program)
        notes: list[Span | str] = [*spans, "reply by r1"] if spans else [sequence.span_at(0) or ""]
        code = _OnSix(thread, notes, inputs, program.paired)
    else:
        places = [sequence.span_at(position) or "" for position in range(len(sequence))]
        plain = Plain(sequence.instructions or [Jump(1)], places or ["nothing"], inputs, program.paired)
        return _behind_prologue(plain) if for_unit else plain
    if optimise:
        code = _with_prologue(code) if for_unit else code
        code = code._replace(thread=reduce(lambda thread, rewrite: rewrite(thread, code.inputs), PASSES, code.thread))
    instructions, origins = lay_out(code.thread)
    plain = Plain(instructions, [code.notes[origin] for origin in origins], *code[2:])
    return _behind_prologue(plain) if for_unit else plain


def compiled_inputs(program: Program) -> tuple[str, ...]:
    inputs = program.taking(1).inputs
    if inputs is None or program.output is None:
        raise InputError("to compile FRACTRAN, name its input and output primes with --args and --result")
    return inputs or (".ignored",)  # a method operation takes a number, needed or not


def _allocated(program: Program, inputs: tuple[str, ...]) -> _OnSix:
    thread, spans = lower(program)
    paired = program.paired
    if len(inputs) > _MOST_SEPARATE_INPUTS:
        thread, paired, inputs = _unpairing_first(thread, inputs), len(inputs), (".pair0",)
    assert program.output is not None
    allocation = allocate(thread, inputs, program.output)
    return _OnSix(allocation.thread, [*spans, "added by the compiler"], allocation.inputs, paired)


def _unpairing_first(thread: Thread, inputs: tuple[str, ...]) -> Thread:
    """Unpair into registers that are yet to be allocated, since there are too many for the six."""
    builder = Builder()
    state, rest = builder.splice(thread), inputs[-1]
    for index in reversed(range(len(inputs) - 1)):
        state, rest = builder.unpair(f".pair{index}", inputs[index], rest, state), f".pair{index}"
    return builder.thread(state)


def _prologue(builder: Builder, inputs: tuple[str, ...], then: int) -> int:
    """Code that takes π(a, π(b, c)) in r0 to a, b and c in their registers."""
    last: Tree = inputs[-1]
    paired = reduce(lambda rest, name: (name, rest), inputs[-2::-1], last)
    return Arrangement(builder, {paired: "r0"}).become({name: name for name in inputs}, then)


def _purpose(inputs: tuple[str, ...]) -> str:
    return "unpair the inputs" if len(inputs) > 1 else "move the input"


def _with_prologue(code: _OnSix) -> _OnSix:
    builder = Builder()
    builder.origin = len(code.notes) - 1
    thread = builder.thread(_prologue(builder, code.inputs, builder.splice(code.thread)))
    notes = [*code.notes[:-1], _purpose(code.inputs), code.notes[-1]]
    return _OnSix(thread, notes, ("r0",), code.paired * len(code.inputs))


def _behind_prologue(plain: Plain) -> Plain:
    """The instructions stay as they are, so the prologue is laid out on its own."""
    if plain.inputs == ("r0",):
        return plain
    builder = Builder()
    code, _ = lay_out(builder.thread(_prologue(builder, plain.inputs, STOP_TRUE)))
    prologue = [Jump(len(code) - at) if isinstance(step, Termination) else step for at, step in enumerate(code)]
    # A jump back out of the source must not land in the prologue.
    body = without_stray_jumps(plain.instructions)
    origins = [*[_purpose(plain.inputs)] * len(prologue), *plain.origins]
    return Plain([*prologue, *body], origins, ("r0",), plain.paired * len(plain.inputs))
