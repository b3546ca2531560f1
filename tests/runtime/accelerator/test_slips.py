"""A mistake in the search may slow a run, or raise an error. It must never change a result.

RMC_SLIPS=all tries every slip, and not just a sample.
"""

import os
import signal
from collections import Counter
from math import inf
from random import Random

import pytest

import rmc
from pglb.accelerator.interpreter import Accelerator
from pglb.accelerator.search import attempts, closed_forms, counts, dry_run, learner, recurrences, replay
from pglb.engines.budget import Budget
from pglb.graphs.stepper import Pause, Stepper
from pglb.symbolic import scout
from pglb.tuning import Tuning
from places import SAMPLES
from rmc.explaining.explanation import explain_within
from rmc.running.launch import launch
from slips import lines_run, slips_in

MODULES = [attempts, closed_forms, counts, dry_run, learner, recurrences, replay, scout]
EAGER = Tuning(window=4, profiling_moves=60, moves_before_nesting=0, compile_price=inf)
GROWING = EAGER._replace(geometric_bits=4, longest_window=100, first_block=2)
WORK = 150_000


def running(text, *inputs, tuning=EAGER, steps=60_000):
    ready = launch(rmc.parse(text), inputs, None, None)

    def state(engine, *more):
        machine, budget = engine(*ready.program.machine[:2], [*ready.registers.values()], *more), Budget(work=WORK)
        with budget.meter:
            pause = machine.run(steps, budget.is_spent)
        return None if pause is Pause.ASKED else (pause, machine.node, machine.steps, machine.registers)

    expected = state(Stepper)
    return lambda: (found := state(Accelerator, tuning)) and found == expected


def explaining(text):
    program = rmc.parse(text)
    runs = {(a, b): rmc.run(program, a, b, engine="literal") for a in (0, 1, 2, 7, 12) for b in (0, 1, 3, 20)}

    def is_right():
        explanation = explain_within(program, None, False, Budget(work=WORK))
        claims = [
            (case.reply, eval(case.value, at), eval(case.steps, at)) == (run.reply, run.value, run.steps)
            for (a, b), run in runs.items()
            for case in explanation.cases
            if eval(case.when, at := {"a": a, "b": b})
        ]
        return all(claims) if claims else None

    return is_right


@pytest.fixture(scope="module")
def trials():
    """Each says True if it was right, False if it was wrong, and None if it got nowhere. With the lines it runs."""
    made = [
        running("input a, b; output s; loop a { s += b; b += 1 }", 60, 5),
        running("input n; output s; while n > 0 { if n % 3 == 0 { s += n }; n -= 1 }", 90),
        running("input n; output s; d := 1; while d < n { s += n / d; d += 1 }", 60),
        running('include "std"; input z, n; while +n.decr { unpair(z, a, b); a.incr; pair(a, b, z) }', 5, 25),
        running("input n; output x; x := 1; loop n { x := 2 * x + n }", 9, tuning=GROWING),
        running((SAMPLES / "collatz.rm").read_text(), 2**6 - 1, tuning=GROWING),
        running((SAMPLES / "primegame.frac").read_text(), steps=30_000),
        explaining(
            "input a, b; output s; loop a { s += b }; while +b.decr { s.incr; s.incr }; while +s.decr { b.incr }"
        ),
        explaining("input a, b; output s; s := a / 3 + (a - b)"),
    ]
    assert all(trial() for trial in made)
    return [(trial, lines_run(trial, MODULES)) for trial in made]


def outcome(trial):
    def give_up(*_):
        raise TimeoutError

    handler = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, 1, 0.1)  # a slip may loop for ever without counting any work
    try:
        return trial()
    except Exception:
        return None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="no way to stop a slip that loops")
def test_no_slip_changes_a_result(trials):
    reached = [
        (slip, covering)
        for module in MODULES
        for slip in slips_in(module)
        if (covering := [trial for trial, lines in trials if (module.__file__, slip.line) in lines])
    ]
    random, is_all, seen = Random(1), os.environ.get("RMC_SLIPS") == "all", Counter()
    for slip, covering in reached if is_all else random.sample(reached, 150):
        with slip.planted():
            outcomes = [outcome(trial) for trial in (covering if is_all else random.choices(covering, k=2))]
        assert False not in outcomes, str(slip)
        seen[None in outcomes] += 1
    print(f"{len(reached)} slips; {seen[True]} of those tried raised an error or used up the work")
    assert seen[True] >= 10  # so the slips do take effect
