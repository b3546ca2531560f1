"""Finding out whether a wrong answer is right as another book would read it.

Books differ in their *conventions*: which registers are the inputs and the result, and what the first line is called.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, permutations, product

from pglb.engines.budget import Budget
from pglb.errors import InputError, TooLargeError
from rmc import tuning
from rmc.marking.exercise import Exercise
from rmc.marking.fitting import fitted, read_answer, verdict_on
from rmc.marking.reading import is_numbered
from rmc.notations.table import NUMBERED_LINES
from rmc.program import RML, Flags, Program
from rmc.running.subjects import Runnable
from rmc.usage import Usage
from rmc.verification.testing import Tests
from rmc.verification.verdict import Verdict


def right_convention(answer: Program, exercise: Exercise, budget: Budget) -> tuple[str, Verdict] | None:
    """Return the options under which no difference from the model is found, if there are any, and the verdict there."""
    assert answer.source
    usual = answer.taking(len(exercise.inputs))
    for flags in islice(_conventions(answer, len(exercise.inputs)), tuning.MOST_CONVENTIONS):
        with suppress(InputError, TooLargeError):
            other = fitted(read_answer(answer.source, flags), exercise)
            assert isinstance(other, Program)
            is_likely = _reads_its_inputs(other, usual) and _passes_screening(other, exercise)
            if is_likely and not (verdict := verdict_on(other, exercise, budget)).difference:
                return _as_options(flags, other, answer), verdict
        if not budget.seconds_left():
            break
    return None


def _reads_its_inputs(other: Program, usual: Program) -> bool:
    """Whether the answer, read in the other way, still works on its inputs. If not, it can be right only by chance."""
    left_at_zero = Usage(other).read_but_never_raised().keys() & {*(usual.inputs or ())}
    return not left_at_zero and all(name in usual.registers for name in other.inputs or ())


def _as_options(flags: Flags, other: Program, answer: Program) -> str:
    """Inputs that are not numbered are always given, since they may have been found by name or guessed."""
    inputs = other.inputs or ()
    is_said = flags.args is not None or not (answer.inputs_at or all(map(is_numbered, inputs)))
    options = {
        "--from": other.notation if other.notation != answer.notation else None,
        "--args": ",".join(inputs) if is_said else None,
        "--result": flags.result,
        "--first-line": flags.first_line,
    }
    return " ".join(f"{option} {value}" for option, value in options.items() if value is not None)


def _passes_screening(answer: Runnable, exercise: Exercise) -> bool:
    """Whether the answer soon gives the model's result on each of a few small inputs."""
    tests = Tests(exercise.model, answer, len(exercise.inputs), exercise.domain, Budget())
    screening_work = tuning.TEST_WORK // 10
    for inputs in islice(tests.small_inputs(), tuning.SCREENING_INPUTS):
        tests.run([inputs], screening_work)
        if tests.difference or tests.undecided:
            return False
    return True


def _conventions(answer: Program, count: int) -> Iterator[Flags]:
    """Yield other flags to read the answer with, the fewest changes first. They change only what it leaves open."""
    names = [name for name in answer.registers if "." not in name]
    prefix = answer.input_prefix or ("r" if answer.notation == RML else "")
    if prefix:  # books count inputs from 0 or 1, and put the result in the first register or after the inputs
        inputs = [tuple(f"{prefix}{first + index}" for index in range(count)) for first in (0, 1)]
        results = [f"{prefix}{number}" for number in (0, 1, count, count + 1)]
        if answer.notation == "while":
            results += [name for name in names if not is_numbered(name)]
    else:
        inputs, results = list(islice(permutations(names, count), tuning.MOST_CONVENTIONS)), names
    usual = answer.taking(count)
    if answer.has_named_inputs and answer.flags.args is None:  # the text names its inputs
        inputs = []
    if answer.notation == RML and answer.output != "r2":  # the text names its result
        results = []
    # Each choice is (inputs, result, first line), where None leaves that part as it was read.
    choices = product(
        [None, *(args for args in inputs if args != usual.inputs)],
        [None, *dict.fromkeys(name for name in results if name != usual.output and name in names)],
        [None, 0, 1] if answer.notation in NUMBERED_LINES else [None],
    )
    changes = sorted(choices, key=lambda choice: -choice.count(None))
    own = answer.flags
    if answer.notation == RML and not answer.has_named_inputs:  # `y := x1 + x2` is a WHILE program too
        yield Flags("while")
    for args, result, first_line in changes[1:]:  # the first changes nothing
        first_line = own.first_line if first_line is None else first_line
        yield Flags(answer.notation, args or own.args, result or own.result, first_line)
