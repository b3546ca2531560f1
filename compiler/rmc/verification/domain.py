"""The inputs that a verdict is about, where `--given` limits them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from pglb.engines.budget import Budget
from pglb.errors import InputError
from pglb.symbolic.cases import find_cases
from pglb.symbolic.region import small_tuples
from pglb.symbolic.solver import UndecidedError
from pglb.symbolic.subject import Subject, restricted
from pglb.text.source import Source, Span
from rmc import tuning
from rmc.notations.rml.formula import read_condition
from rmc.running.runner import result_within
from rmc.running.subjects import subject_of

Inputs = tuple[int, ...]


class Domain:
    """The inputs that satisfy a condition, which is about the first `width` of them.

    The condition is compiled to a program whose value is positive where it holds. It may call the inputs by `names` or
    by `others`. The constructor finds some members to test with, and raises InputError if it finds none.
    """

    def __init__(self, text: str, names: Sequence[str], others: Sequence[str] = ()) -> None:
        source = Source(text, "--given")
        self._program = read_condition(source, names, others)
        self.text, self.width = Span(source, 0, len(source.text)).text, len(self._program.inputs or ())
        self._subject = subject_of(self._program, self.width)
        cases, why_incomplete = find_cases(self._subject, self.width, Budget(work=tuning.CONDITION_WORK))
        # The condition may hold where no formula was found for its value, or where that formula is not 0.
        regions = [case.region for case in cases if not case.formulas or (case.value and case.value.terms)]
        candidates = set[Inputs]()
        if why_incomplete:
            candidates.update(islice(small_tuples(self.width), tuning.SMALL_INPUTS))
        for region in regions:
            with suppress(UndecidedError):
                candidates.update(islice(region.some_inputs(), 1 + tuning.SMALL_INPUTS // len(regions)))
        self._members = sorted(filter(self.has, candidates), key=size_of)
        if not self._members:
            problem = "no input was found that satisfies" if regions else "no input satisfies"
            raise InputError(f"{problem} this condition", Span(source, 0, len(source.text)))

    def has(self, inputs: Inputs) -> bool:
        """Whether the inputs satisfy the condition. The answer is also False if it takes too long to find out."""
        result = result_within(self._program, inputs[: self.width], Budget(work=tuning.TEST_WORK))
        return bool(result and result.value)

    def small_inputs(self, count: int) -> Iterator[Inputs]:
        """Return some members, smallest first, each filled up to `count` inputs with a few choices of small numbers."""
        choices_per_member = 1 + tuning.SMALL_INPUTS // 8
        rests = list(islice(small_tuples(count - self.width), choices_per_member))
        return iter(sorted(((*member, *rest) for member in self._members for rest in rests), key=size_of))

    def restrict(self, subject: Subject) -> Subject:
        """Return a subject that acts like the given one inside the domain, and ends with T 0 outside it."""
        return restricted(subject, self._subject)


def size_of(inputs: Inputs) -> tuple[int, int, Inputs]:
    """Return a sort key that puts small inputs first."""
    return max(inputs, default=0), sum(inputs), inputs
