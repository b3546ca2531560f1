"""The one-line notation of busy-beaver hunters: `0+B_0-B*`, or `+0B_-0B*`."""

from pglb.errors import InputError
from pglb.graphs.graph import counter_edges
from pglb.graphs.machine import Machine
from pglb.text.grammar import Grammar, span_of
from pglb.text.source import Source
from rmc.notations.common import Choice, in_order, numbered_register
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/beaver.lark", "a machine is like 0+B_0-B*")
_LETTERS = 26


def register_named(program: Program | None, name: str) -> str:
    return numbered_register(name, "")


def read(source: Source, choice: Choice) -> Program:
    states = _GRAMMAR.parse(source).children
    spans = [(span_of(source, state),) * 2 for state in states]
    if len(states) > _LETTERS:
        raise InputError(f"states are named by letters, so there can be only {_LETTERS}", spans[_LETTERS][0])
    steps: list[tuple[str, str, list[int]] | None] = []  # None: a state with no instruction yet, which halts
    for state, (span, _) in zip(states, spans, strict=True):
        if len(state.children) == 1:
            steps.append(None)
            continue
        sign, register = sorted(map(str, state.children[:2]))  # signs sort before digits
        letters = [ord(str(target).upper()[0]) - ord("A") for target in state.children[2:]]
        if len(letters) != (1 if sign == "+" else 2):
            raise InputError("an increment has one target, and a decrement two", span)
        targets = [letter if 0 <= letter < len(states) else len(states) for letter in letters]
        steps.append(("incr" if sign == "+" else "decr", register_named(None, register), targets))
    index = in_order({"0", *(register for _, register, _ in filter(None, steps))})
    graph = [counter_edges(step[0], index[step[1]], step[2][0], step[2][-1]) if step else () for step in steps]
    labels = {node: chr(ord("A") + node) for node in range(len(states))}
    return Program(
        "beaver", tuple(index), (), "0", (), Machine([*graph, ()], 0, spans, {}), labels=labels, has_named_inputs=True
    )
