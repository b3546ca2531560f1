"""Warnings of *slips*: code that is valid, but can hardly be meant. Names need no declaration, so slips are easy."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

from pglb.errors import Notice, quoted, suggestion
from pglb.graphs.machine import ZeroTest
from pglb.sequences.instructions import Termination
from pglb.text.source import Source, Span
from rmc.notations.rml.habits import BLOCK_ADVICE
from rmc.program import REGISTERS, Program
from rmc.usage import Usage

_COMMENTED = re.compile(r"^(.*?)//(.*)", re.MULTILINE)


def register_slips(program: Program, is_output_named: bool) -> Iterator[Notice]:
    """Warn of an output that is always 0, a register that is read but never set, and r1 or r2 as an ordinary name."""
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
    # A program with !t or !f may be there for its reply alone.
    is_decision = any(isinstance(instruction, Termination) for instruction in sequence.instructions)
    if any(name.lower() in used for name in named) and program.output.lower() not in filled:
        if program.output != "r2":
            others = [name for name in named if name != program.output]
            yield Notice(f"the output {quoted(program.output)} is always 0{suggestion(program.output, others)}")
        elif not is_decision:
            yield Notice("the value, r2, is always 0; is an 'output' line missing?")
    unset = [(name, span) for name, span in usage.read_but_never_raised().items() if name not in REGISTERS]
    if unset:
        name, span = unset[0]
        others = [register for register in program.registers if register != name and "." not in register]
        is_input_missing = program.inputs_at is None and "r0" not in used
        hint = suggestion(name, others)
        if not hint and is_input_missing:
            hint = "; is an 'input' line missing?"
        yield Notice(f"{quoted(name)} is read but never set, so it is always 0{hint}", span)
    yield from _as_ordinary_names(program, usage, is_output_named)


def _as_ordinary_names(program: Program, usage: Usage, is_output_named: bool) -> Iterator[Notice]:
    """Warn where r1 or r2 seems to be used without regard to its role: r1 decides the reply, and r2 is the value.

    The sign of it is that the program reads them, which one that means those roles seldom does.
    """
    inputs, endings = program.inputs or REGISTERS[:1], program.machine.endings
    if "r1" in (*usage.first_reads, *inputs, program.output) or _is_calculated(program, "r1"):
        ends = (node for node, ending in endings.items() if isinstance(ending, ZeroTest))
        if any(usage.can_be_positive("r1", node) for node in ends):
            advice = "if it is meant as an ordinary register, give it another name, or end with !t"
            yield Notice(f"the reply is F where r1 is not 0 at the end; {advice}", usage.first_reads.get("r1"))
    unread = [name for name in usage.raised() if "." not in name and name not in (*usage.first_reads, *inputs, "r1")]
    if not is_output_named and "r2" in usage.first_reads and unread:
        problem = f"the value is taken from r2, although {quoted(unread[-1])} is set and never read"
        yield Notice(f"{problem}; is an 'output' line missing?", usage.first_reads["r2"])


def _is_calculated(program: Program, name: str) -> bool:
    """Whether an assignment moves a result into the register: a temporary's `decr` is followed by its `incr`."""
    graph, names = program.machine.graph, program.registers
    temporaries = {register for register, known in enumerate(names) if known.startswith(".t")}
    decrements = (edge for edges in graph for edge in edges if edge.shifts and edge.zero_if_closed() in temporaries)
    following = (after for edge in decrements for after in graph[edge.target])
    return any(names[register] == name for edge in following for register, amount in edge.shifts if amount > 0)


def divisions_lost(source: Source, names: Collection[str]) -> Iterator[Notice]:
    """Warn where a comment could be the rest of an expression over these names: `x := n // 2` means `x := n`."""
    if "=" not in source.text:
        return
    for found in _COMMENTED.finditer(source.text):
        statement, comment = found[1].rpartition(";")[2], found[2].partition(";")[0].lower()
        ends_in_operand = re.search(r"[-:+*/%]=", statement) and re.search(r"[\w)] ?\Z", statement[-2:])
        is_operand = ends_in_operand and re.fullmatch(r" ?[\w(][\w ()+*/%^-]*", comment)
        if is_operand and all(word.isdigit() or word in names for word in re.findall(r"\w+", comment)):
            yield Notice("// starts a comment; to divide, write /", Span(source, found.end(1), found.start(2)))


def else_as_label(source: Source) -> Iterator[Notice]:
    """Warn of Python's `else:`, which in RML is a label, unless some `goto` uses it."""
    found = re.search(r"^[ \t]*(else)[ \t]*:(?!=)", source.text, re.IGNORECASE | re.MULTILINE)
    if found and not re.search(r"\bgoto\s+else\b", source.text, re.IGNORECASE):
        yield Notice(f"this is a label, so what follows always runs; {BLOCK_ADVICE}", Span(source, *found.span(1)))
