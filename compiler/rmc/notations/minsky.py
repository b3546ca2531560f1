"""Minsky machines: `L0: R1- -> L1, L2`."""

from __future__ import annotations

import re
from functools import partial

from lark import Token, Tree

from pglb.errors import InputError, Notice, quoted
from pglb.graphs.graph import Edge, Graph, counter_edges
from pglb.graphs.machine import Machine
from pglb.numbers.integers import to_decimal
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice, in_order, is_tidy, numbered_register, start_values, started
from rmc.notations.doubts import register_doubts
from rmc.program import Program

_GRAMMAR = Grammar(
    __file__, "grammars/minsky.lark", "a line is like 'L0: R1- -> L1, L2', 'L1: R0+ -> L0' or 'L2: HALT'"
)
_HALTS = ("halt", "h", "arrêt", "arret", "stop")
_TAG = re.compile(r"^[ \t]*#(input|output)s?\b:?((?:[ \t,]+r?[0-9]+)+)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_START_ROW = r"registers?\b:?[\s,0-9]+|[0-9]+([\s,]+[0-9]+){3,}"
_BARE_HALT = re.compile(rf"[0-9]+ ({'|'.join(_HALTS)}|end)", re.IGNORECASE)


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def read(source: Source, choice: Choice) -> Program:
    tags = {tag[1].lower(): re.findall("[0-9]+", tag[2]) for tag in _TAG.finditer(source.text)}
    configuration, source = start_values(source, r"\(\s*[0-9]+(\s*,\s*[0-9]+)+\s*\)")
    values, source = (configuration[1:], source) if configuration else start_values(source, _START_ROW)
    lines = _GRAMMAR.parse(source).children
    if not lines:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    _settle_bare_halts(source, lines)
    steps = [_step(source, line.children[1]) for line in lines]
    index = in_order({"R0", *(step[1] for step in steps if step)})

    def graph_of(labels: _Labels) -> Graph:
        graph: list[tuple[Edge, ...]] = []
        for following, step in enumerate(steps, 1):
            nodes = [labels.line_of(target) if target else following for target in step[2]] if step else []
            graph.append(counter_edges(step[0], index[step[1]], nodes[0], nodes[-1]) if step else ())
        return [*graph, ()]

    names = [line.children[0] for line in lines]
    graph = graph_of(labels := _Labels(source, names, choice.first_line or 0))
    spans = [(span_of(source, line.children[1]),) * 2 for line in lines]
    if choice.first_line is None and not any(names):
        other = _Labels(source, names, 1)
        if is_tidy(graph_of(other)) and not other.warnings and (labels.warnings or not is_tidy(graph)):
            labels.warnings[:] = [
                Notice("lines are taken to count from 0, although they fit better from 1; --first-line 1 changes that")
            ]
    start = _start(labels, configuration[0] if configuration else None, steps[0] is None, spans[0][0])
    if not values and _may_be_start_row(lines):
        labels.warnings.append(
            Notice("this is taken for an instruction; for start values, write 'registers' before it", spans[0][0])
        )
    inputs, outputs = (tuple(register_named(None, name) for name in tags.get(tag, ())) for tag in ("input", "output"))
    choice = choice._replace(has_args=choice.has_args or bool(inputs), has_result=choice.has_result or bool(outputs))
    jumps_on_zero = any(step and len(step[2]) == 2 and not step[2][0] for step in steps)
    program = Program(
        "minsky",
        tuple(index),
        inputs or None,
        (*outputs, "R0")[0],
        tuple(labels.warnings),
        Machine(graph, start, spans, {}),
        labels={line: name for line, name in enumerate(labels.names) if name},
        has_named_inputs=bool(inputs),
        input_prefix="R",
        doubts=partial(register_doubts, choice=choice, zero_is_usual=True, spare_zeros=jumps_on_zero),
    )
    return started(program, values, first=0)


def _start(labels: _Labels, stated: int | None, begins_with_halt: bool, span: Span) -> int:
    if stated is not None:
        if (line := labels.numbered(stated)) is None:
            raise InputError(
                f"the first line says to start at {to_decimal(stated)}, which is no line", Span(span.source, 0, 0)
            )
        return line
    if (zero := labels.labelled(0)) and not begins_with_halt:
        labels.warnings.append(
            Notice("the run is taken to start here, and not at label 0; put first the line to start at", span)
        )
    return zero if zero and begins_with_halt else 0


def _may_be_start_row(lines: list[Node]) -> bool:
    """A first line of bare numbers, where no other is written so."""
    bare = [line.children[1].data == "signed" and not line.children[1].children[1] for line in lines]
    first = lines[0].children[1]
    return bare[0] and not any(bare[1:]) and len(lines) > 1 and not lines[0].children[0] and first.children[0].isdigit()


def _settle_bare_halts(source: Source, lines: list[Node]) -> None:
    """`2 HALT` is a numbered halt, or an increment of R2 with its sign left out. The other lines must say which."""
    unsigned = [line for line in lines if line.children[1].data == "signed" and not line.children[1].children[1]]
    doubtful = [line for line in unsigned if not line.children[0] and _BARE_HALT.fullmatch(span_of(source, line).text)]
    has_bare_labels = any(line.children[0] and line.children[0].isdigit() for line in lines)
    for line in doubtful:
        number, _, targets = line.children[1].children
        if has_bare_labels:
            line.children[:] = [number, Tree("halt", targets.children)]
        elif len(doubtful) == len(unsigned):
            choices = f"write '{number}: HALT' for a label, or 'R{number}+ HALT' for an increment"
            raise InputError(f"this could be read in two ways; {choices}", span_of(source, line))


def _step(source: Source, node: Node) -> tuple[str, str, list[Token | None]] | None:
    """The method, the register and the targets. None is the next line."""
    if node.data == "halt":
        return None
    first, second, targets = node.children
    register, operation = (first, second) if node.data == "signed" else (second, first)
    count = len(targets.children)
    is_decrement = bool(re.search("-|de[bc]|sub", str(operation).lower())) if operation else count == 2
    if "jz" in str(operation).lower():
        if count == 1:
            return "decr", register_named(None, str(register)), [None, *targets.children]
        problem = f"{operation} has one target, for a register that is zero"
    elif is_decrement and count != 2:
        problem = "a decrement needs two targets: for a nonzero register, then for zero"
    elif not is_decrement and count > 1 if operation else count not in (1, 2):
        problem = "an increment has one target, and a decrement two"
    else:
        return "decr" if is_decrement else "incr", register_named(None, str(register)), targets.children or [None]
    raise InputError(problem, span_of(source, node))


def _loosely(label: str) -> str:
    """`L_01`, `l1` and `1` come out the same, and so do `Loop_end` and `loopend`."""
    return re.sub(r"^l?0*(?=[0-9]+$)", "", re.sub(r"[_{}\s]", "", label.lower()))


class _Labels:
    def __init__(self, source: Source, labels: list[Token | None], first: int) -> None:
        self._first = first
        self.warnings: list[Notice] = []
        self._source = source
        self.names = [label and label.rstrip(":.) \t") for label in labels]
        self._exact: dict[str, int] = {}
        self._loose: dict[str, list[int]] = {}
        for line, name in enumerate(self.names):
            if name is None:
                continue
            if self._exact.setdefault(name, line) != line:
                raise InputError(f"the label {quoted(name)} is defined twice", span_of(source, labels[line]))
            self._loose.setdefault(_loosely(name), []).append(line)
        self._is_numbered_otherwise = any(
            key.isdigit() and key != str(line + first) for key, lines in self._loose.items() for line in lines
        )

    def labelled(self, number: int) -> int | None:
        return next(iter(self._loose.get(to_decimal(number), ())), None)

    def numbered(self, number: int) -> int | None:
        line = number - self._first
        is_counted = 0 <= line < len(self.names) and not self._is_numbered_otherwise
        return line if is_counted and self.labelled(number) is None else self.labelled(number)

    def line_of(self, target: Token) -> int:
        """The line that a target names. The one past the last stands for halting."""
        key, span = _loosely(target), span_of(self._source, target)
        if target in self._exact:
            return self._exact[target]
        if len(lines := self._loose.get(key, [])) > 1:
            choices = " or ".join(quoted(str(self.names[line])) for line in lines[:2])
            raise InputError(f"{quoted(target)} could mean the label {choices}", span)
        if lines:
            return lines[0]
        if re.fullmatch("[0-9]{1,9}", key) and 0 <= (line := int(key) - self._first) < len(self.names):
            name = self.names[line]
            if name is None and self._is_numbered_otherwise:
                raise InputError(
                    f"{quoted(target)} is no label, and the labels do not count lines from {self._first}", span
                )
            if name is None or (target.isdigit() and not self._is_numbered_otherwise):
                return line
        if key not in _HALTS:
            self.warnings.append(Notice(f"there is no line {quoted(target)}, so going there halts", span))
        return len(self.names)
