"""Extraction, minimisation and equivalence."""

import json
from dataclasses import replace
from itertools import combinations, count

import pytest
from hypothesis import given

import programs
from floors import at_least, saw
from pglb import S_PLUS, Action, D, distinguish, extract, minimise, parse_sequence, postconditional, project
from pglb.sequences.sequence import InstructionSequence
from pglb.threads.layout import lay_out
from pglb.threads.rendering import as_dot

sequences = programs.sequences(["a", "a", "b"], longest=8)


def thread_of(instructions):
    return extract(parse_sequence("; ".join(instructions)))


def tree(instructions, depth, at=0, jumps=0):
    """The defining equations of extraction, unfolded to a depth."""
    if depth == 0 or not 0 <= at < len(instructions) or jumps > len(instructions):
        return "D"
    instruction = instructions[at]
    if "#" in instruction:
        return tree(instructions, depth, at + int(instruction.replace("\\#", "-").lstrip("#")), jumps + 1)
    if instruction[0] == "!":
        return instruction
    yes, no = (tree(instructions, depth - 1, at + 1 + (instruction[0] == sign)) for sign in "-+")
    return yes, instruction.lstrip("+-"), no


def unfolded(thread, state):
    if state < 0:
        return {-1: "!t", -2: "!f"}.get(state, "D")
    return unfolded(thread, thread.on_true[state]), str(thread.actions[state]), unfolded(thread, thread.on_false[state])


@given(sequences)
def test_extraction_follows_its_equations(instructions):
    projected = project(minimise(thread_of(instructions)), 7)
    assert unfolded(projected, projected.start) == tree(instructions, 7)


@at_least(several=5)
@given(sequences)
def test_no_two_states_of_a_minimal_thread_are_equal(instructions):
    minimal = minimise(thread_of(instructions))
    states = [replace(minimal, start=node) for node in range(len(minimal))]
    assert all(one != other for one, other in combinations(states, 2))
    saw("several", len(states) > 1)


@given(sequences, sequences)
def test_a_distinguishing_run_is_shortest(left, right):
    right = left[: len(left) // 2] + right
    difference = distinguish(thread_of(left), thread_of(right))
    if difference is None:
        assert tree(left, 9) == tree(right, 9)
    else:
        assert len(difference.run) + 1 == next(n for n in count() if tree(left, n) != tree(right, n))


@given(sequences)
def test_layout_keeps_the_thread(instructions):
    thread = thread_of(instructions)
    assert extract(InstructionSequence(tuple(lay_out(thread)[0]))) == thread


def test_text_is_escaped_for_graphviz():
    assert r'label="a\"]; x [b=\\"' in as_dot(postconditional(S_PLUS, Action("", 'a"]; x [b=\\'), D))


def test_the_thread_command(cli, saved):
    loop = saved("loop.pglb", "+a; #2; !t; +a; \\#4; !t")
    assert cli("thread", loop).out == "X0 = X0 <| a |> X1\nX1 = S+\n"
    assert json.loads(cli("thread", loop, "--depth", 0, "--format", "json").out)["equations"] == {
        "X0": {"constant": "D"}
    }
    assert cli("thread", loop, "--format", "dot").out.startswith("digraph")


@pytest.mark.parametrize(
    ("other", "code", "out"),
    [
        ("-a; !t; \\#2", 0, "equivalent\n"),
        ("+a; b; !t", 1, "not equivalent\nafter\n  a -> T\nA goes on with a, and B with b\n"),
    ],
)
def test_the_equiv_command(cli, saved, other, code, out):
    assert cli("equiv", saved("a.pglb", "+a; \\#1; !t"), saved("b.pglb", other)) == (code, out, "")


def test_long_sequences_need_no_recursion(cli, saved):
    chain = saved("chain.pglb", "a^50000; #1^50000; !t")
    assert cli("thread", chain).out.count("\n") == 50_001
    assert cli("equiv", chain, saved("short.pglb", "a^50000; !t")).code == 0
