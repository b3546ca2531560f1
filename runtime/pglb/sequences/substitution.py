"""Theorem 1: replace each method by a sequence that derives it, and lay out the jumps."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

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
    """The block of instructions that takes the place of each of the program's."""
    templates: dict[tuple[Instruction, bool], _Block] = {}
    blocks: list[_Block] = []
    total = 0
    # From the end, since how a test leaves depends on the length of the block after it.
    for instruction in reversed(program):
        can_skip = not blocks or len(blocks[-1]) == 1
        if isinstance(instruction, Jump):
            blocks.append((_Exit(instruction.offset),))
        elif isinstance(instruction, Basic):
            if (instruction, can_skip) not in templates:
                templates[instruction, can_skip] = _template(instruction, derivations, can_skip)
            blocks.append(templates[instruction, can_skip])
        else:
            blocks.append((instruction,))
        total += len(blocks[-1])
        if total > limits.SEQUENCE_INSTRUCTIONS:
            most = limits.SEQUENCE_INSTRUCTIONS
            raise InputError(f"the result would be longer than the limit of {most:,} instructions")
    blocks.reverse()
    starts = [0, *accumulate(map(len, blocks))]
    return [tuple(_placed(block, index, starts)) for index, block in enumerate(blocks)]


def _placed(block: _Block, index: int, starts: list[int]) -> Iterator[Instruction]:
    for position, item in enumerate(block, starts[index]):
        if isinstance(item, _Exit):
            target = index + item.ahead
            yield Jump(starts[target] - position if 0 <= target < len(starts) else 0)
        else:
            yield item


def _template(use: Basic, derivations: Mapping[Action, Sequence[Instruction]], can_skip: bool) -> _Block:
    body = derivations.get(use.action)
    if body is None:
        return _branching(use, can_skip)
    *steps, last = body[:-2] or [_TRUE]
    is_straight = all(isinstance(step, Basic) and step.skips_on is None for step in steps)
    if is_straight and isinstance(last, Basic) and last.skips_on is False and (*body[-2:],) == (_TRUE, _FALSE):
        # a; b; +c; !t; !f replies as c does, so c takes the sign of the use.
        return (*steps, *_branching(Basic(last.action, use.skips_on), can_skip))
    return _embedded(use, body)


def _branching(instruction: Basic, can_skip: bool) -> _Block:
    """A test skips one instruction, so before a longer block it needs two jumps."""
    if instruction.skips_on is None or can_skip:
        return (instruction,)
    return (instruction, _Exit(1), _Exit(2))


def _embedded(use: Basic, body: Sequence[Instruction]) -> _Block:
    """Terminations become exits, and whatever leaves the body stays deadlock."""
    block: list[Instruction | _Exit] = []
    overrun = 0
    for position, instruction in enumerate(body):
        match instruction:
            case Termination(reply):
                block.append(_Exit(2 if reply == use.skips_on else 1))
            case Jump(offset):
                block.append(instruction if 0 <= position + offset < len(body) else Jump(0))
            case Basic(_, skips_on):
                block.append(instruction)
                overrun = max(overrun, position + (1 if skips_on is None else 2) - len(body) + 1)
    return (*block, *[Jump(0)] * overrun)
