"""Minsky machines, in their many spellings.

    L0: R1- -> L1, L2    decrement R1 and go to L1, or go to L2 if it is 0
    L1: R0+ -> L0        increment R0 and go to L0
    L2: HALT

A parsed line has two children: its label or None, and its instruction. That is a `halt`, or it is `signed` (register,
sign or None, targets), or `worded` (word, register, targets) as in `DEC R1 L1 L2`. For named registers and the Norma
machine, see lettered.py.
"""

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
from rmc.notations.common import NUMBERED, Choice, in_order, is_well_formed, numbered_register, start_values, started
from rmc.notations.doubts import register_doubts
from rmc.program import Program

_GRAMMAR = Grammar(
    __file__, "grammars/minsky.lark", "a line is like 'L0: R1- -> L1, L2', 'L1: R0+ -> L0' or 'L2: HALT'"
)
_HALTS = ("halt", "h", "arrêt", "arret", "stop")
_TAG = re.compile(r"^[ \t]*#(input|output)s?\b:?((?:[ \t,]+\w+)+)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_CONFIGURATION = r"\(\s*[0-9]+(\s*,\s*[0-9]+)+\s*\)"  # `(0, 7, 3)`: the label to start at, and then R0, R1, ...
# `registers 7 3`, or four or more bare numbers. Fewer could be an instruction.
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
    configuration, source = start_values(source, _CONFIGURATION)
    if configuration:
        start_label, values = configuration[0], configuration[1:]
    else:
        start_label = None
        values, source = start_values(source, _START_ROW)
    lines, steps, is_norma = _instructions(source)
    index = _registers(steps, lines, source)
    is_numbered = "R0" in index
    spans = [span_of(source, _instruction(line)) for line in lines]
    names = [_label(line) for line in lines]

    counts_from_1 = is_norma and not any(names) and choice.first_line is None
    labels, graph = _resolved(source, names, steps, index, 1 if counts_from_1 else choice.first_line)
    if is_norma:  # in Norma, a jump to a number that no line has is the way to halt
        labels.warnings[:] = [warning for warning in labels.warnings if not getattr(warning.span, "text", "").isdigit()]
    if counts_from_1:
        labels.warnings.append(Notice("lines are taken to count from 1; --first-line 0 changes that"))
    start = _start(labels, start_label, begins_with_halt=steps[0] is None, span=spans[0])
    if not values and _may_be_start_row(lines):
        labels.warnings.append(
            Notice("this is taken for an instruction; for start values, write 'registers' before it", spans[0])
        )

    inputs, outputs = (_tagged(source, tag, index) for tag in ("input", "output"))
    choice = choice._replace(has_args=choice.has_args or bool(inputs), has_result=choice.has_result or bool(outputs))
    usual_output = "R0" if is_numbered else None  # among named registers it is guessed below
    program = Program(
        "minsky",
        registers=tuple(index),
        inputs=inputs or None,
        output=outputs[0] if outputs else usual_output,
        warnings=tuple(labels.warnings),
        machine=Machine(graph, start, spans=[(span, span) for span in spans], endings={}),
        labels={line: name for line, name in enumerate(labels.names) if name},
        has_named_inputs=bool(inputs),
    )
    if not is_numbered:
        if values:
            raise InputError("start values are for numbered registers, and these have names", spans[0])
        return lettered.with_guessed_registers(program, choice)
    # Only `decjz` has two targets of which the first is the next line.
    has_decjz = any(step and len(step.targets) == 2 and not step.targets[0] for step in steps)
    doubts = partial(register_doubts, choice=choice, r0_is_usual=True, tests_constant_zeros=has_decjz)
    return started(replace(program, input_prefix="R", doubts=doubts), values, first=0)


def _label(line: Node) -> Token | None:
    label: Token | None = line.children[0]
    return label


def _instruction(line: Node) -> Node:
    instruction: Node = line.children[1]
    return instruction


def _lacks_sign(line: Node) -> bool:
    """Whether the instruction is only a register and its targets, as in `1 2 3`."""
    instruction = _instruction(line)
    return instruction.data == "signed" and not instruction.children[1]


def _instructions(source: Source) -> tuple[list[Node], list[_Step | None], bool]:
    """Parse the text. Return its lines, the step of each or None for a halt, and whether they are Norma's."""
    try:
        lines = _GRAMMAR.parse(source).children
        if not lines:
            raise InputError("the file has no instructions", Span(source, 0, 0))
        _disambiguate_bare_halts(source, lines)
        return lines, [_step(source, _instruction(line), is_norma=False) for line in lines], False
    except InputError:
        if not lettered.is_lettered(source):
            raise
    lines = lettered.lines_of(source)
    is_norma = _is_norma(lines)
    return lines, [_step(source, _instruction(line), is_norma) for line in lines], is_norma


def _is_norma(lines: list[Node]) -> bool:
    """Whether a decrement with one target goes there in any case, as Norma's does, and not only on 0.

    A zero test shows that. With none, the program must run straight through, so that it makes no difference.
    """
    worded = [instruction.children for instruction in map(_instruction, lines) if instruction.data == "worded"]
    if any("zer" in word.lower() for word, _, _ in worded):
        return True
    labels = [_loosely((_label(line) or "").rstrip(":.) \t")) for line in lines]
    targets = [[_loosely(target) for target in written.children] for _, _, written in worded]
    if len(worded) < len(lines) or any(len(written) != 1 for written in targets):
        return False
    return [target for (target,) in targets[:-1]] == labels[1:] and targets[-1][0] not in labels


def _registers(steps: list[_Step | None], lines: list[Node], source: Source) -> dict[str, int]:
    """Map each register, as it is first spelt, to its index. Either all are numbered, R0 included, or none is."""
    uses = [(step.register, line) for step, line in zip(steps, lines, strict=True) if step]
    named = [(name, line) for name, line in uses if not re.fullmatch("R[0-9]+", name)]
    if not named:
        return in_order({"R0", *(name for name, _ in uses)})
    if len(named) < len(uses):
        name, line = named[0]
        problem = f"the register {quoted(name)} has a name, and others have numbers"
        raise InputError(problem, span_of(source, _instruction(line)))
    spellings = {name.lower(): name for name, _ in reversed(named)}
    return {spellings[key]: index for index, key in enumerate(sorted(spellings))}


def _tagged(source: Source, tag: str, index: dict[str, int]) -> tuple[str, ...]:
    """Return the registers on the last `#INPUT` or `#OUTPUT` line. One that lists anything else is a comment."""
    is_numbered, known = "R0" in index, {name.lower(): name for name in index}
    for found in reversed(list(_TAG.finditer(source.text))):
        names = re.findall(r"\w+", found[2].lower()) if found[1].lower() == tag else []
        if names and all(re.fullmatch("r?[0-9]+", name) if is_numbered else name in known for name in names):
            return tuple(numbered_register(name, "R") if is_numbered else known[name] for name in names)
    return ()


def _resolved(
    source: Source, names: list[Token | None], steps: list[_Step | None], index: dict[str, int], first_line: int | None
) -> tuple[_Labels, Graph]:
    """Return the labels and the graph. Warn if unlabelled lines would fit better when counted from 1."""
    registers = {name.lower(): register for name, register in index.items()}

    def graph_of(labels: _Labels) -> Graph:
        graph: list[tuple[Edge, ...]] = []
        for following, step in enumerate(steps, 1):
            if step is None:
                graph.append(())
                continue
            nodes = [labels.line_of(target) if target else following for target in step.targets]
            graph.append(counter_edges(step.method, registers[step.register.lower()], nodes[0], nodes[-1]))
        return [*graph, ()]

    labels = _Labels(source, names, first_line or 0)
    graph = graph_of(labels)
    if first_line is None and not any(names):
        from_1 = _Labels(source, names, 1)
        fits_from_1 = is_well_formed(graph_of(from_1)) and not from_1.warnings
        if fits_from_1 and (labels.warnings or not is_well_formed(graph)):
            labels.warnings[:] = [
                Notice("lines are taken to count from 0, although they fit better from 1; --first-line 1 changes that")
            ]
    return labels, graph


def _start(labels: _Labels, stated: int | None, begins_with_halt: bool, span: Span) -> int:
    """Return the line to start at: the `stated` one, or else the first. If that is a halt, label 0 is preferred."""
    if stated is not None:
        if (line := labels.numbered(stated)) is None:
            raise InputError(
                f"the first line says to start at {to_decimal(stated)}, which is no line", Span(span.source, 0, 0)
            )
        return line
    zero = labels.labelled(0)  # false if no line has that label, and also if the first has it
    if zero and not begins_with_halt:
        labels.warnings.append(
            Notice("the run is taken to start here, and not at label 0; put first the line to start at", span)
        )
    return zero if zero and begins_with_halt else 0


def _may_be_start_row(lines: list[Node]) -> bool:
    """Whether the first line is bare numbers and no other is written so. It may then be meant as start values."""
    first, *others = lines
    if not others or _label(first) or not _lacks_sign(first) or any(map(_lacks_sign, others)):
        return False
    register, _, _ = _instruction(first).children
    return bool(register.isdigit())


def _disambiguate_bare_halts(source: Source, lines: list[Node]) -> None:
    """Decide whether `2 HALT` is a halt with label 2, or an increment of R2 with its sign left out.

    It is rewritten to a halt if some line has a bare number as its label. Otherwise it stays an increment if a line of
    another form lacks its sign too. If neither holds, raise InputError.
    """
    unsigned = list(filter(_lacks_sign, lines))
    doubtful = [line for line in unsigned if not _label(line) and _BARE_HALT.fullmatch(span_of(source, line).text)]
    has_bare_labels = any(label and label.isdigit() for label in map(_label, lines))
    for line in doubtful:
        number, _, targets = _instruction(line).children
        if has_bare_labels:
            line.children[:] = [number, Tree("halt", targets.children)]
        elif len(doubtful) == len(unsigned):
            choices = f"write '{number}: HALT' for a label, or 'R{number}+ HALT' for an increment"
            raise InputError(f"this could be read in two ways; {choices}", span_of(source, line))


def _step(source: Source, node: Node, is_norma: bool) -> _Step | None:
    """Return what the instruction does, or None for a halt. With no sign or word, the number of targets decides."""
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
        if len(targets) == 2 or (is_norma and len(targets) < 2):  # Norma's has one successor, and leaves 0 as it is
            return _Step("decr", name, targets or [None])
        problem = "a decrement needs two targets: for a nonzero register, then for zero"
    elif len(targets) == 1 or (word and not targets):
        return _Step("incr", name, targets or [None])
    else:
        problem = "an increment has one target, and a decrement two"
    raise InputError(problem, span_of(source, node))


def _loosely(label: str) -> str:
    """Normalise a label, so that `L_01`, `l1` and `1` come out the same, and so do `Loop_end` and `loopend`."""
    return re.sub(r"^l?0*(?=[0-9]+$)", "", re.sub(r"[_{}\s]", "", label.lower()))


class _Labels:
    """Finds the line that a target means: by its exact label, by a loose spelling, or by counting from `first`."""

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
        # If some label is a number other than its line's position, counting lines cannot be trusted.
        self._is_numbered_otherwise = any(
            key.isdigit() and key != str(line + first) for key, lines in self._loose.items() for line in lines
        )

    def labelled(self, number: int) -> int | None:
        """Return the first line whose label is this number, if any."""
        return next(iter(self._loose.get(to_decimal(number), ())), None)

    def numbered(self, number: int) -> int | None:
        """Return the line whose label is this number, or else the one at that position, if any."""
        line = number - self._first
        is_counted = 0 <= line < len(self.names) and not self._is_numbered_otherwise
        return line if is_counted and self.labelled(number) is None else self.labelled(number)

    def line_of(self, target: Token) -> int:
        """Return the line that a target names. If there is none, return the one past the last, which halts."""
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
