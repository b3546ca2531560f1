"""Cutland's unlimited register machine, or URM.

    Z(n)      sets Rn to 0
    S(n)      adds 1 to Rn
    T(m,n)    copies Rm to Rn
    J(m,n,q)  goes to line q if Rm = Rn, and otherwise to the next line

A run halts when it leaves the program. The inputs are R1, R2, …, and the result is R1.
"""

import re
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from lark import Token

from pglb.errors import InputError, Notice
from pglb.graphs.graph import Edge, Graph
from pglb.graphs.machine import Machine
from pglb.numbers.integers import from_decimal
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, in_order, is_well_formed, numbered_register, start_values, started
from rmc.notations.doubts import register_doubts
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/cutland.lark", "an instruction is Z(n), S(n), T(m,n) or J(m,n,q)")
_KINDS = {  # other authors' words for the four instructions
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
_START_ROW = r"""(?x)
    (registers?\b:?)? [\s(\[]* [0-9]+ ([\s,]+[0-9]+)+ [\s)\];]*  # `7 3`, `(7, 3)` or `registers: 7 3`
    | registers?\b:? \s* [0-9]+                                  # `register 7`
    | \( \s* [0-9]+ \s* \)                                       # `(7)`, since a bare 7 could be a line number
"""


class _Line(NamedTuple):
    label: Token | None  # the line number as it is written, if there is one
    word: Token  # the instruction's name as it is written
    span: Span
    kind: str  # z, s, t, j, or h for a halt
    registers: tuple[str, ...] = ()  # for t, from and to. A jump with none is always taken
    target: int = 0  # the line number that a jump goes to


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def _digits(token: object) -> str:
    return re.sub(r"\D", "", str(token))


def read(source: Source, choice: Choice) -> Program:
    source = Source(source.text + "\n", source.name)  # so that the last line ends like the others
    values, source = start_values(source, _START_ROW)
    lines = _lines(source)
    index = in_order({"R1", *(name for line in lines for name in line.registers)})
    first_line, warnings = _numbering(source, lines, index, choice)
    warnings += _copy_doubt(lines)
    spans = [(line.span,) * 2 for line in lines]  # a line has at most two edges
    program = Program(
        "cutland",
        registers=tuple(index),
        inputs=None,
        output="R1",
        warnings=tuple(warnings),
        machine=Machine(_graph(lines, index, first_line), start=0, spans=spans, endings={}),
        input_prefix="R",
        doubts=partial(register_doubts, choice=choice, r0_is_usual=False, tests_constant_zeros=True),
    )
    return started(program, values, first=0 if "R0" in index else 1)


def _lines(source: Source) -> list[_Line]:
    nodes = _GRAMMAR.parse(source).children
    if not nodes:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    # Dialects differ: the one that says SUCC writes COPY(to, from), and the others COPY(from, to).
    says_succ = any(word.lower() == "succ" for _, word, *_ in (node.children for node in nodes))
    return [_line(source, node, copies_backwards=says_succ) for node in nodes]


def _line(source: Source, node: Node, copies_backwards: bool) -> _Line:
    label, word, *rest = node.children  # the rest are the operands and any closing bracket
    span, name = span_of(source, word, *rest), word.lower()
    if word.type == "HALT":
        return _Line(label, word, span, "h")
    kind, operands = _KINDS.get(name, name), list(map(_digits, rest[0].children))
    if name in ("jump", "jmp") and len(operands) == 1:
        return _Line(label, word, span, kind, target=from_decimal(operands[0]))
    if len(operands) != len(_OPERANDS[kind].split(",")):
        raise InputError(f"this instruction has the form {word}({_OPERANDS[kind]})", span)
    registers = tuple(register_named(None, operand) for operand in operands[:2])
    if copies_backwards and name == "copy":
        registers = registers[::-1]
    return _Line(label, word, span, kind, registers, target=from_decimal(operands[-1]))


def _graph(lines: list[_Line], index: dict[str, int], first_line: int) -> Graph:
    """Return a node for each line, and a last one at which the run halts."""
    graph: list[tuple[Edge, ...]] = []
    for following, line in enumerate(lines, 1):
        position = line.target - first_line
        target = position if 0 <= position < len(lines) else len(lines)
        match line.kind, [index[name] for name in line.registers]:
            case "z", [n]:
                graph.append((Edge(following, copies=((n, None),)),))
            case "s", [n]:
                graph.append((Edge(following, shifts=((n, 1),)),))
            case "t", [m, n]:
                graph.append((Edge(following, copies=((n, m),)),))
            case "j", [m, n] if m != n:
                graph.append((Edge(target, equal=(m, n)), Edge(following)))
            case "j", _:
                graph.append((Edge(target),))
            case _:  # a halt
                graph.append(())
    return [*graph, ()]


def _numbering(source: Source, lines: list[_Line], index: dict[str, int], choice: Choice) -> tuple[int, list[Notice]]:
    """Return the number of the first line, and any warnings about it. Written numbers count only if consecutive."""
    numbers = [from_decimal(_digits(line.label)) for line in lines if line.label]
    if len(numbers) == len(lines) and all(later == earlier + 1 for earlier, later in pairwise(numbers)):
        first_line, warnings = numbers[0], []
    else:
        first_line = 1 if choice.first_line is None else choice.first_line
        warnings = [
            Notice(
                f"this is instruction {position}, whatever its number says: position decides",
                span_of(source, line.label),
            )
            for position, line in enumerate(lines, first_line)
            if line.label and from_decimal(_digits(line.label)) != position
        ]
        if choice.first_line is None and not numbers:
            warnings += _line_doubt(lines, index)
    top = lines[0]
    if top.label and len(numbers) == 1 and top.label.line != top.word.line:  # the only number stands alone at the top
        doubt = "this is taken for a line number; for a start value, write 'registers' before it"
        warnings = [Notice(doubt, span_of(source, top.label))]
    return first_line, warnings


def _line_doubt(lines: list[_Line], index: dict[str, int]) -> list[Notice]:
    """Return a warning if there is a sign that the author counts these unnumbered lines from 0."""
    targets = {line.target for line in lines if line.kind == "j"}
    it_matters = any(target <= len(lines) for target in targets)  # any other jump halts in both cases
    if not it_matters or not is_well_formed(_graph(lines, index, first_line=0)):
        return []
    if not is_well_formed(_graph(lines, index, first_line=1)):
        sign = "some lines are then never reached, or never reach a halt"
    elif 0 in targets:
        sign = "a jump to line 0 then halts"
    elif "R0" in index or any(len(line.word) > 1 and line.word.lower() in _KINDS for line in lines):
        sign = "this is not Cutland's own spelling"
    else:
        return []
    return [Notice(f"lines are taken to count from 1, although {sign}; --first-line 0 changes that, and 1 confirms it")]


def _copy_doubt(lines: list[_Line]) -> list[Notice]:
    """Return a warning that says which way the first COPY is taken to go, if there is one."""
    for line in lines:
        if line.word.lower() == "copy":
            copied, overwritten = line.registers
            order = f"{line.word} is taken to copy {copied} to {overwritten}"
            return [Notice(f"{order}; authors differ, so write T(from,to) to be sure", line.span)]
    return []
