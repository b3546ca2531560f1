"""The inputs that a verdict is about, where `--given` limits them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from pglb.engines.budget import Budget
from pglb.errors import InputError, TooLargeError
from pglb.symbolic.cases import find_cases
from pglb.symbolic.region import small_tuples
from pglb.symbolic.solver import UndecidedError
from pglb.symbolic.subject import Subject, restricted
from pglb.text.source import Source, Span
from rmc import tuning
from rmc.notations.rml.formula import read_condition
from rmc.running.launch import launch
from rmc.running.runner import run_launched
from rmc.running.subjects import subject_of

Inputs = tuple[int, ...]


class Domain:
    """The inputs that satisfy a condition. It is about the first `width` of them, and making it finds some."""

    def __init__(self, text: str, names: Sequence[str], others: Sequence[str] = ()) -> None:
        source = Source(text, "--given")
        self._program = read_condition(source, names, others)
        self.text, self.width = Span(source, 0, len(source.text)).text, len(self._program.inputs or ())
        self._subject = subject_of(self._program, self.width)
        cases, reason = find_cases(self._subject, self.width, Budget(work=tuning.CONDITION_WORK))
        regions = [case.region for case in cases if not case.formulas or (case.value and case.value.terms)]
        candidates = set(islice(small_tuples(self.width), tuning.SMALL_INPUTS if reason else 0))
        for region in regions:
            with suppress(UndecidedError):
                candidates.update(islice(region.some_inputs(), 1 + tuning.SMALL_INPUTS // len(regions)))
        self._members = sorted(filter(self.has, candidates), key=size_of)
        if not self._members:
            problem = "no input was found that satisfies" if regions else "no input satisfies"
            raise InputError(f"{problem} this condition", Span(source, 0, len(source.text)))

    def has(self, inputs: Inputs) -> bool:
        """False too where that takes too long to find out."""
        with suppress(TooLargeError):
            result = run_launched(
                launch(self._program, inputs[: self.width], None, None), Budget(work=tuning.TEST_WORK)
            )
            return bool(result.reply and result.value)
        return False

    def small_inputs(self, count: int) -> Iterator[Inputs]:
        """Some members, with some values for the inputs that the condition leaves free. The smallest come first."""
        rests = list(islice(small_tuples(count - self.width), 1 + tuning.SMALL_INPUTS // 8))
        return iter(sorted(((*member, *rest) for member in self._members for rest in rests), key=size_of))

    def restrict(self, subject: Subject) -> Subject:
        return restricted(subject, self._subject)


def size_of(inputs: Inputs) -> tuple[int, int, Inputs]:
    return max(inputs, default=0), sum(inputs), inputs
