"""RML, plain or structured, as a register machine."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pglb.errors import InputError, Notice, quoted, suggestion
from pglb.graphs.graph import Edge, counter_edges
from pglb.graphs.machine import Ending, Machine, ZeroTest
from pglb.sequences.instructions import Action, Basic
from pglb.sequences.reader import plain_name, read_header
from pglb.sequences.sequence import InstructionSequence
from pglb.text.source import Source, Span
from pglb.threads.extraction import deadlock_position, explain_deadlock, extract, states_at
from pglb.threads.specification import STOP_FALSE, STOP_TRUE
from pglb.threads.thread import Thread
from rmc import tuning
from rmc.notations.common import Choice
from rmc.notations.rml.expansion import Expansion
from rmc.notations.rml.functions import Lowering
from rmc.notations.rml.slips import divisions_lost, else_as_label, register_slips
from rmc.notations.rml.statements import RESET, Primitive, Statement
from rmc.notations.rml.syntax import Module, read_module
from rmc.program import REGISTERS, Program

END = Action("", "end")  # stands at the position just past the last instruction


def read(source: Source, choice: Choice) -> Program:
    module = read_module(source, choice.folder)
    lowered = Lowering(module)
    expansion = Expansion(lowered.body, lowered.macros)
    if not expansion.instructions and not module.declared and not lowered.macros:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    sequence = InstructionSequence(tuple(expansion.instructions), span_at=expansion.spans.__getitem__)
    inputs, inputs_at = module.declared.get("input", ([], None))
    outputs, _ = module.declared.get("output", ([], None))
    used = dict.fromkeys([*(inputs or ["r0"]), *(outputs or ["r2"]), *(a.focus for a in sequence.actions())])
    names = [name for name in REGISTERS if name in used] + [name for name in used if name not in REGISTERS]

    def shown(name: str) -> str:
        return name if re.fullmatch(r"r\d+", name) else module.spellings.get(name, name)

    thread = open_ended(sequence)
    warnings = [*islice(divisions_lost(source, used), tuning.MOST_WARNINGS), *else_as_label(source)]
    warnings += module.warnings[: tuning.MOST_WARNINGS]
    warnings += _deadlock_warnings(thread, sequence, expansion)
    return Program(
        "rml",
        registers=tuple(map(shown, names)),
        inputs=tuple(map(shown, inputs)) or None,
        output=shown((outputs or ["r2"])[0]),
        warnings=tuple(warnings),
        machine=_machine(thread, sequence, expansion.spans, names),
        files=tuple(module.files.values()),
        sequence=sequence,
        labels=_labels(expansion, thread),
        beyond_paper=_beyond_paper(module),
        inputs_at=inputs_at,
        has_named_inputs=bool(inputs),
        stacks={register: stack.shown for register, stack in lowered.stacks.items() if register in used},
        doubts=partial(register_slips, is_output_named=bool(outputs) or choice.has_result),
        paired=read_header(source).inputs if len(inputs) <= 1 else 1,
    )


def _is_deadlock(state: int) -> bool:
    return state < STOP_FALSE  # STOP lies there too, but never occurs: RML's bare `!` is a jump to the end


def _deadlock_warnings(thread: Thread, sequence: InstructionSequence, expansion: Expansion) -> Iterator[Notice]:
    deadlocks = sorted(filter(_is_deadlock, reachable(thread)), key=deadlock_position)
    for state in deadlocks[: tuning.MOST_WARNINGS]:
        cause, span = explain_deadlock(sequence, state)
        callers = "".join(f", in the call at {call.span}" for call in expansion.calls[deadlock_position(state)])
        yield Notice(f"this can end in {cause}{callers}", span)


def program_of(notation: str, body: list[Statement], output: str, input_prefix: str) -> Program:
    """Make a program of RML's statements, for another notation that is built on them. It replies T at its end."""
    expansion = Expansion(body, {})
    sequence = InstructionSequence(tuple(expansion.instructions), span_at=expansion.spans.__getitem__)
    names = list(dict.fromkeys([output, *(action.focus for action in sequence.actions())]))
    thread = open_ended(sequence)
    machine = _machine(thread, sequence, expansion.spans, names)
    endings = {node: ending for node, ending in machine.endings.items() if not isinstance(ending, ZeroTest)}
    machine, labels = machine._replace(endings=endings), _labels(expansion, thread)
    return Program(
        notation,
        registers=tuple(names),
        inputs=None,
        output=output,
        warnings=(),
        machine=machine,
        labels=labels,
        input_prefix=input_prefix,
    )


def _labels(expansion: Expansion, thread: Thread) -> dict[int, str]:
    """Return the user's labels by node. One that stands on resets moves past them, since a run never stops at those."""
    states = states_at([*expansion.instructions, Basic(END)]) if expansion.labels else []
    labels = {}
    for name, position in expansion.labels.items():
        state = states[position]
        while state >= 0 and thread.actions[state].method == RESET and thread.on_true[state] > state:
            state = thread.on_true[state]
        labels[state] = name
    return labels


def register_named(program: Program, name: str) -> str:
    known = {register.lower(): register for register in (*REGISTERS, *program.registers)}
    if plain_name(name) not in known:
        raise InputError(f"the program has no register {quoted(name)}{suggestion(name, known)}")
    return known[plain_name(name)]


def open_ended(sequence: InstructionSequence) -> Thread:
    """Return the thread of an RML sequence. The position just past the end is no deadlock there, but the action END."""
    return extract(InstructionSequence((*sequence.instructions, Basic(END))))


def reachable(thread: Thread) -> set[int]:
    """The states that the flow of control allows, given that only tests can reply F."""
    states, pending = set(), [thread.start]
    while pending:
        if (state := pending.pop()) in states:
            continue
        states.add(state)
        if state >= 0 and thread.actions[state] != END:
            pending.append(thread.on_true[state])
            if thread.actions[state].method in ("decr", "iszero"):
                pending.append(thread.on_false[state])
    return states


def _machine(thread: Thread, sequence: InstructionSequence, spans: list[Span], names: list[str]) -> Machine:
    """Return the thread as a counter graph whose registers are `names`. Each node keeps its number.

    A reset is no step, so it becomes part of each edge that leads to it, and its own node is left without edges.
    Each way to end, other than END, gets a new node after the thread's.
    """
    index = {name: register for register, name in enumerate(names)}
    endings: dict[int, Ending] = {len(thread) - 1: ZeroTest("r1")}  # the last node is END
    exits: dict[int, int] = {}  # the new node of each state that ends a run

    def arriving(edge: Edge) -> Edge:
        """Return the edge with the resets that follow it folded in, and with a node as its target even if it ends."""
        state, resets = edge.target, {}
        while state >= 0 and thread.actions[state].method == RESET and state not in resets:
            resets[state] = (index[thread.actions[state].focus], None)  # a copy from None zeroes the register
            state = thread.on_true[state]
        if state < 0 or state in resets:
            if state not in exits:
                exits[state] = len(thread) + len(exits)
                endings[exits[state]] = ending(state)
            state = exits[state]
        return edge if state == edge.target else edge._replace(target=state, copies=tuple(resets.values()))

    def ending(state: int) -> Ending:
        if state >= 0:  # a cycle of nothing but resets
            return Notice("deadlock: a cycle of jumps", spans[thread.origins[state]])
        if _is_deadlock(state):
            return explain_deadlock(sequence, state)
        return "T" if state == STOP_TRUE else "F"

    graph = [
        tuple(map(arriving, counter_edges(method, index[focus], yes, no))) if focus and method != RESET else ()
        for (focus, method), yes, no in thread.nodes()
    ]
    start = arriving(Edge(thread.start)).target
    places = [(spans[origin],) * 2 for origin in thread.origins[:-1]]  # a node has two edges at most
    return Machine([*graph, *[()] * len(exits)], start, places, endings)


def _beyond_paper(module: Module) -> Notice | None:
    """Return the first thing in the module that the paper's own RML lacks, or None if there is none."""
    for keyword, default in (("input", ["r0"]), ("output", ["r2"])):
        if keyword in module.declared and module.declared[keyword][0] != default:
            return Notice(f"its {keyword} is always {default[0]}", module.declared[keyword][1])
    for statement in module.body:
        match statement:
            case Primitive(span, Basic(Action(register, _))) if register not in REGISTERS:
                return Notice("its registers are r0 to r5", span)
            case Primitive(span, None):
                return Notice("it has no bare '!'", span)
            case Primitive():
                pass
            case _:
                return Notice("it has no labels, blocks, macros or arithmetic", statement.span)
    return None
