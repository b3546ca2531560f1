"""A routine as generated Python. Only numbers and the engine's own names reach the source text."""

import math
from collections.abc import Iterator
from typing import Any

from pglb.accelerator.jit.routine import (
    FUEL,
    TICKS,
    Assign,
    Block,
    Divide,
    Expression,
    Goto,
    Leave,
    Open,
    Operator,
    Remember,
    Routine,
    Shift,
    Statement,
    When,
    register_name,
)
from pglb.numbers.integers import big, fitted, isqrt
from pglb.tuning import TUNING


class PythonCode:
    def __init__(self, routine: Routine) -> None:
        self.routine = routine
        scope: dict[str, Any] = {"long_root": isqrt, "short_root": math.isqrt}
        exec("\n".join(_function(routine)), scope)
        self._function = scope["routine"]

    def run(self, node: int, registers: list[int], fuel: int, ticks: int) -> tuple[int, int, int]:
        """Run from the node, changing the registers in place. Return the node reached, and the fuel and ticks left."""
        # Python's own integers are the quicker up to some words, and a mix of the two kinds is slower than either.
        is_long = any(registers[register].bit_length() > TUNING.python_bits for register in self.routine.operands)
        for register in self.routine.operands:
            registers[register] = fitted(registers[register]) if is_long else int(registers[register])
        fuel = big(fuel) if is_long else int(fuel)
        reached: tuple[int, int, int] = self._function(node, registers, fuel, ticks, is_long)
        return reached


def _function(routine: Routine) -> Iterator[str]:
    yield f"def routine(node, registers, {FUEL}, {TICKS}, is_long):"
    yield " halves, isqrt = {}, long_root if is_long else short_root"
    yield from (f" {register_name(register)} = registers[{register}]" for register in routine.registers)
    yield " try:"
    yield "  while True:"
    yield from _dispatch(routine.blocks, "   ")
    yield " finally:"
    yield from (f"  registers[{register}] = {register_name(register)}" for register in routine.registers)
    yield "  pass"


def _dispatch(blocks: list[Block], indent: str) -> Iterator[str]:
    """Write the blocks under a binary search on `node`, since Python has no goto. A block repeats with no search."""
    if len(blocks) > 1:
        middle = len(blocks) // 2
        yield f"{indent}if node < {blocks[middle].node}:"
        yield from _dispatch(blocks[:middle], indent + " ")
        yield f"{indent}else:"
        yield from _dispatch(blocks[middle:], indent + " ")
        return
    yield f"{indent}while True:"
    yield f"{indent} {TICKS} -= 1"
    yield f"{indent} if {TICKS} < 0 or {FUEL} < 0: return node, {FUEL}, {TICKS}"
    yield from _statements(blocks[0].body, blocks[0].node, indent + " ")


def _statements(body: list[Statement], head: int, indent: str) -> Iterator[str]:
    for statement in body:
        match statement:
            case Assign(name, value):
                yield f"{indent}{name} = {_expression(value)}"
            case Divide(quotient, remainder, dividend, int(divisor)) if divisor.bit_count() == 1:
                yield f"{indent}{quotient} = {_expression(dividend)} >> {divisor.bit_length() - 1}"
                yield f"{indent}{remainder} = {_expression(dividend)} & {divisor - 1:#x}"
            case Divide(quotient, remainder, dividend, divisor):
                yield f"{indent}{quotient}, {remainder} = divmod({_expression(dividend)}, {_expression(divisor)})"
            case Remember(whole, left, right):
                yield f"{indent}if is_long: halves[{_expression(whole)}] = {_expression(left)}, {_expression(right)}"
            case Open(whole, left, right, inner):
                yield f"{indent}if is_long and (known := halves.pop({_expression(whole)}, None)):"
                yield f"{indent} {left}, {right} = known"
                yield f"{indent}else:"
                yield from _statements(inner, head, indent + " ")
            case Shift(name, amount):
                yield f"{indent}{name} += {amount:#x}"
            case When(tests, inner):
                yield f"{indent}if {' and '.join(map(_expression, tests)) or True}:"
                yield from _statements(inner, head, indent + " ")
            case Goto(node):
                yield f"{indent}continue" if node == head else f"{indent}node = {node}; break"
            case Leave(node):
                yield f"{indent}return {node}, {FUEL}, {TICKS}"


def _expression(expression: Expression) -> str:
    if isinstance(expression, tuple) and (expression.operator, expression.operands[-1]) == (Operator.DIVIDE, 2):
        return f"({_expression(expression.operands[0])} >> 1)"
    if isinstance(expression, tuple):
        return expression.operator.value.format(*map(_expression, expression.operands))
    # Hexadecimal literals have no limit on their length.
    return expression if isinstance(expression, str) else hex(expression)
