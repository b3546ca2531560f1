"""Warnings for named registers that cannot be meant as they stand. Names need no declaration, so slips are easy."""

import re
from collections.abc import Collection, Iterator
from heapq import heappop, heappush

from pglb.errors import Notice, quoted, suggestion
from pglb.sequences.instructions import Termination
from pglb.text.source import Source, Span
from rmc.program import REGISTERS, Program

_COMMENTED = re.compile(r"^(.*?)//(.*)", re.MULTILINE)


def register_slips(program: Program) -> Iterator[Notice]:
    if (sequence := program.sequence) is None or program.output is None:
        return
    if {name for name in program.registers if "." not in name} <= set(REGISTERS):
        return
    actions = sequence.actions()
    used = {action.focus: position for action, position in actions.items() if "." not in action.focus}
    named = [register for register in used if register not in REGISTERS]
    filled = {action.focus for action in actions if action.method == "incr"}
    filled |= {register.lower() for register in program.inputs or ["r0"]}
    is_decision = any(isinstance(instruction, Termination) for instruction in sequence.instructions)
    if named and program.output.lower() not in filled:
        if program.output != "r2":
            yield Notice(f"the output {quoted(program.output)} is always 0{suggestion(program.output, named)}")
        elif not is_decision:
            yield Notice("the value, r2, is always 0; is an 'output' line missing?")
    if unset := _read_but_never_set(program):
        name, span = unset
        others = [register for register in program.registers if register != name and "." not in register]
        is_input_missing = program.inputs_at is None and "r0" not in used
        hint = suggestion(name, others) or "; is an 'input' line missing?" * is_input_missing
        yield Notice(f"{quoted(name)} is read but never set, so it is always 0{hint}", span)


def _read_but_never_set(program: Program) -> tuple[str, Span] | None:
    """Following only the edges that can open, since a macro that reads a register also counts it up again."""
    graph, start, spans, _ = program.machine
    ever = sum(1 << at for at, name in enumerate(program.registers) if name in (program.inputs or ["r0"]))
    positive, waiting = {start: ever}, [start]  # at each node, a bit for each register that may be positive there
    while waiting:
        node = heappop(waiting)
        bits = positive[node]
        for edge in graph[node]:
            tested = sum(1 << register for register, _ in edge.needs)
            after = bits | sum(1 << register for register, amount in edge.shifts if amount > 0)
            if bits & tested == tested and (edge.target not in positive or after & ~positive[edge.target]):
                positive[edge.target] = positive.get(edge.target, 0) | after
                heappush(waiting, edge.target)
                ever |= after
            bits &= ~tested
    for node in sorted(positive):
        for edge in graph[node]:
            is_clearing = edge.target == node and edge.shifts
            for name in (program.registers[at] for at, _ in edge.needs if not ever >> at & 1):
                if not is_clearing and "." not in name and name not in REGISTERS:
                    return name, spans[node][0]
    return None


def divisions_lost(source: Source, names: Collection[str]) -> Iterator[Notice]:
    """x := n // 2 is x := n. The doubt is raised where the comment could be the rest of the expression."""
    for found in _COMMENTED.finditer(source.text) if "=" in source.text else ():
        statement, comment = found[1].rpartition(";")[2], found[2].partition(";")[0].lower()
        is_open = re.search(r"[:+-]=", statement) and re.search(r"[\w)] ?\Z", statement[-2:])
        is_operand = is_open and re.fullmatch(r" ?[\w(][\w ()+*/%^-]*", comment)
        if is_operand and all(word.isdigit() or word in names for word in re.findall(r"\w+", comment)):
            yield Notice("// starts a comment; to divide, write /", Span(source, found.end(1), found.start(2)))
