"""Warnings for named registers that cannot be meant as they stand. Names need no declaration, so slips are easy."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

from pglb.errors import Notice, quoted, suggestion
from pglb.graphs.machine import ZeroTest
from pglb.sequences.instructions import Termination
from pglb.text.source import Source, Span
from rmc.program import REGISTERS, Program
from rmc.usage import Usage

_COMMENTED = re.compile(r"^(.*?)//(.*)", re.MULTILINE)


def register_slips(program: Program, is_output_named: bool) -> Iterator[Notice]:
    if (sequence := program.sequence) is None or program.output is None:
        return
    # In the paper's own notation, a user knows the roles of r1 and r2.
    if set(program.registers) <= set(REGISTERS) and not (program.inputs_at and "r1" in (program.inputs or ())):
        return
    actions, usage = sequence.actions(), Usage(program if program.inputs else replace(program, inputs=REGISTERS[:1]))
    used = {action.focus for action in actions}
    named = [register for register in program.registers if register not in REGISTERS and "." not in register]
    filled = {action.focus for action in actions if action.method == "incr"}
    filled |= {register.lower() for register in program.inputs or ["r0"]}
    is_decision = any(isinstance(instruction, Termination) for instruction in sequence.instructions)
    if any(name.lower() in used for name in named) and program.output.lower() not in filled:
        if program.output != "r2":
            others = [name for name in named if name != program.output]
            yield Notice(f"the output {quoted(program.output)} is always 0{suggestion(program.output, others)}")
        elif not is_decision:
            yield Notice("the value, r2, is always 0; is an 'output' line missing?")
    for name, span in islice(((n, at) for n, at in usage.read_but_never_raised().items() if n not in REGISTERS), 1):
        others = [register for register in program.registers if register != name and "." not in register]
        is_input_missing = program.inputs_at is None and "r0" not in used
        hint = suggestion(name, others) or "; is an 'input' line missing?" * is_input_missing
        yield Notice(f"{quoted(name)} is read but never set, so it is always 0{hint}", span)
    yield from _as_ordinary_names(program, usage, is_output_named)


def _as_ordinary_names(program: Program, usage: Usage, is_output_named: bool) -> Iterator[Notice]:
    """r1 decides the reply and r2 is the value. A program that means that seldom reads them."""
    inputs, endings = program.inputs or REGISTERS[:1], program.machine.endings
    if "r1" in (*usage.first_reads, *inputs, program.output) or _is_calculated(program, "r1"):
        ends = (node for node, ending in endings.items() if isinstance(ending, ZeroTest))
        if any(usage.can_be_positive("r1", node) for node in ends):
            advice = "if it is meant as an ordinary register, give it another name, or end with !t"
            yield Notice(f"the reply is F where r1 is not 0 at the end; {advice}", usage.first_reads.get("r1"))
    unread = [name for name in usage.raised() if "." not in name and name not in (*usage.first_reads, *inputs, "r1")]
    if not is_output_named and "r2" in usage.first_reads and unread:
        doubt = f"the value is taken from r2, although {quoted(unread[-1])} is set and never read"
        yield Notice(f"{doubt}; is an 'output' line missing?", usage.first_reads["r2"])


def _is_calculated(program: Program, name: str) -> bool:
    """Whether arithmetic moves a result into it, which it does from one of its temporaries."""
    graph, names = program.machine.graph, program.registers
    moves = (edge for edges in graph for edge in edges if edge.needs and names[edge.needs[0][0]].startswith(".t"))
    following = (after for edge in moves if edge.shifts for after in graph[edge.target])
    return any(names[register] == name for edge in following for register, amount in edge.shifts if amount > 0)


def divisions_lost(source: Source, names: Collection[str]) -> Iterator[Notice]:
    """x := n // 2 is x := n. The doubt is raised where the comment could be the rest of the expression."""
    for found in _COMMENTED.finditer(source.text) if "=" in source.text else ():
        statement, comment = found[1].rpartition(";")[2], found[2].partition(";")[0].lower()
        is_open = re.search(r"[:+-]=", statement) and re.search(r"[\w)] ?\Z", statement[-2:])
        is_operand = is_open and re.fullmatch(r" ?[\w(][\w ()+*/%^-]*", comment)
        if is_operand and all(word.isdigit() or word in names for word in re.findall(r"\w+", comment)):
            yield Notice("// starts a comment; to divide, write /", Span(source, found.end(1), found.start(2)))


def else_as_label(source: Source) -> Iterator[Notice]:
    found = re.search(r"^[ \t]*(else)[ \t]*:(?!=)", source.text, re.IGNORECASE | re.MULTILINE)
    if found and not re.search(r"\bgoto\s+else\b", source.text, re.IGNORECASE):
        advice = "a block goes in braces, as in if x > 0 { … } else { … }"
        yield Notice(f"this is a label, so what follows always runs; {advice}", Span(source, *found.span(1)))
