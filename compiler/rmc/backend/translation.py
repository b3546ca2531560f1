"""The paper's translation from RML to Univ, and the step before it that makes it right for every source.

The translation is called ρ. It loads the input into r0 (exp2), and renames each instruction (φ) by its action (ψ). Then
comes an epilogue, which makes r2 the unit's state (fact5) and replies T just if r1 is 0.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from pglb.sequences.instructions import FOCUS, Action, Basic, Instruction, Jump, Termination
from pglb.sequences.substitution import substitute
from pglb.units.definition import Universal
from pglb.units.univ import METHODS, REGISTER_METHODS

if TYPE_CHECKING:
    from pglb.services.encoding import Encoding

_UNIV_NAMES = {in_rml: in_univ for in_univ, in_rml in REGISTER_METHODS.items()}
_FACT5 = Basic(Action(FOCUS, "fact5"))
# How far past the source's last instruction ρ's epilogue delivers each reply.
_DELIVERY: dict[bool | None, int] = {True: 3, False: 5}
_SKIPS_OFF = -1  # stands among the reachable positions if the last instruction can skip


@cache
def psi(action: Action) -> Action:
    """ψ(ri.incr) = f.ri:succ,  ψ(ri.decr) = f.ri:pred,  ψ(ri.iszero) = f.ri:iszero"""
    return Action(FOCUS, f"{action.focus}:{_UNIV_NAMES[action.method]}")


@lru_cache(maxsize=1024)
def phi(instruction: Instruction) -> Instruction:
    """φ(a) = ψ(a),  φ(+a) = +ψ(a),  φ(-a) = -ψ(a),  and φ(u) = u for a jump or a termination"""
    if isinstance(instruction, Basic):
        return Basic(psi(instruction.action), instruction.skips_on)
    return instruction


def rho(source: Sequence[Instruction]) -> list[Instruction]:
    """ρ(u1; ...; uk) = f.exp2; φ(u1); ...; φ(uk); -f.r1:iszero; #3; f.fact5; !t; f.fact5; !f"""
    epilogue = [
        phi(Basic(Action("r1", "iszero"), skips_on=True)),
        Jump(3),
        _FACT5,
        Termination(True),
        _FACT5,
        Termination(False),
    ]
    return [Basic(Action(FOCUS, "exp2")), *map(phi, source), *epilogue]


def mend(source: Sequence[Instruction]) -> list[Instruction]:
    """Return the source, rewritten at the exits that ρ gets wrong, wherever they can be reached.

    !t, !f                     →  a jump to where the epilogue delivers that reply
    a jump out of the source   →  #0
    a final test that skips    →  the same, then #2; #0
    """
    reached = set(_reachable(source))
    tail = [Jump(2), Jump(0)] if _SKIPS_OFF in reached else []
    last = len(source) + len(tail) - 1
    mended = without_stray_jumps(source, reached)
    for position in reached - {_SKIPS_OFF}:
        if isinstance(instruction := source[position], Termination):
            mended[position] = Jump(last + _DELIVERY[instruction.reply] - position)
    return mended + tail


def without_stray_jumps(source: Sequence[Instruction], reached: set[int] | None = None) -> list[Instruction]:
    """Return the source with #0, which is deadlock, for each reachable jump out of it. One to just after it stays."""
    kept = list(source)
    for position in (reached or set(_reachable(source))) - {_SKIPS_OFF}:
        if isinstance(jump := source[position], Jump) and not 0 <= position + jump.offset <= len(source):
            kept[position] = Jump(0)
    return kept


def _reachable(source: Sequence[Instruction]) -> Iterator[int]:
    """Yield the positions that control can reach, and `_SKIPS_OFF` if the last instruction can skip."""
    seen, pending = set(), [0]
    while pending:
        position = pending.pop()
        if position in seen or not 0 <= position < len(source):
            continue
        seen.add(position)
        yield position
        match source[position]:
            case Jump(offset):
                pending.append(position + offset)
            case Basic(action, skips_on):
                replies = (True,) if action.method == "incr" else (True, False)
                pending += [position + (2 if reply == skips_on else 1) for reply in replies]
                if skips_on in replies and position == len(source) - 1:
                    yield _SKIPS_OFF


def derivations(unit: Universal) -> dict[Action, list[Instruction]]:
    """Map each method of Univ to the sequence that performs it on the unit.

    On Univ3 that is `f.g1; f.g2^i; +f.g3; !t; !f` for method number i, and Univ2 is similar.
    """
    table: dict[Action, list[Instruction]] = {}
    for index, method in enumerate(METHODS):
        *steps, last = (Action(FOCUS, name) for name in unit.spelling(index))
        ending: list[Instruction] = [Basic(last, skips_on=False), Termination(True), Termination(False)]
        table[Action(FOCUS, method)] = [*map(Basic, steps), *ending]
    return table


def spelt_on(unit: Universal | Encoding, on_univ: Sequence[Instruction]) -> list[tuple[Instruction, ...]]:
    """Return each instruction's code on the unit. If its methods are Univ's own, even a stray jump stays as written."""
    if not isinstance(unit, Universal):
        return substitute(on_univ, {Action(FOCUS, name): body.instructions for name, body in unit.derivations.items()})
    if all(unit.spelling(index) == (method,) for index, method in enumerate(METHODS)):
        return [(instruction,) for instruction in on_univ]
    return substitute(on_univ, derivations(unit))
