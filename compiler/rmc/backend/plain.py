"""Plain six-register RML: the stage that every target is made from."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from typing import NamedTuple

from pglb.errors import InputError
from pglb.sequences.instructions import Basic, Instruction, Jump, Termination
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.specification import STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.allocation.arrangement import Arrangement, Tree
from rmc.backend.allocation.sharing import allocate
from rmc.backend.analysis.reachable import pruned
from rmc.backend.builder import CLEARING, MOVING_INPUT, PURPOSES, UNPAIRING, Builder
from rmc.backend.lowering import lower
from rmc.backend.optimiser import optimised, polished
from rmc.backend.translation import without_stray_jumps
from rmc.program import REGISTERS, Program

_MOST_SEPARATE_INPUTS = len(REGISTERS) - 1  # unpairing needs a register to spare


class Plain(NamedTuple):
    instructions: Sequence[Instruction]
    origins: Sequence[Span | str]  # the source of each instruction, or else its purpose
    inputs: tuple[str, ...]
    paired: int = 1
    remarks: Sequence[str] = ()  # for the top of the listing
    names: Sequence[str] = ()  # the source's register that each instruction works on, or else empty
    dropped: Collection[str] = ()  # names that are not counted up where nothing will read them


def plain_form(program: Program, for_unit: bool, optimise: bool = False) -> Plain:
    """For a unit, the result takes all its inputs paired in r0."""
    inputs, sequence = compiled_inputs(program), program.sequence
    fits = program.output == "r2" and {*program.registers, *inputs} <= set(REGISTERS)
    if sequence is None or optimise or not fits or (for_unit and len(inputs) > _MOST_SEPARATE_INPUTS):
        plain = _allocated(program, inputs, for_unit, optimise)
    else:
        places = [sequence.span_at(position) or "" for position in range(len(sequence))]
        names = [step.action.focus if isinstance(step, Basic) else "" for step in sequence.instructions]
        plain = Plain(
            sequence.instructions or [Jump(1)], places or ["nothing"], inputs, program.paired, (), names or [""]
        )
    return _behind_prologue(plain) if for_unit else plain


def compiled_inputs(program: Program) -> tuple[str, ...]:
    inputs = program.taking(1).inputs
    if inputs is None or program.output is None:
        raise InputError("to compile FRACTRAN, name its input and output primes with --args and --result")
    return inputs or (".ignored",)  # a method operation takes a number, needed or not


def _allocated(program: Program, inputs: tuple[str, ...], for_unit: bool, optimise: bool) -> Plain:
    assert program.output is not None
    thread, sources = lower(program)
    paired = program.paired
    if len(inputs) > (1 if optimise and for_unit else _MOST_SEPARATE_INPUTS):
        thread, paired, inputs = _unpairing_first(thread, inputs, optimise), len(inputs), (".pair0",)
    increments = Counter[int]()
    if optimise:
        thread, inputs, is_packed = optimised(thread, inputs, program.output)
        thread = polished(thread, inputs)
    else:
        facts = pruned(thread, inputs, program.output)
        thread, inputs, is_packed = allocate(facts, inputs)
        increments = _increments(facts.thread) - _increments(thread)
    instructions, indices = lay_out(thread)
    origins = [
        sources[index][0] if 0 <= index < len(sources) else PURPOSES.get(max(index, CLEARING), "") for index in indices
    ]
    uses = [CLEARING - 1 - index if index < CLEARING else index for index in indices]
    names = [sources[index][1] if 0 <= index < len(sources) else "" for index in uses]
    remarks, dropped = _remarks(thread, sources, is_packed, optimise), {sources[index][1] for index in increments}
    return Plain(instructions, origins, inputs, paired, remarks, names, dropped)


def _increments(thread: Thread) -> Counter[int]:
    uses = zip(thread.actions, thread.origins, strict=True)
    return Counter(origin for action, origin in uses if origin >= 0 and action.method == "incr")


def _remarks(thread: Thread, sources: Sequence[tuple[Span, str]], is_packed: bool, optimise: bool) -> list[str]:
    homes: dict[str, set[str]] = defaultdict(set)
    for action, origin in zip(thread.actions, thread.origins, strict=True):
        if origin >= 0 and (name := sources[origin][1]) and "." not in name:
            homes[name].add(action.focus)
    remarks = [f"{name} is in {', '.join(sorted(registers))}" for name, registers in homes.items()]
    remarks += ["-O may have left a value out, or sent it straight to where it is used"] * optimise
    packing = (
        "values that are not at work are packed in r5, as a tree of Cantor pairs" if is_packed else "nothing is packed"
    )
    return [*remarks, "the result ends in r2", packing]


def _unpairing_first(thread: Thread, inputs: tuple[str, ...], optimise: bool) -> Thread:
    """Unpair into registers that are yet to be allocated."""
    builder = Builder()
    builder.origin = UNPAIRING
    # The quick way branches on a remainder, which a proof cannot follow through pairs of pairs.
    unpair = builder.unpair_quickly if optimise and len(inputs) == 2 else builder.unpair
    state, rest = builder.splice(thread), inputs[-1]
    for index in reversed(range(len(inputs) - 1)):
        state, rest = unpair(f".pair{index}", inputs[index], rest, state), f".pair{index}"
    return builder.thread(state)


def _prologue(builder: Builder, inputs: tuple[str, ...], then: int) -> int:
    """Code that takes π(a, π(b, c)) in r0 to a, b and c in their registers."""
    last: Tree = inputs[-1]
    paired = reduce(lambda rest, name: (name, rest), inputs[-2::-1], last)
    return Arrangement(builder, {paired: "r0"}).become({name: name for name in inputs}, then)


def _behind_prologue(plain: Plain) -> Plain:
    """The instructions stay as they are, so the prologue is laid out on its own."""
    if plain.inputs == ("r0",):
        return plain
    builder = Builder()
    code, _ = lay_out(builder.thread(_prologue(builder, plain.inputs, STOP_TRUE)))
    prologue = [Jump(len(code) - at) if isinstance(step, Termination) else step for at, step in enumerate(code)]
    # A jump back out of the source must not land in the prologue.
    body = without_stray_jumps(plain.instructions)
    origins = [*[PURPOSES[UNPAIRING if len(plain.inputs) > 1 else MOVING_INPUT]] * len(prologue), *plain.origins]
    names = [*[""] * len(prologue), *plain.names]
    paired = plain.paired * len(plain.inputs)
    return plain._replace(instructions=[*prologue, *body], origins=origins, inputs=("r0",), paired=paired, names=names)
