"""Each operation that a loop is raised to, against the plain stepper."""

from collections import Counter, defaultdict
from random import Random
from unittest.mock import ANY

import pytest

import expressions
import rmc
from pglb.arithmetic.operations import FIRST, SECOND, Kind
from pglb.arithmetic.pairing import PAIR, QUICK_UNPAIR, UNPAIR
from pglb.arithmetic.raising import Raiser
from pglb.graphs.stepper import Stepper
from pglb.numbers.integers import pair_all, unpair
from rmc.running.subjects import subject_of

RESULTS = {
    Kind.UPDATE: lambda: (),
    Kind.COMPARE: lambda x, y: (),
    Kind.MONUS: lambda x, y: (max(x - y, 0),),
    Kind.DIVIDE: lambda x, y: divmod(x, y) if y else (),
    Kind.PAIR: lambda x, y: (pair_all([x, y]),),
    Kind.UNPAIR: unpair,
}


def compare_with_stepper(subject, random):
    """Gives the kinds of operation that were compared."""
    if random.random() < 0.5:  # as on a unit, where each method has a price of its own
        prices = defaultdict(lambda: random.randint(1, 9))
        graph = [tuple(edge._replace(cost=prices[edge[2:]]) for edge in edges) for edges in subject.graph]
        subject = subject._replace(graph=graph)
    raiser, kinds = Raiser(subject.graph), Counter()
    for node in range(len(subject.graph)):
        for operation in raiser.operations_at(node):
            kinds[operation.kind, len(operation.exits)] += 1
            for top in (2, 4, 9, 30):
                before = [random.randrange(top) + (r in operation.positives) for r in range(len(subject.registers))]
                values = {r: 0 if r in operation.zeros else x for r, x in enumerate(before)}
                stepper = Stepper(subject.graph, node, list(values.values()))
                parity = values[subject.graph[node][0].needs[0][0]]
                results = RESULTS[operation.kind](*(operand.at(values) for operand in operation.operands))
                values |= zip((FIRST, SECOND), results, strict=False)
                way = operation.guard.at(values) < 0 if operation.guard else parity % len(operation.exits)
                target, updates = operation.exits[way]
                after = [updates[r].at(values) if r in updates else values[r] for r in range(len(before))]
                steps = operation.costs[way].at(values) if operation.costs else ANY
                for _ in range(20_000):
                    assert stepper.node in operation.nodes, (node, operation)
                    stepper.step(None)
                    if (stepper.node, stepper.registers, stepper.steps) == (target, after, steps):
                        break
                else:
                    pytest.fail(f"{operation} is never reached from {values}")
    return kinds


def test_the_loops_of_sources_and_of_compiled_code():
    random, kinds = Random(0), Counter()
    for _ in range(25):
        text, count = expressions.program(random)
        program = rmc.parse(text)
        for runnable in (program, rmc.compile(program, "univ", optimise=True).sequence):
            kinds += compare_with_stepper(subject_of(runnable, count), random)
    assert {kind for kind, _ in kinds} == set(Kind)
    assert kinds[Kind.UPDATE, 2] and kinds[Kind.DIVIDE, 2] and kinds[Kind.DIVIDE, 1]


def test_loops_that_are_nearly_arithmetic():
    """One instruction of a compiled program is changed, so its loop must be read otherwise, or not at all."""
    random, kinds = Random(1), Counter()
    text = "input a, b; c := a * b % (a + 3); d := c / 5 + (b - a); if c < d { e := c * c }; r2 := a + b + c + d + e"
    plain = list(map(str, rmc.compile(rmc.parse(text), "rml", optimise=True).sequence.instructions))
    for _ in range(300):
        changed, at = plain.copy(), random.randrange(len(plain))
        register = f"r{random.randrange(6)}"
        changed[at] = random.choice([f"{register}.incr", f"-{register}.decr", f"{register}.decr", "#2", "\\#3", "\\#5"])
        kinds += compare_with_stepper(subject_of(rmc.parse("; ".join(changed), notation="rml"), 1), random)
    assert len(kinds) >= 5


@pytest.mark.parametrize("template", [PAIR, UNPAIR, QUICK_UNPAIR])
def test_the_loops_on_pairs(template):
    def label(name):
        return "l_" + name.replace("-", "_").replace("+", "_plus")

    lines = [
        f"{label(name)}: " + (f"{r}.incr" if no is None else f"-{r}.decr; goto {label(no)}") + f"; goto {label(yes)}"
        for name, (r, yes, no) in template.items()
    ]
    program = rmc.parse("\n".join(["input a, b, z; output z", *lines, "l_end: !t"]))
    assert Raiser(program.machine.graph).operations_at(0)[0].kind is (Kind.PAIR if template is PAIR else Kind.UNPAIR)
    for a, b in ((a, b) for a in range(12) for b in range(12)):
        apart, together = (a, b, 0), (0, 0, (a + b) * (a + b + 1) // 2 + b)
        before, after = (apart, together) if template is PAIR else (together, apart)
        registers = rmc.run(program, *before, engine="literal").registers
        assert (registers["a"], registers["b"], registers["z"]) == after
