"""Minsky machines: `L0: R1- -> L1, L2`."""

import re

from lark import Token, Tree

from pglb.errors import InputError, Notice, quoted
from pglb.machine.graph import Edge, counter_edges
from pglb.machine.machine import Machine
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import from_r1, in_order, numbered_register
from rmc.program import Program

_GRAMMAR = Grammar(
    __file__, "grammars/minsky.lark", "a line is like 'L0: R1- -> L1, L2', 'L1: R0+ -> L0' or 'L2: HALT'"
)
_HALTS = ("halt", "h", "arrêt", "arret", "stop")
_BARE_HALT = re.compile(rf"[0-9]+ ({'|'.join(_HALTS)}|end)", re.IGNORECASE)


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "R")


def read(source: Source) -> Program:
    lines = _GRAMMAR.parse(source).children
    if not lines:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    _settle_bare_halts(source, lines)
    labels = _Labels(source, [line.children[0] for line in lines])
    steps = [_step(source, line.children[1]) for line in lines]
    index = in_order({"R0", *(step[1] for step in steps if step)})
    graph: list[tuple[Edge, ...]] = []
    for position, step in enumerate(steps):
        if step is None:
            graph.append(())
            continue
        method, register, targets = step
        nodes = [labels.line_of(target) for target in targets] or [position + 1]
        graph.append(counter_edges(method, index[register], nodes[0], nodes[-1]))
    spans = [(span_of(source, line.children[1]),) * 2 for line in lines]
    machine = Machine([*graph, ()], 0, spans, {})
    return Program("minsky", tuple(index), None, "R0", tuple(labels.warnings), machine, usual_inputs=from_r1)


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


def _step(source: Source, node: Node) -> tuple[str, str, list[Token]] | None:
    if node.data == "halt":
        return None
    first, second, targets = node.children
    register, operation = (first, second) if node.data == "signed" else (second, first)
    count = len(targets.children)
    is_decrement = bool(re.search("-|dec|sub", str(operation).lower())) if operation else count == 2
    if is_decrement and count != 2:
        problem = "a decrement needs two targets: for a nonzero register, then for zero"
    elif not is_decrement and count > 1 if operation else count not in (1, 2):
        problem = "an increment has one target, and a decrement two"
    else:
        return "decr" if is_decrement else "incr", register_named(None, str(register)), targets.children
    raise InputError(problem, span_of(source, node))


def _loosely(label: str) -> str:
    """`L_01`, `l1` and `1` come out the same, and so do `Loop_end` and `loopend`."""
    return re.sub(r"^l?0*(?=[0-9]+$)", "", re.sub(r"[_{}\s]", "", label.lower()))


class _Labels:
    def __init__(self, source: Source, labels: list[Token | None]) -> None:
        self.warnings: list[Notice] = []
        self._source = source
        self._names = [label and label.rstrip(":.) \t") for label in labels]
        self._exact: dict[str, int] = {}
        self._loose: dict[str, list[int]] = {}
        for line, name in enumerate(self._names):
            if name is None:
                continue
            if self._exact.setdefault(name, line) != line:
                raise InputError(f"the label {quoted(name)} is defined twice", span_of(source, labels[line]))
            self._loose.setdefault(_loosely(name), []).append(line)
        self._is_numbered_otherwise = any(
            key.isdigit() and key != str(line) for key, lines in self._loose.items() for line in lines
        )

    def line_of(self, target: Token) -> int:
        """The line that a target names. The one past the last stands for halting."""
        key, span = _loosely(target), span_of(self._source, target)
        if target in self._exact:
            return self._exact[target]
        if len(lines := self._loose.get(key, [])) > 1:
            choices = " or ".join(quoted(str(self._names[line])) for line in lines[:2])
            raise InputError(f"{quoted(target)} could mean the label {choices}", span)
        if lines:
            return lines[0]
        if re.fullmatch("[0-9]{1,9}", key) and int(key) < len(self._names):
            name = self._names[int(key)]
            if name is None and self._is_numbered_otherwise:
                raise InputError(f"{quoted(target)} is no label, and the labels do not count lines from 0", span)
            if name is None or (target.isdigit() and not self._is_numbered_otherwise):
                return int(key)
        if key not in _HALTS:
            self.warnings.append(Notice(f"there is no line {quoted(target)}, so going there halts", span))
        return len(self._names)
