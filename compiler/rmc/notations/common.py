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
    """Count roughly, so that a refusal does not have to wait for the parser."""
    if len(source.text) < limits.SOURCE_INSTRUCTIONS:
        return
    code = re.sub(r"(//|%|#(?!\s*\d)).*", lambda comment: " " * len(comment[0]), source.text)
    # No instruction has more than a dozen tokens, and most have four.
    for pattern, most in ((r"[^\s;_{}][^\n;{}]*", 1), (r"\w+|[^\w\s]", 12)):
        if extra := next(islice(re.finditer(pattern, code), most * limits.SOURCE_INSTRUCTIONS, None), None):
            raise too_long(Span(source, *extra.span()))


def numbered_register(name: str, prefix: str) -> str:
    """`R_01`, `r1` and `1` are one register."""
    digits = re.fullmatch(NUMBERED, name, re.IGNORECASE)
    if digits is None:
        raise InputError(f"{quoted(name)} is not a register; they are {prefix}1, {prefix}2 and so on")
    return prefix + digits[1]


def in_order(names: set[str]) -> dict[str, int]:
    """The index of each numbered register."""
    return {name: index for index, name in enumerate(sorted(names, key=lambda name: (len(name), name)))}


class Choice(NamedTuple):
    """What the user has said about a file. A reader has no doubts about the conventions that are named here."""

    has_args: bool = False
    has_result: bool = False
    first_line: int | None = None
    has_notation: bool = False
    folder: str | None = None  # if given, no file outside it may be included


def blanked(source: Source, start: int, end: int) -> Source:
    """The source without this stretch, and with all else in its place."""
    return Source(source.text[:start] + re.sub(".", " ", source.text[start:end]) + source.text[end:], source.name)


def start_values(source: Source, pattern: str) -> tuple[list[int], Source]:
    """The numbers on the first line of code, if the pattern is that whole line, and the source without it."""
    line = re.compile(r"^[ \t]*[^\s#%/].*", re.MULTILINE).search(source.text)
    code = line and re.sub(r"(#|%|//).*", "", line[0]).strip()
    if not line or not code or not re.fullmatch(pattern, code, re.IGNORECASE):
        return [], source
    return [from_decimal(digits) for digits in re.findall("[0-9]+", code)], blanked(source, *line.span())


def started(program: Program, values: Sequence[int], first: int) -> Program:
    """Gives the registers from R<first> on these start values. The zeros at either end are not inputs."""
    positive = [at for at, value in enumerate(values) if value]
    if not positive:
        return program
    start = {f"R{first + at}": values[at] for at in range(positive[0], positive[-1] + 1)}
    return replace(
        program, registers=tuple(dict.fromkeys([*program.registers, *start])), inputs=tuple(start), start=start
    )


def is_tidy(graph: Graph) -> bool:
    """Whether each line can be reached, and can reach a halt. The last node is the halt past the end."""
    reached, targets = [0], {node: [edge.target for edge in edges] for node, edges in enumerate(graph)}
    for node in reached:  # which grows
        reached += targets.pop(node, ())
    halts = (node for node, edges in enumerate(graph) if not edges)
    return {*range(len(graph) - 1)} <= {*reached} & leading_to(targets_of(graph), halts)


def parse_shallow(grammar: Grammar, source: Source, rule: str = "start") -> Node:
    """Brackets are counted first, so that a refusal does not have to wait for the parser."""
    depth = 0
    for mark in re.finditer(r'[{}()]|//.*|".*"', source.text):
        depth += {"{": 1, "(": 1, "}": -1, ")": -1}.get(mark[0], 0)
        if depth > limits.NESTING_DEPTH + (mark[0] == "("):
            raise too_deep(Span(source, *mark.span()))
    return grammar.parse(source, rule=rule)


def too_deep(span: Span) -> InputError:
    return InputError(f"this is nested deeper than the limit of {limits.NESTING_DEPTH}", span)
