"""The paper's translation from RML to Univ, and the step before it that makes it right for every source."""

from collections.abc import Iterator, Sequence
from functools import cache

from pglb.sequences.instructions import FOCUS, Action, Basic, Instruction, Jump, Termination
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.extraction import extract
from pglb.threads.thread import Thread
from pglb.units.universal import REGISTER_METHODS

_UNIV_NAMES = {in_rml: in_univ for in_univ, in_rml in REGISTER_METHODS.items()}
_FACT5 = Basic(Action(FOCUS, "fact5"))
_R1_ISZERO = Basic(Action("r1", "iszero"), skips_on=True)
# How far past the source's last instruction ρ's epilogue delivers each reply.
_DELIVERY = {True: 3, False: 5}


@cache
def psi(action: Action) -> Action:
    """ψ(ri.incr) = f.ri:succ,  ψ(ri.decr) = f.ri:pred,  ψ(ri.iszero) = f.ri:iszero"""
    return Action(FOCUS, f"{action.focus}:{_UNIV_NAMES[action.method]}")


def phi(instruction: Instruction) -> Instruction:
    """φ(a) = ψ(a),  φ(+a) = +ψ(a),  φ(-a) = -ψ(a),  and φ(u) = u for a jump or a termination"""
    if isinstance(instruction, Basic):
        return Basic(psi(instruction.action), instruction.skips_on)
    return instruction


def rho(source: Sequence[Instruction]) -> list[Instruction]:
    """ρ(u1; ...; uk) = f.exp2; φ(u1); ...; φ(uk); -f.r1:iszero; #3; f.fact5; !t; f.fact5; !f"""
    epilogue = [phi(_R1_ISZERO), Jump(3), _FACT5, Termination(True), _FACT5, Termination(False)]
    return [Basic(Action(FOCUS, "exp2")), *map(phi, source), *epilogue]


def mend(source: Sequence[Instruction]) -> list[Instruction]:
    """Rewrite the ways out that ρ gets wrong, wherever they can be reached.

    !t, !f                     →  a jump to where the epilogue delivers that reply
    a jump out of the source   →  #0
    a final test that skips    →  the same, then #2; #0
    """
    reached = set(_reachable(source))
    tail = [Jump(2), Jump(0)] if -1 in reached else []
    last = len(source) + len(tail) - 1
    mended = list(source)
    for position in reached - {-1}:
        match source[position]:
            case Termination(reply):
                mended[position] = Jump(last + _DELIVERY[reply] - position)
            case Jump(offset) if not 0 <= position + offset <= len(source):
                mended[position] = Jump(0)
    return mended + tail


def _reachable(source: Sequence[Instruction]) -> Iterator[int]:
    """The positions that control can reach, and -1 if the last instruction can skip."""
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
                pending += [position + 1 + (reply == skips_on) for reply in replies]
                if skips_on in replies and position == len(source) - 1:
                    yield -1


def register_thread(mended: Sequence[Instruction]) -> Thread:
    """What a mended source does to the registers: ρ's layout without its exp2 and fact5."""
    epilogue = (_R1_ISZERO, Jump(3), Jump(1), Termination(True), Jump(1), Termination(False))
    return extract(InstructionSequence((*mended, *epilogue)))
