"""Cutland's unlimited register machine: Z(n), S(n), T(m,n) and J(m,n,q)."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise
from math import inf
from typing import NamedTuple

from pglb.errors import InputError, Notice
from pglb.graphs.graph import Edge, Graph
from pglb.graphs.machine import Machine
from pglb.numbers.integers import from_decimal
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, in_order, is_tidy, numbered_register, start_values, started
from rmc.notations.doubts import register_doubts
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/cutland.lark", "an instruction is Z(n), S(n), T(m,n) or J(m,n,q)")
_KINDS = {
    "zero": "z",
    "succ": "s",
    "inc": "s",
    "jump": "j",
    "jmp": "j",
    "i": "j",
    "if": "j",
    "move": "t",
    "transfer": "t",
    "copy": "t",
    "c": "t",
    "m": "t",
}
_OPERANDS = {"z": "n", "s": "n", "t": "m,n", "j": "m,n,q"}
_START_ROW = r"(registers?\b:?)?[\s(\[]*[0-9]+([\s,]+[0-9]+)+[\s)\];]*|registers?\b:?\s*[0-9]+|\(\s*[0-9]+\s*\)"


class _Line(NamedTuple):
    kind: str  # z, s, t, j, or h for a halt
    registers: list[str]
    target: int
    span: Span


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def _digits(token: object) -> str:
    return re.sub(r"\D", "", str(token))


def read(source: Source, choice: Choice) -> Program:
    values, source = start_values(
        Source(source.text + "\n", source.name), _START_ROW
    )  # the last line ends like the others
    nodes = _GRAMMAR.parse(source).children
    if not nodes:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    words = {node.children[1].lower() for node in nodes}
    lines = [_line(source, node, copies_backwards="succ" in words) for node in nodes]
    index = in_order({"R1", *(name for line in lines for name in line.registers)})
    numbers = [node.children[0] and from_decimal(_digits(node.children[0])) for node in nodes]
    if None not in numbers and all(later == earlier + 1 for earlier, later in pairwise(numbers)):
        first, warnings = numbers[0], []
    else:
        first = 1 if choice.first_line is None else choice.first_line
        warnings = [
            Notice(
                f"this is instruction {position}, whatever its number says: position decides",
                span_of(source, node.children[0]),
            )
            for position, (node, number) in enumerate(zip(nodes, numbers, strict=True), first)
            if number not in (None, position)
        ]
        if choice.first_line is None and set(numbers) == {None}:
            warnings += _line_doubt(lines, index, is_worded=any(len(word) > 1 and word in _KINDS for word in words))
    if (number := nodes[0].children[0]) and number.line != nodes[0].children[1].line and set(numbers[1:]) <= {None}:
        doubt = "this is taken for a line number; for a start value, write 'registers' before it"
        warnings = [Notice(doubt, span_of(source, number))]
    for node, line in islice(((n, x) for n, x in zip(nodes, lines, strict=True) if n.children[1].lower() == "copy"), 1):
        order = f"{node.children[1]} is taken to copy {line.registers[0]} to {line.registers[1]}"
        warnings.append(Notice(f"{order}; authors differ, so write T(from,to) to be sure", line.span))
    machine = Machine(_graph(lines, index, first), 0, [(line.span,) * 2 for line in lines], {})
    doubts = partial(register_doubts, choice=choice, zero_is_usual=False, spare_zeros=True)
    program = Program("cutland", tuple(index), None, "R1", tuple(warnings), machine, input_prefix="R", doubts=doubts)
    return started(program, values, first=0 if "R0" in index else 1)


def _line(source: Source, node: Node, copies_backwards: bool) -> _Line:
    letter, span = node.children[1], span_of(source, *node.children[1:])
    if letter.type == "HALT":
        return _Line("h", [], 0, span)
    kind, operands = _KINDS.get(letter.lower(), letter.lower()), list(map(_digits, node.children[2].children))
    if letter.lower() in ("jump", "jmp") and len(operands) == 1:
        return _Line(kind, [], from_decimal(operands[0]), span)
    if len(operands) != len(_OPERANDS[kind].split(",")):
        raise InputError(f"this instruction has the form {letter}({_OPERANDS[kind]})", span)
    names = [register_named(None, operand) for operand in operands[:2]]
    return _Line(
        kind, names[::-1] if copies_backwards and letter.lower() == "copy" else names, from_decimal(operands[-1]), span
    )


def _graph(lines: list[_Line], index: dict[str, int], first: int) -> Graph:
    graph: list[tuple[Edge, ...]] = []
    for following, (kind, names, number, _) in enumerate(lines, 1):
        m, n = (index[names[0]], index[names[-1]]) if names else (0, 0)
        if kind == "j":
            target = number - first if 0 <= number - first < len(lines) else len(lines)
            graph.append((Edge(target),) if m == n else (Edge(target, equal=(m, n)), Edge(following)))
        elif kind == "s":
            graph.append((Edge(following, shifts=((n, 1),)),))
        else:
            graph.append(() if kind == "h" else (Edge(following, copies=((n, None if kind == "z" else m),)),))
    return [*graph, ()]


def _line_doubt(lines: list[_Line], index: dict[str, int], is_worded: bool) -> Iterator[Notice]:
    targets = {line.target for line in lines if line.kind == "j"}
    is_tidy_from = [is_tidy(_graph(lines, index, first)) for first in (0, 1)]
    signs = {
        "some lines are then never reached, or never reach a halt": is_tidy_from == [True, False],
        "a jump to line 0 then halts": 0 in targets and is_tidy_from[0],
        "this is not Cutland's own spelling": (is_worded or "R0" in index) and is_tidy_from[0],
    }
    if (sign := next((sign for sign, is_shown in signs.items() if is_shown), None)) and min(
        targets, default=inf
    ) <= len(lines):
        yield Notice(
            f"lines are taken to count from 1, although {sign}; --first-line 0 changes that, and 1 confirms it"
        )
