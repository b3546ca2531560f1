"""A thread as equations, JSON or Graphviz."""

import json
from collections.abc import Mapping

from pglb.threads.specification import DEADLOCK, STOP, STOP_FALSE, STOP_TRUE, Specification, without_cause

CONSTANTS = {STOP_TRUE: "S+", STOP_FALSE: "S-", STOP: "S", DEADLOCK: "D"}


def _names(thread: Specification) -> dict[int, str]:
    """Give each state a variable: X0 for the start, then the nodes, then the constants that are used."""
    constants = {without_cause(state) for state in (*thread.on_true, *thread.on_false) if state < 0}
    states = dict.fromkeys([without_cause(thread.start), *range(len(thread)), *sorted(constants, reverse=True)])
    return {state: f"X{index}" for index, state in enumerate(states)}


def _equations(thread: Specification) -> dict[str, str | tuple[str, str, str]]:
    """Return each variable's right side: a constant's name, or (variable on T, action, variable on F)."""
    names = _names(thread)
    return {
        name: CONSTANTS[state]
        if state < 0
        else (
            names[without_cause(thread.on_true[state])],
            str(thread.actions[state]),
            names[without_cause(thread.on_false[state])],
        )
        for state, name in names.items()
    }


def as_equations(thread: Specification) -> str:
    lines = []
    for name, side in _equations(thread).items():
        if isinstance(side, tuple):
            yes, action, no = side
            side = f"{action} o {yes}" if yes == no else f"{yes} <| {action} |> {no}"
        lines.append(f"{name} = {side}")
    return "\n".join(lines)


def as_json(thread: Specification) -> str:
    equations = {
        name: {"constant": side} if isinstance(side, str) else {"action": side[1], "T": side[0], "F": side[2]}
        for name, side in _equations(thread).items()
    }
    return json.dumps({"start": "X0", "equations": equations})


def as_dot(thread: Specification, labels: Mapping[int, str] | None = None) -> str:
    """Return the thread in Graphviz's language. `labels` are the names that a source gives some of the nodes."""
    named = {name: f"{labels[node]}:\n" for node, name in _names(thread).items() if labels and node in labels}
    lines = ["digraph thread {", "  start [shape=point];", "  start -> X0;"]
    for name, side in _equations(thread).items():
        if isinstance(side, str):
            lines.append(f"  {name} [shape=box, label={_dot_string(side)}];")
            continue
        yes, action, no = side
        lines.append(f"  {name} [label={_dot_string(named.get(name, '') + action)}];")
        if yes == no:
            lines.append(f"  {name} -> {yes};")
        else:
            lines += [f'  {name} -> {yes} [label="T"];', f'  {name} -> {no} [label="F", style=dashed];']
    return "\n".join([*lines, "}"])


def _dot_string(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
    return f'"{escaped}"'
