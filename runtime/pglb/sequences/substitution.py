"""Replacing each method by a sequence that derives it, as in the paper's Theorem 1.

Each instruction of the program becomes a *block* of instructions. Blocks are first made as templates, in which a jump
to another block is an `_Exit`. Once all their lengths are known, each exit becomes a real jump.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from pglb import limits
from pglb.errors import InputError
from pglb.sequences.instructions import Action, Basic, Instruction, Jump, Termination

_TRUE, _FALSE = Termination(True), Termination(False)


class _Exit(NamedTuple):
    """A jump out of a block, to the block that stands `ahead` of it in the program."""

    ahead: int


_Block = tuple[Instruction | _Exit, ...]


def substitute(
    program: Sequence[Instruction], derivations: Mapping[Action, Sequence[Instruction]]
) -> list[tuple[Instruction, ...]]:
    """Return for each instruction of the program the block that takes its place."""

    @cache
    def template(instruction: Instruction, can_skip: bool) -> tuple[_Block, int]:
        """The block, and how much of it comes before its first exit."""
        if isinstance(instruction, Basic):
            block = _template(instruction, derivations, can_skip)
        elif isinstance(instruction, Jump):
            block = (_Exit(instruction.offset),)
        else:
            block = (instruction,)
        return block, next((at for at, item in enumerate(block) if isinstance(item, _Exit)), len(block))

    blocks: list[tuple[_Block, int]] = []
    # From the end, since how a test leaves depends on the length of the block after it.
    can_skip = True  # whether skipping one instruction skips the whole of the next block
    for instruction in reversed(program):
        block, fixed = template(instruction, can_skip)
        blocks.append((block, fixed))
        can_skip = len(block) == 1
    blocks.reverse()
    starts = [0, *accumulate(len(block) for block, _ in blocks)]
    if starts[-1] > limits.SEQUENCE_INSTRUCTIONS:
        raise InputError(f"the result would be longer than the limit of {limits.SEQUENCE_INSTRUCTIONS:,} instructions")
    jump = cache(Jump)  # so that equal jumps are one object

    def placed(index: int, block: Any, fixed: int) -> tuple[Instruction, ...]:
        """Turn a block's exits into jumps, or into #0 if they leave the program. Its first `fixed` items have none."""
        rest = [
            jump(starts[to] - at if 0 <= (to := index + item.ahead) < len(starts) else 0)
            if type(item) is _Exit
            else item
            for at, item in enumerate(block[fixed:], starts[index] + fixed)
        ]
        return (*block[:fixed], *rest) if rest else block

    return [placed(index, *block) for index, block in enumerate(blocks)]


def _template(use: Basic, derivations: Mapping[Action, Sequence[Instruction]], can_skip: bool) -> _Block:
    """Return the block for a basic instruction. An action that has no derivation stays."""
    body = derivations.get(use.action)
    if body is None:
        return _branching(use, can_skip)
    if len(body) > 2 and tuple(body[-2:]) == (_TRUE, _FALSE):
        *steps, last = body[:-2]
        is_straight = all(isinstance(step, Basic) and step.skips_on is None for step in steps)
        if is_straight and isinstance(last, Basic) and last.skips_on is False:
            # a; b; +c; !t; !f replies as c does, so c takes the sign of the use.
            return (*steps, *_branching(Basic(last.action, use.skips_on), can_skip))
    return _embedded(use, body)


def _branching(instruction: Basic, can_skip: bool) -> _Block:
    """Return the instruction as a block. A test skips one instruction, so before a longer block it needs two exits."""
    if instruction.skips_on is None or can_skip:
        return (instruction,)
    return (instruction, _Exit(1), _Exit(2))


def _embedded(use: Basic, body: Sequence[Instruction]) -> _Block:
    """Return the body as a block. `!t` and `!f` become exits; a bare `!`, and whatever leaves the body, deadlock."""
    block: list[Instruction | _Exit] = []
    overrun = 0  # how many places past the body's end a basic instruction can go on to. Each gets a #0
    for position, instruction in enumerate(body):
        match instruction:
            case Termination(None):
                block.append(Jump(0))
            case Termination(reply):
                block.append(_Exit(2 if reply == use.skips_on else 1))
            case Jump(offset):
                block.append(instruction if 0 <= position + offset < len(body) else Jump(0))
            case Basic(_, skips_on):
                block.append(instruction)
                overrun = max(overrun, position + (1 if skips_on is None else 2) - len(body) + 1)
    return (*block, *[Jump(0)] * overrun)
