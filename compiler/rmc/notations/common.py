"""What the readers share."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from pglb import limits
from pglb.errors import InputError, quoted
from pglb.graphs.graph import Graph, leading_to, targets_of
from pglb.numbers.integers import from_decimal
from pglb.text.grammar import Grammar, Node
from pglb.text.source import Source, Span
from rmc.program import Program, too_long

NUMBERED = r"r?[_ \t]*\{?0*([0-9]+)\}?"  # the spellings of a numbered register


def check_length(source: Source) -> None:
    """Raise InputError if the text is far too long. A rough count lets a refusal come before the slow parser."""
    if len(source.text) < limits.SOURCE_INSTRUCTIONS:
        return
    code = re.sub(r"(//|%|#(?!\s*\d)).*", lambda comment: " " * len(comment[0]), source.text)
    # Count statements, and then tokens. No instruction has more than a dozen tokens, and most have four.
    for pattern, per_instruction in ((r"[^\s;_{}][^\n;{}]*", 1), (r"\w+|[^\w\s]", 12)):
        if extra := next(islice(re.finditer(pattern, code), per_instruction * limits.SOURCE_INSTRUCTIONS, None), None):
            raise too_long(Span(source, *extra.span()))


def numbered_register(name: str, prefix: str) -> str:
    """Return a numbered register's standard name. With the prefix R, that is `R1` for `R_01`, `r1` and `1` alike."""
    digits = re.fullmatch(NUMBERED, name, re.IGNORECASE)
    if digits is None:
        raise InputError(f"{quoted(name)} is not a register; they are {prefix}1, {prefix}2 and so on")
    return prefix + digits[1]


def in_order(names: set[str]) -> dict[str, int]:
    """Map each numbered register to its index, in order of number."""
    return {name: index for index, name in enumerate(sorted(names, key=lambda name: (len(name), name)))}


class Choice(NamedTuple):
    """What the user has said about a file. A reader does not warn about a convention that is named here."""

    has_args: bool = False
    has_result: bool = False
    first_line: int | None = None
    has_notation: bool = False
    folder: str | None = None  # if given, no file outside it may be included


def blanked(source: Source, start: int, end: int) -> Source:
    """Return the source with spaces in place of this stretch, so that all else keeps its line and column."""
    return Source(source.text[:start] + re.sub(".", " ", source.text[start:end]) + source.text[end:], source.name)


def start_values(source: Source, pattern: str) -> tuple[list[int], Source]:
    """Return the numbers on the first line of code and the source without it, or [] if it is not like the pattern."""
    line = re.compile(r"^[ \t]*[^\s#%/].*", re.MULTILINE).search(source.text)
    code = line and re.sub(r"(#|%|//).*", "", line[0]).strip()
    if not line or not code or not re.fullmatch(pattern, code, re.IGNORECASE):
        return [], source
    return [from_decimal(digits) for digits in re.findall("[0-9]+", code)], blanked(source, *line.span())


def started(program: Program, values: Sequence[int], first: int) -> Program:
    """Make the registers from R<first> on the inputs, with these start values. Zeros at either end are left out."""
    positive = [at for at, value in enumerate(values) if value]
    if not positive:
        return program
    start = {f"R{first + at}": values[at] for at in range(positive[0], positive[-1] + 1)}
    return replace(
        program, registers=tuple(dict.fromkeys([*program.registers, *start])), inputs=tuple(start), start=start
    )


def is_well_formed(graph: Graph) -> bool:
    """Whether each line can be reached, and can reach a halt. The last node is the halt past the end."""
    reached, targets = [0], {node: [edge.target for edge in edges] for node, edges in enumerate(graph)}
    for node in reached:  # a worklist: it grows as we go. `pop` sees to it that each node is expanded once
        reached += targets.pop(node, ())
    halts = (node for node, edges in enumerate(graph) if not edges)
    return {*range(len(graph) - 1)} <= {*reached} & leading_to(targets_of(graph), halts)


def parse_shallow(grammar: Grammar, source: Source, rule: str = "start") -> Node:
    """Parse the text, unless its brackets nest too deep. They are counted first, so that a refusal is quick."""
    depth = 0
    for mark in re.finditer(r'[{}()]|//.*|".*"', source.text):
        depth += {"{": 1, "(": 1, "}": -1, ")": -1}.get(mark[0], 0)
        # The deepest block may still hold a pair of round brackets, as in `inc(0)`.
        deepest = limits.NESTING_DEPTH + 1 if mark[0] == "(" else limits.NESTING_DEPTH
        if depth > deepest:
            raise too_deep(Span(source, *mark.span()))
    return grammar.parse(source, rule=rule)


def too_deep(span: Span) -> InputError:
    return InputError(f"this is nested deeper than the limit of {limits.NESTING_DEPTH}", span)
