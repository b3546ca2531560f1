"""Plain six-register RML: the stage that every target is made from.

A source that is such RML already stays as written. Any other is lowered to a thread, whose registers then share the six
(allocation/sharing.py). If they cannot, or for -O, its loops are written anew (regeneration.py).
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import reduce
from typing import NamedTuple

from pglb.arithmetic.pairing import QUICK_UNPAIR, UNPAIR, Template
from pglb.errors import InputError
from pglb.sequences.instructions import Basic, Instruction, Jump, Termination
from pglb.text.source import Span
from pglb.threads.layout import lay_out
from pglb.threads.specification import STOP_TRUE
from pglb.threads.thread import Thread
from rmc.backend.allocation.arrangement import Arrangement
from rmc.backend.allocation.forests import MOST_TREES, Tree
from rmc.backend.allocation.sharing import Allocation, share, shared
from rmc.backend.analysis.facts import Facts
from rmc.backend.analysis.reachable import pruned, reachable_part
from rmc.backend.builder import CLEARING, MOVING_INPUT, PURPOSES, UNPAIRING, Builder, clearing_origin
from rmc.backend.lowering import lower
from rmc.backend.optimiser import polished, shuttled
from rmc.backend.regeneration import Regenerated, View, regenerate
from rmc.backend.translation import without_stray_jumps
from rmc.program import REGISTERS, Program

_WHOLE = ".paired"  # the register in which several inputs arrive as one


class Plain(NamedTuple):
    """Code on r0 to r5 with its result in r2, and what listings and traces need to relate it to the source."""

    instructions: Sequence[Instruction]
    origins: Sequence[Span | str]  # the source of each instruction, or else its purpose
    inputs: tuple[str, ...]
    paired: int = 1  # how many inputs arrive paired in the one input register
    remarks: Sequence[str] = ()  # for the top of the listing
    names: Sequence[str] = ()  # the source's register that each instruction works on, or else empty
    dropped: Collection[str] = ()  # the source's registers that have lost increments which nothing would read
    # Code that was written anew has these in place of `names` and `dropped`, again one for each instruction.
    views: Sequence[View | None] = ()
    causes: Sequence[Span | None] = ()  # the statement that the instruction is there for


def plain_form(program: Program, for_unit: bool, optimise: bool = False) -> Plain:
    """Return the program on six registers. If `for_unit`, that code takes all its inputs paired in r0."""
    inputs, sequence = compiled_inputs(program), program.sequence
    fits = program.output == "r2" and {*program.registers, *inputs} <= set(REGISTERS)
    if sequence is None or optimise or not fits or (for_unit and len(inputs) > MOST_TREES):
        plain = _allocated(program, inputs, for_unit, optimise)
    else:
        places = [sequence.span_at(position) or "" for position in range(len(sequence))]
        names = [step.action.focus if isinstance(step, Basic) else "" for step in sequence.instructions]
        if names:
            plain = Plain(sequence.instructions, places, inputs, program.paired, names=names)
        else:  # an empty source becomes one instruction that does nothing
            plain = Plain([Jump(1)], ["nothing"], inputs, program.paired, names=[""])
    return _behind_prologue(plain) if for_unit else plain


def compiled_inputs(program: Program) -> tuple[str, ...]:
    """Return the input registers to compile for, of which there is at least one."""
    inputs = program.taking(1).inputs
    if inputs is None or program.output is None:
        raise InputError("to compile FRACTRAN, name its input and output primes with --args and --result")
    return inputs or (".ignored",)  # a method operation takes a number, needed or not


def _allocated(program: Program, inputs: tuple[str, ...], for_unit: bool, optimise: bool) -> Plain:
    """Lower the program, put it on six registers, optimise it if asked, and lay it out as instructions."""
    assert program.output is not None
    thread, sources = lower(program)
    paired = program.paired
    if len(inputs) > MOST_TREES:  # too many to arrive in a register each
        thread, paired, inputs = _unpairing_first(thread, inputs, UNPAIR), len(inputs), (_WHOLE,)
    facts = pruned(thread, inputs, program.output)
    code, anew = _on_six_registers(facts, inputs, paired, optimise)
    if not optimise:
        homes = anew.homes() if anew else _homes(code.thread, sources)
    else:
        homes = {}  # these passes move values to other registers
        if not (anew and anew.is_packed()):
            code = shuttled(code)
        if for_unit and len(inputs) > 1 and (with_unpairing := _taking_one_input(code)):
            code, paired = with_unpairing, len(inputs)
        code = polished(code, anew.work() if anew else {})

    # `indices` are the thread's origins. They index `sources`, or in code that was written anew its pieces, which do.
    # A negative one is a purpose, and a thread with no actions gives 0 even if the table is empty.
    instructions, indices = lay_out(code.thread)
    uses, causes = indices, []
    if anew:
        uses = [anew.pieces[at].origin if 0 <= at < len(anew.pieces) else at for at in indices]
        causes = [anew.pieces[at].cause if 0 <= at < len(anew.pieces) else at for at in indices]
    spans = [span for span, _ in sources]
    origins = [spans[use] if 0 <= use < len(spans) else PURPOSES.get(max(use, CLEARING), "") for use in uses]
    places = [spans[cause] if 0 <= cause < len(spans) else None for cause in causes]
    plain = Plain(instructions, origins, code.inputs, paired, _remarks(homes, anew, spans), causes=places)

    # A trace shows the source's registers by views, or by names. After -O it can do neither.
    if optimise:
        return plain
    if anew:
        views = {index: anew.view(index) for index in set(indices) if 0 <= index < len(anew.pieces)}
        return plain._replace(views=[views.get(index) for index in indices])
    registers = [register for _, register in sources]
    uses = [clearing_origin(index) if index < CLEARING else index for index in indices]
    names = [registers[use] if 0 <= use < len(registers) else "" for use in uses]
    dropped = {registers[use] for use in _increments(facts.thread) - _increments(code.thread)}
    return plain._replace(names=names, dropped=dropped)


def _on_six_registers(
    facts: Facts, inputs: tuple[str, ...], paired: int, optimise: bool
) -> tuple[Allocation, Regenerated | None]:
    """Return the code, and its regeneration if it was written anew.

    The program's own loops are kept if they fit, except that -O prefers new ones that need no packing.
    """
    anew = regenerate(facts, inputs, paired) if optimise else None
    if (anew is None or anew.is_packed()) and (code := shared(facts, inputs)):
        return code, None
    anew = anew or regenerate(facts, inputs, paired)
    return Allocation(anew.thread, REGISTERS[: len(inputs)]), anew


def _remarks(homes: dict[str, set[str]], anew: Regenerated | None, spans: Sequence[Span]) -> list[str]:
    # A name with a dot is the compiler's own.
    remarks = [f"{name} is in {' or '.join(sorted(at))}" for name, at in homes.items() if "." not in name]
    if anew:
        remarks.append("the loops are written anew, so a variable may have no register where its value is not needed")
    packing = anew.remarks_on_packing(spans) if anew and anew.is_packed() else ["nothing is packed"]
    return [*remarks, "the result ends in r2", *packing]


def _increments(thread: Thread) -> Counter[int]:
    """Count the thread's increments by their origins in the source."""
    uses = zip(thread.actions, thread.origins, strict=True)
    return Counter(origin for action, origin in uses if origin >= 0 and action.method == "incr")


def _homes(thread: Thread, sources: Sequence[tuple[Span, str]]) -> dict[str, set[str]]:
    """Map each of the source's registers to those of the six that hold it at some time."""
    homes: dict[str, set[str]] = defaultdict(set)
    for action, origin in zip(thread.actions, thread.origins, strict=True):
        if origin >= 0 and (name := sources[origin][1]):
            homes[name].add(action.focus)
    return homes


def _unpairing_first(thread: Thread, inputs: Sequence[str], template: Template) -> Thread:
    """Return the thread behind code that unpairs `_WHOLE` into the inputs. Its registers are yet to be allocated."""
    builder = Builder()
    builder.origin = UNPAIRING
    state, rest = builder.splice(thread), inputs[-1]
    for index in reversed(range(len(inputs) - 1)):
        whole = f".rest{index}" if index else _WHOLE
        state = builder.loop(template, {"z": whole, "a": inputs[index], "b": rest, "p": ".p", "q": ".q"}, state)
        rest = whole
    return builder.thread(state)


def _taking_one_input(code: Allocation) -> Allocation | None:
    """Make the unpairing part of the code, so that it can have the cheapest registers. None means it does not fit."""
    # The quick loop branches on a remainder, which a formula cannot follow through pairs of pairs.
    thread = _unpairing_first(code.thread, code.inputs, QUICK_UNPAIR if len(code.inputs) == 2 else UNPAIR)
    return share(reachable_part(thread, [_WHOLE], "r2"), [_WHOLE])


def _prologue(builder: Builder, inputs: tuple[str, ...], then: int) -> int:
    """Build code that takes the Cantor pair π(a, π(b, c)) in r0 to a, b and c in their registers."""
    last: Tree = inputs[-1]
    nested = reduce(lambda rest, name: (name, rest), reversed(inputs[:-1]), last)
    arrangement = Arrangement({nested: "r0"})
    arrangement.become({name: name for name in inputs})
    for shuffle in reversed(arrangement.shuffles):
        then = shuffle.write(builder, then)
    return then


def _behind_prologue(plain: Plain) -> Plain:
    """Return the code with a prologue that takes its inputs from r0. That is laid out apart, to leave the rest be."""
    if plain.inputs == ("r0",):
        return plain
    builder = Builder()
    code, _ = lay_out(builder.thread(_prologue(builder, plain.inputs, STOP_TRUE)))
    # Where the prologue would end the run, it jumps to the body.
    prologue = [Jump(len(code) - at) if isinstance(step, Termination) else step for at, step in enumerate(code)]
    # A jump back out of the source must not land in the prologue.
    body = without_stray_jumps(plain.instructions)
    purpose = PURPOSES[UNPAIRING if len(plain.inputs) > 1 else MOVING_INPUT]
    return plain._replace(
        instructions=[*prologue, *body],
        origins=[*[purpose] * len(prologue), *plain.origins],
        inputs=("r0",),
        paired=plain.paired * len(plain.inputs),
        names=[*[""] * len(prologue), *plain.names],
        views=[*[None] * len(prologue), *plain.views] if plain.views else (),
        causes=[*[None] * len(prologue), *plain.causes] if plain.causes else (),
    )
