"""Cutland's unlimited register machine: Z(n), S(n), T(m,n) and J(m,n,q)."""

import re

from pglb.errors import InputError, Notice
from pglb.machine.graph import Edge
from pglb.machine.machine import Machine
from pglb.numbers.integers import from_decimal
from pglb.text.grammar import Grammar, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import from_r1, in_order, numbered_register
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/cutland.lark", "an instruction is Z(n), S(n), T(m,n) or J(m,n,q)")
_OPERANDS = {"z": "n", "s": "n", "t": "m,n", "c": "m,n", "j": "m,n,q"}


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def _digits(token: object) -> str:
    return re.sub(r"\D", "", str(token))


def read(source: Source) -> Program:
    source = Source(source.text + "\n", source.name)  # so that the last line ends like the others
    steps, spans, warnings = [], [], []
    for position, line in enumerate(_GRAMMAR.parse(source).children, 1):
        number, letter, operands = line.children[:3]
        spans.append((span_of(source, *line.children[1:]),) * 2)
        form = _OPERANDS[letter.lower()]
        if len(operands.children) != len(form.split(",")):
            raise InputError(f"this instruction has the form {letter}({form})", spans[-1][0])
        if number and from_decimal(_digits(number)) != position:
            message = f"this is instruction {position}, whatever its number says: position decides"
            warnings.append(Notice(message, span_of(source, number)))
        names = [register_named(None, _digits(operand)) for operand in operands.children[:2]]
        steps.append((letter.lower(), names, from_decimal(_digits(operands.children[-1]))))
    if not steps:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    index = in_order({"R1", *(name for _, names, _ in steps for name in names)})
    graph: list[tuple[Edge, ...]] = []
    for following, (kind, names, line_number) in enumerate(steps, 1):
        m, n = index[names[0]], index[names[-1]]
        if kind == "j":
            target = line_number - 1 if 1 <= line_number <= len(steps) else len(steps)
            graph.append((Edge(target),) if m == n else (Edge(target, equal=(m, n)), Edge(following)))
        elif kind == "s":
            graph.append((Edge(following, shifts=((n, 1),)),))
        else:
            graph.append((Edge(following, copies=((n, None if kind == "z" else m),)),))
    return Program(
        "cutland", tuple(index), None, "R1", tuple(warnings), Machine([*graph, ()], 0, spans, {}), usual_inputs=from_r1
    )
