"""The one-line notation of busy-beaver hunters: `0+B_0-B*`, or `+0B_-0B*`.

The states are A, B, C, … with `_` between them. `0+B` increments register 0 and goes to B. `0-B*` decrements it and
goes to B, or halts if it is 0.
"""

from typing import NamedTuple

from pglb.errors import InputError
from pglb.graphs.graph import counter_edges
from pglb.graphs.machine import Machine
from pglb.text.grammar import Grammar, span_of
from pglb.text.source import Source
from rmc.notations.common import Choice, in_order, numbered_register
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/beaver.lark", "a machine is like 0+B_0-B*")
_LETTERS = 26


class _Step(NamedTuple):
    method: str
    register: str
    on_true: int
    on_false: int


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "")


def read(source: Source, choice: Choice) -> Program:
    states = _GRAMMAR.parse(source).children
    spans = [(span_of(source, state),) * 2 for state in states]  # a state has at most two edges
    if len(states) > _LETTERS:
        raise InputError(f"states are named by letters, so there can be only {_LETTERS}", spans[_LETTERS][0])
    steps: list[_Step | None] = []  # None: a state with no instruction yet, which halts
    for state, (span, _) in zip(states, spans, strict=True):
        if len(state.children) == 1:
            steps.append(None)
            continue
        sign, register = sorted(map(str, state.children[:2]))  # signs sort before digits
        letters = [ord(str(target).upper()[0]) - ord("A") for target in state.children[2:]]
        if len(letters) != (1 if sign == "+" else 2):
            raise InputError("an increment has one target, and a decrement two", span)
        # `*`, `?` and a letter with no state all go to the halt, which is one more node after the states.
        targets = [letter if 0 <= letter < len(states) else len(states) for letter in letters]
        method = "incr" if sign == "+" else "decr"
        steps.append(_Step(method, register_named(None, register), on_true=targets[0], on_false=targets[-1]))
    index = in_order({"0", *(step.register for step in steps if step)})
    graph = [
        counter_edges(step.method, index[step.register], step.on_true, step.on_false) if step else () for step in steps
    ]
    return Program(
        "beaver",
        registers=tuple(index),
        inputs=(),
        output="0",
        warnings=(),
        machine=Machine([*graph, ()], start=0, spans=spans, endings={}),
        labels={node: chr(ord("A") + node) for node in range(len(states))},
        has_named_inputs=True,
    )
