"""Minsky machines: `L0: R1- -> L1, L2`."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lark import Token, Tree

from pglb.errors import InputError, Notice, quoted
from pglb.graphs.graph import Edge, Graph, counter_edges
from pglb.graphs.machine import Machine
from pglb.numbers.integers import to_decimal
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations import lettered
from rmc.notations.common import NUMBERED, Choice, in_order, is_tidy, numbered_register, start_values, started
from rmc.notations.doubts import register_doubts
from rmc.program import Program

_GRAMMAR = Grammar(
    __file__, "grammars/minsky.lark", "a line is like 'L0: R1- -> L1, L2', 'L1: R0+ -> L0' or 'L2: HALT'"
)
_HALTS = ("halt", "h", "arrêt", "arret", "stop")
_TAG = re.compile(r"^[ \t]*#(input|output)s?\b:?((?:[ \t,]+\w+)+)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_START_ROW = r"registers?\b:?[\s,0-9]+|[0-9]+([\s,]+[0-9]+){3,}"
_BARE_HALT = re.compile(rf"[0-9]+ ({'|'.join(_HALTS)}|end)", re.IGNORECASE)


class _Step(NamedTuple):
    method: str
    register: str
    targets: list[Token | None]  # for the replies T and F. None is the next line


def register_named(program: Program | None, name: str) -> str:
    if program and not program.input_prefix:
        return lettered.register_named(name, program.registers)
    return numbered_register(name, "R")


def read(source: Source, choice: Choice) -> Program:
    configuration, source = start_values(source, r"\(\s*[0-9]+(\s*,\s*[0-9]+)+\s*\)")
    values, source = (configuration[1:], source) if configuration else start_values(source, _START_ROW)
    lines, steps, is_norma = _instructions(source)
    index = _registers(steps, lines, source)
    is_numbered = "R0" in index
    spans = [(span_of(source, line.children[1]),) * 2 for line in lines]
    names = [line.children[0] for line in lines]
    counts_from_1 = is_norma and not any(names) and choice.first_line is None
    labels, graph = _resolved(source, names, steps, index, 1 if counts_from_1 else choice.first_line)
    if is_norma:  # where a jump to a number that no line has is the way to halt
        labels.warnings[:] = [warning for warning in labels.warnings if not getattr(warning.span, "text", "").isdigit()]
    if counts_from_1:
        labels.warnings.append(Notice("lines are taken to count from 1; --first-line 0 changes that"))
    start = _start(labels, configuration[0] if configuration else None, steps[0] is None, spans[0][0])
    if not values and _may_be_start_row(lines):
        labels.warnings.append(
            Notice("this is taken for an instruction; for start values, write 'registers' before it", spans[0][0])
        )
    inputs, outputs = (_tagged(source, tag, index) for tag in ("input", "output"))
    choice = choice._replace(has_args=choice.has_args or bool(inputs), has_result=choice.has_result or bool(outputs))
    program = Program(
        "minsky",
        tuple(index),
        inputs or None,
        outputs[0] if outputs else "R0" if is_numbered else None,
        tuple(labels.warnings),
        Machine(graph, start, spans, {}),
        labels={line: name for line, name in enumerate(labels.names) if name},
        has_named_inputs=bool(inputs),
    )
    if not is_numbered:
        if values:
            raise InputError("start values are for numbered registers, and these have names", spans[0][0])
        return lettered.with_guessed_registers(program, choice)
    jumps_on_zero = any(step and len(step.targets) == 2 and not step.targets[0] for step in steps)
    doubts = partial(register_doubts, choice=choice, zero_is_usual=True, spare_zeros=jumps_on_zero)
    return started(replace(program, input_prefix="R", doubts=doubts), values, first=0)


def _instructions(source: Source) -> tuple[list[Node], list[_Step | None], bool]:
    """The lines, what each does, and whether they are Norma's. A halt has no step."""
    try:
        lines = _GRAMMAR.parse(source).children
        if not lines:
            raise InputError("the file has no instructions", Span(source, 0, 0))
        _settle_bare_halts(source, lines)
        return lines, [_step(source, line.children[1], is_norma=False) for line in lines], False
    except InputError:
        if not lettered.is_lettered(source):
            raise
    lines = lettered.lines_of(source)
    is_norma = _is_norma(lines)
    return lines, [_step(source, line.children[1], is_norma) for line in lines], is_norma


def _is_norma(lines: list[Node]) -> bool:
    """Whether a decrement with one target goes there in any case, as Norma's does, and not only on 0.

    A zero test shows that. With none, the program must run straight through, so that it makes no difference.
    """
    worded = [line.children[1].children for line in lines if line.children[1].data == "worded"]
    if any("zer" in word.lower() for word, _, _ in worded):
        return True
    labels = [_loosely((line.children[0] or "").rstrip(":.) \t")) for line in lines]
    targets = [[_loosely(target) for target in written.children] for _, _, written in worded]
    if len(worded) < len(lines) or any(len(written) != 1 for written in targets):
        return False
    return [target for (target,) in targets[:-1]] == labels[1:] and targets[-1][0] not in labels


def _registers(steps: list[_Step | None], lines: list[Node], source: Source) -> dict[str, int]:
    """The index of each, by its first spelling. All are numbered, and then R0 is among them, or none is."""
    uses = [(step.register, line) for step, line in zip(steps, lines, strict=True) if step]
    named = [(name, line) for name, line in uses if not re.fullmatch("R[0-9]+", name)]
    if not named:
        return in_order({"R0", *(name for name, _ in uses)})
    if len(named) < len(uses):
        problem = f"the register {quoted(named[0][0])} has a name, and others have numbers"
        raise InputError(problem, span_of(source, named[0][1].children[1]))
    spellings = {name.lower(): name for name, _ in reversed(named)}
    return {spellings[key]: index for index, key in enumerate(sorted(spellings))}


def _tagged(source: Source, tag: str, index: dict[str, int]) -> tuple[str, ...]:
    """The registers on the last `#INPUT` or `#OUTPUT` line. One that lists anything else is a plain comment."""
    is_numbered, known = "R0" in index, {name.lower(): name for name in index}
    for found in reversed(list(_TAG.finditer(source.text))):
        names = re.findall(r"\w+", found[2].lower()) if found[1].lower() == tag else []
        if names and all(re.fullmatch("r?[0-9]+", name) if is_numbered else name in known for name in names):
            return tuple(numbered_register(name, "R") if is_numbered else known[name] for name in names)
    return ()


def _resolved(
    source: Source, names: list[Token | None], steps: list[_Step | None], index: dict[str, int], first_line: int | None
) -> tuple[_Labels, Graph]:
    """The graph, with each target found among the labels."""
    registers = {name.lower(): register for name, register in index.items()}

    def graph_of(labels: _Labels) -> Graph:
        graph: list[tuple[Edge, ...]] = []
        for following, step in enumerate(steps, 1):
            nodes = [labels.line_of(target) if target else following for target in step.targets] if step else []
            graph.append(
                counter_edges(step.method, registers[step.register.lower()], nodes[0], nodes[-1]) if step else ()
            )
        return [*graph, ()]

    graph = graph_of(labels := _Labels(source, names, first_line or 0))
    if first_line is None and not any(names):
        other = _Labels(source, names, 1)
        if is_tidy(graph_of(other)) and not other.warnings and (labels.warnings or not is_tidy(graph)):
            labels.warnings[:] = [
                Notice("lines are taken to count from 0, although they fit better from 1; --first-line 1 changes that")
            ]
    return labels, graph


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


def _step(source: Source, node: Node, is_norma: bool) -> _Step | None:
    if node.data == "halt":
        return None
    first, second, rest = node.children
    register, operation = (first, second) if node.data == "signed" else (second, first)
    name = numbered_register(register, "R") if re.fullmatch(NUMBERED, register, re.IGNORECASE) else str(register)
    word, targets = str(operation or "").lower(), rest.children
    is_decrement = bool(re.search("-|de[bc]|sub", word)) if word else len(targets) == 2
    if "zer" in word:
        if len(targets) == 2:
            return _Step("iszero", name, targets)
        problem = f"{operation} has two targets: for a register that is zero, then for one that is not"
    elif "jz" in word:
        if len(targets) == 1:
            return _Step("decr", name, [None, *targets])
        problem = f"{operation} has one target, for a register that is zero"
    elif is_decrement:
        if len(targets) == 2 or (is_norma and len(targets) < 2):  # Norma's goes on in one way, and stops at 0
            return _Step("decr", name, targets or [None])
        problem = "a decrement needs two targets: for a nonzero register, then for zero"
    elif len(targets) == 1 or (word and not targets):
        return _Step("incr", name, targets or [None])
    else:
        problem = "an increment has one target, and a decrement two"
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
