"""A program's *cases*: regions that share out all inputs, each with formulas for its reply, value and steps.

A walk starts from all inputs, and each question splits its region. For `x := a - b` that gives two cases, a >= b and
a < b. A loop with no summary asks again in every iteration, so it is given up after some. Its cases are left *open*,
which means that they have no formulas.
"""

from collections import Counter, deque
from typing import NamedTuple

from pglb.engines.budget import Budget
from pglb.errors import Notice, TooLargeError
from pglb.graphs.machine import Reply
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import Polynomial, constant
from pglb.symbolic.region import Region
from pglb.symbolic.solver import UndecidedError
from pglb.symbolic.subject import End, Subject
from pglb.symbolic.walker import ENDLESS, Progress, Question, Walker
from pglb.tuning import TUNING

NO_CLOSED_FORM = "no closed form was found for this loop"


class Formulas(NamedTuple):
    """A result, written in a region's quantities. It holds where all the conditions of some clause hold."""

    clauses: list[list[Polynomial]]
    reply: Reply
    value: Polynomial | None
    steps: Polynomial | None  # None for a run that never ends


class Case(NamedTuple):
    """A region, with its formulas unless it is open. `value` and `steps` repeat those in the region's variables."""

    region: Region
    formulas: Formulas | None = None
    value: Polynomial | None = None
    steps: Polynomial | None = None
    depth: int = 0  # the most questions that were asked at one node
    registers: tuple[Polynomial, ...] = ()  # at the end


def find_cases(subject: Subject, inputs: int, budget: Budget) -> tuple[list[Case], Notice | None]:
    """Return cases that share out all inputs, and if any of them is open, a notice that says why."""
    with budget.enforced():
        return _find_cases(subject, inputs, budget)


def _closed_case(region: Region, reply: Reply, value: Polynomial | None, steps: Polynomial | None, depth: int) -> Case:
    clause = list(dict.fromkeys(condition.multiplied_out() for condition in region.conditions))
    in_quantities = (part and region.meaning(part).multiplied_out() for part in (value, steps))
    return Case(region, Formulas([clause], reply, *in_quantities), value, steps, depth)


def _find_cases(subject: Subject, inputs: int, budget: Budget) -> tuple[list[Case], Notice | None]:
    walker = Walker(subject)
    start = Progress(subject.start, subject.registers, constant(0))
    pending: deque[tuple[Region, Progress, Counter[int]]] = deque([(Region.of_all(inputs), start, Counter())])
    cases, reason = [], None
    repeats, most_repeats = 0, TUNING.long_path  # stops at a node that has asked several questions already

    def open_loop(asked: Counter[int], node: int) -> Notice:
        """Blame the first node that has asked at least half as often as any."""
        head = min(
            node for node, times in (asked + Counter([node])).items() if 2 * times >= max(asked.values(), default=0)
        )
        return Notice(NO_CLOSED_FORM, subject.place(head))

    while pending:
        region, walk, asked = pending.popleft()  # `asked` counts the questions at each node on the path here
        depth, trouble = max(asked.values(), default=0), None
        try:
            walk, stop = walker.advance(walk, region, width=None)
            if isinstance(stop, End) and stop.reply is not None and walk.steps is not None:
                value = None if stop.register is None else walk.registers[stop.register].multiplied_out()
                steps = None if stop is ENDLESS else walk.steps.multiplied_out() + stop.steps
                cases.append(_closed_case(region, stop.reply, value, steps, depth)._replace(registers=walk.registers))
                continue
            if asked[walk.node] >= TUNING.shown_questions:
                repeats += 1
            if isinstance(stop, End):
                trouble = Notice("here the program does more than work on registers", subject.place(walk.node))
            elif asked[walk.node] >= TUNING.most_questions or repeats > most_repeats:
                trouble = open_loop(asked, walk.node)
            else:
                parts = stop.split() if isinstance(stop, Question) else [region.unsplit()]
                pending += [(part, walk.into(part), asked + Counter([walk.node])) for part in parts]
        except (TooComplexError, TooLargeError, UndecidedError):
            trouble = Notice("the formulas from here on are too hard to work out", subject.place(walk.node))
            trouble = open_loop(asked, walk.node) if depth >= TUNING.shown_questions else trouble
        except TimeoutError:
            trouble = Notice(budget.reason.message, subject.place(walk.node))
        if trouble:
            cases.append(Case(region))
            reason = reason or trouble
    # Deep cases of an open loop are only its first iterations, unrolled.
    return [Case(c.region) if reason and c.depth > TUNING.shown_questions else c for c in cases], reason
