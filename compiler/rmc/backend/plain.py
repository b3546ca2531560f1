"""Plain six-register RML: the stage that every target is made from."""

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
from rmc.backend.analysis.reachable import pruned, reachable_part
from rmc.backend.builder import CLEARING, MOVING_INPUT, PURPOSES, UNPAIRING, Builder
from rmc.backend.lowering import lower
from rmc.backend.optimiser import polished, shuttled
from rmc.backend.regeneration import View, regenerate
from rmc.backend.translation import without_stray_jumps
from rmc.program import REGISTERS, Program

_WHOLE = ".paired"  # the register in which several inputs arrive as one


class Plain(NamedTuple):
    instructions: Sequence[Instruction]
    origins: Sequence[Span | str]  # the source of each instruction, or else its purpose
    inputs: tuple[str, ...]
    paired: int = 1
    remarks: Sequence[str] = ()  # for the top of the listing
    names: Sequence[str] = ()  # the source's register that each instruction works on, or else empty
    dropped: Collection[str] = ()  # names that are not counted up where nothing will read them
    views: Sequence[View | None] = ()  # in place of those two, for code that was written anew
    causes: Sequence[Span | None] = ()  # in such code, the statement that each instruction is there for


def plain_form(program: Program, for_unit: bool, optimise: bool = False) -> Plain:
    """For a unit, the result takes all its inputs paired in r0."""
    inputs, sequence = compiled_inputs(program), program.sequence
    fits = program.output == "r2" and {*program.registers, *inputs} <= set(REGISTERS)
    if sequence is None or optimise or not fits or (for_unit and len(inputs) > MOST_TREES):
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
    """The program's own loops are kept if they fit six registers. Otherwise, and for -O, they are written anew."""
    assert program.output is not None
    thread, sources = lower(program)
    paired = program.paired
    if len(inputs) > MOST_TREES:
        thread, paired, inputs = _unpairing_first(thread, inputs, UNPAIR), len(inputs), (_WHOLE,)
    facts = pruned(thread, inputs, program.output)
    anew = regenerate(facts, inputs, paired) if optimise else None
    code = None if anew and not anew.is_packed() else shared(facts, inputs)
    if code:
        anew, homes = None, _homes(code.thread, sources)
    else:
        anew = anew or regenerate(facts, inputs, paired)
        code, homes = Allocation(anew.thread, REGISTERS[: len(inputs)]), anew.homes()
    packs = anew and anew.is_packed()
    if optimise:
        code = code if packs else shuttled(code)
        if for_unit and len(inputs) > 1 and (whole := _taking_one_input(code)):
            code, paired = whole, len(inputs)
        code = polished(code, anew.work() if anew else {})
    instructions, indices = lay_out(code.thread)
    uses = [anew.pieces[at].origin if 0 <= at < len(anew.pieces) else at for at in indices] if anew else indices
    origins = [sources[use][0] if 0 <= use < len(sources) else PURPOSES.get(max(use, CLEARING), "") for use in uses]
    remarks = [
        f"{name} is in {', '.join(sorted(at))}" for name, at in homes.items() if "." not in name and not optimise
    ]
    remarks += ["a value may be left out, or sent straight to where it is used"] * bool(anew)
    remarks += ["the result ends in r2"]
    remarks += anew.remarks_on_packing([span for span, _ in sources]) if anew and packs else ["nothing is packed"]
    causes = [anew.pieces[at].cause if 0 <= at < len(anew.pieces) else at for at in indices] if anew else []
    places = [sources[cause][0] if 0 <= cause < len(sources) else None for cause in causes]
    plain = Plain(instructions, origins, code.inputs, paired, remarks, causes=places)
    if optimise:  # whose passes move values to other registers
        return plain
    if anew:
        views = {index: anew.view(index) for index in set(indices) if 0 <= index < len(anew.pieces)}
        return plain._replace(views=[views.get(index) for index in indices])
    uses = [CLEARING - 1 - index if index < CLEARING else index for index in indices]
    names = [sources[index][1] if 0 <= index < len(sources) else "" for index in uses]
    dropped = {sources[index][1] for index in _increments(facts.thread) - _increments(code.thread)}
    return plain._replace(names=names, dropped=dropped)


def _increments(thread: Thread) -> Counter[int]:
    uses = zip(thread.actions, thread.origins, strict=True)
    return Counter(origin for action, origin in uses if origin >= 0 and action.method == "incr")


def _homes(thread: Thread, sources: Sequence[tuple[Span, str]]) -> dict[str, set[str]]:
    homes: dict[str, set[str]] = defaultdict(set)
    for action, origin in zip(thread.actions, thread.origins, strict=True):
        if origin >= 0 and (name := sources[origin][1]):
            homes[name].add(action.focus)
    return homes


def _unpairing_first(thread: Thread, inputs: Sequence[str], template: Template) -> Thread:
    """Unpair into registers that are yet to be allocated."""
    builder = Builder()
    builder.origin = UNPAIRING
    state, rest = builder.splice(thread), inputs[-1]
    for index in reversed(range(len(inputs) - 1)):
        whole = f".rest{index}" if index else _WHOLE
        state = builder.loop(template, {"z": whole, "a": inputs[index], "b": rest, "p": ".p", "q": ".q"}, state)
        rest = whole
    return builder.thread(state)


def _taking_one_input(code: Allocation) -> Allocation | None:
    """With its unpairing as part of the code, so that this can have the cheapest registers."""
    # The quick way branches on a remainder, which a formula cannot follow through pairs of pairs.
    thread = _unpairing_first(code.thread, code.inputs, QUICK_UNPAIR if len(code.inputs) == 2 else UNPAIR)
    return share(reachable_part(thread, [_WHOLE], "r2"), [_WHOLE])


def _prologue(builder: Builder, inputs: tuple[str, ...], then: int) -> int:
    """Code that takes π(a, π(b, c)) in r0 to a, b and c in their registers."""
    last: Tree = inputs[-1]
    arrangement = Arrangement({reduce(lambda rest, name: (name, rest), inputs[-2::-1], last): "r0"})
    arrangement.become({name: name for name in inputs})
    for shuffle in reversed(arrangement.shuffles):
        then = shuffle.write(builder, then)
    return then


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
    return plain._replace(
        instructions=[*prologue, *body],
        origins=origins,
        inputs=("r0",),
        paired=plain.paired * len(plain.inputs),
        names=[*[""] * len(prologue), *plain.names],
        views=[*[None] * len(prologue), *plain.views] if plain.views else (),
        causes=[*[None] * len(prologue), *plain.causes] if plain.causes else (),
    )
