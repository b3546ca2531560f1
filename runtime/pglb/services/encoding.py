"""A user's own universal unit: its methods, and a sequence that derives each of Univ's.

The derivations are tested on sample states, and not proved. If one always takes the same number of steps, the fast
engine performs Univ's method in its place, so a result then rests on those tests.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import product
from math import prod
from random import Random

from pglb import limits
from pglb.engines.groups import Derived
from pglb.engines.literal import REPLIES, Server
from pglb.errors import InputError, TooLargeError, expect, quoted, suggestion
from pglb.numbers.expression import natural
from pglb.numbers.factored import Factored, Natural, bits, multiply_out, show
from pglb.sequences.instructions import FOCUS
from pglb.sequences.reader import parse_sequence
from pglb.sequences.sequence import InstructionSequence
from pglb.services.unit import FunctionalUnit
from pglb.text.display import brief
from pglb.threads.extraction import extract
from pglb.threads.specification import DEADLOCK
from pglb.threads.thread import Thread
from pglb.tuning import TUNING
from pglb.units import univ
from pglb.units.table import find_definition

# A method counts as exponential, like exp2, if on one of these states x its result has more than x/2 bits.
_PROBES = (200, 201, 216, 243)


class Encoding:
    """A unit on the natural numbers, and for each of Univ's twenty methods a sequence over focus f that derives it.

    `derivations` maps method names such as "r0:succ" to sequences or their text, or lists them from M0 to M19.
    Making an encoding checks them against Univ on many states, and raises InputError where one is wrong.
    """

    def __init__(
        self,
        name: str,
        unit: FunctionalUnit[int],
        derivations: Mapping[str, InstructionSequence | str] | Sequence[InstructionSequence | str],
    ) -> None:
        expect(name, str, "an encoding's name is text")
        expect(unit, FunctionalUnit, "an encoding takes a FunctionalUnit")
        expect(derivations, Mapping | list | tuple, "derivations come in a mapping or a list")
        if not is_free_name(name):
            raise InputError(f"{quoted(name)} cannot name an encoding; choose a new word, in lower case")
        self.name, self.unit = name, unit
        self.derivations = {method: self._read(method, given) for method, given in _by_method(derivations).items()}
        known = unit.definition
        self._definition = known if known and known.universal else univ.DEFINITION
        # The user's own methods: all but those that are shared with the built-in unit.
        self._own = {m: does for m, does in unit.operations.items() if self._definition.operations.get(m) is not does}
        self._exponential: set[str] = set()
        for method, state in product(unit.operations, _PROBES):
            if bits(self._probe(method, state)) > state // 2:
                self._exponential.add(method)
        self._threads = {method: extract(sequence) for method, sequence in self.derivations.items()}
        checks = [self._check(method, thread) for method, thread in self._threads.items()]
        self._derived = [derived for derived, _ in checks if derived]
        self.checked = min(count for _, count in checks)  # every derivation was checked on at least so many states

    def __repr__(self) -> str:
        return brief(f"<Encoding {self.name}: {', '.join(self.unit.operations)}", ">")

    def server(self, state: Natural | str) -> Server:
        own = {method: partial(self._perform, method, limits.LITERAL_STATE_BITS) for method in self._own}
        return Server({**self.unit.operations, **own}, natural(state), self._definition, self._derived)

    def trusted(self) -> tuple[str, ...]:
        """Return, in words, the unproved assumptions that a result of the fast engine rests on."""
        if not self._derived:
            return ()
        checks = f"which were checked against Univ on {self.checked} states or more, and not proved"
        return (f"the derivations of {self.name}, {checks}",)

    def _read(self, method: str, given: InstructionSequence | str) -> InstructionSequence:
        expect(given, InstructionSequence | str, "a derivation is a sequence or its text")
        try:
            sequence = parse_sequence(given, f"<{method}>") if isinstance(given, str) else given
        except InputError as error:
            raise InputError(f"in the derivation of {method}: {error.message}", error.span) from None
        for action, position in sequence.actions().items():
            if action.focus != FOCUS or action.method not in self.unit.operations:
                cause = "the unit has no such method" if action.focus == FOCUS else f"the focus must be {FOCUS}"
                problem = f"the derivation of {method} uses {action}, but {cause}"
                raise InputError(problem, sequence.span_at(position))
        return sequence

    def _perform(self, method: str, largest: int, state: Natural) -> tuple[bool, Natural]:
        """Call one of the user's own methods, and turn its failures into InputError or TooLargeError.

        An exponential method is refused a state above `largest`, since Python cannot be stopped in `2**x`.
        """
        number = int(multiply_out(state, "the state"))
        if method in self._exponential and number > largest:
            raise TooLargeError(f"the state is too large for the method {method} of {self.name}")
        try:
            reply, after = self._own[method](number)
            if reply not in (True, False) or isinstance(after, str):
                raise TypeError("a method gives a Boolean and a natural number")
            return bool(reply), natural(after, "the new state")
        except (OverflowError, MemoryError):
            raise TooLargeError(f"the state is too large for the method {method} of {self.name}") from None
        except Exception as error:
            cause = error.message if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(
                brief(f"the method {method} of {self.name} fails on state {show(number)}: {cause}")
            ) from error

    def _probe(self, method: str, state: int) -> Natural:
        """Return the state after the method."""
        if method in self._own:
            return self._perform(method, largest=state, state=state)[1]
        return self.unit.operations[method](state)[1]

    def _check(self, method: str, thread: Thread) -> tuple[Derived | None, int]:
        """Compare a derivation's thread with Univ's method on the sample states, and raise InputError if they differ.

        Returns what the fast engine may assume, or None if the steps vary, and the number of states that were tried.
        """
        index, step_counts, count = univ.METHODS.index(method), set(), 0
        branches: set[tuple[int, bool]] = set()  # each node and reply that some check came to
        for state in _states():
            try:
                reply, after, steps = self._follow(thread, state, branches)
                wanted, new = univ.FACTORED_M[index](state)
                expected = "T" if wanted else "F"
                is_right = reply == expected and (after == new or multiply_out(after) == multiply_out(new))
            except TooLargeError:
                if state <= TUNING.small_states:
                    raise InputError(
                        f"the derivation of {method} gives no reply on state {state}, within the limits of a check"
                    ) from None
                break  # the states that follow are larger
            if not is_right:
                found = f"{reply} {show(after)}" if reply in ("T", "F") else f"{reply} (does it end in !t or !f?)"
                problem = f"the derivation of {method} (M{index}) is wrong on state {state}"
                raise InputError(brief(f"{problem}: it gives {found}, and Univ gives {expected} {show(new)}"))
            step_counts.add(steps)
            count += 1
        # A branch that no check took is assumed to be dead. As DEADLOCK, it matches anything in the compiled code.
        yes, no = (
            [thread.after(n, r) if (n, r) in branches else DEADLOCK for n in range(len(thread))] for r in (True, False)
        )
        taken = Thread(thread.start, thread.actions, yes, no, thread.origins)
        derived = Derived(method, taken, step_counts.pop()) if len(step_counts) == 1 else None
        return derived, count

    def _follow(self, thread: Thread, state: Natural, branches: set[tuple[int, bool]]) -> tuple[str, Natural, int]:
        """Run a derivation, and return its reply, last state and steps. The branches that it takes join `branches`.

        Raises TooLargeError if it takes too many steps, or if its state grows too large.
        """
        node = thread.start
        for steps in range(limits.DERIVATION_STEPS):
            if node < 0:
                return REPLIES.get(node, "D"), state, steps
            reply, state = self._step(thread.actions[node].method, state)
            branches.add((node, reply))
            node = thread.after(node, reply)
        raise TooLargeError

    def _step(self, method: str, state: Natural) -> tuple[bool, Natural]:
        """Perform one of the unit's methods. Raises TooLargeError if the state could keep the user's own code busy."""
        assert self._definition.universal
        most_bits = 2 * TUNING.largest_exponential  # twice the length of the longest result of exp2 in a check
        is_short = bits(state) <= most_bits
        if method in self._own:
            if not is_short:
                raise TooLargeError
            return self._perform(method, TUNING.largest_exponential, state)
        # Plain integers are far quicker, while they are short.
        is_plain = is_short and not isinstance(state, Factored)
        if is_plain and (method not in self._exponential or int(state) <= TUNING.largest_exponential):
            return self.unit.operations[method](int(state))
        return self._definition.universal.on_factored[method](state)

    def _states_inside(self, method: str, state: Natural) -> Iterator[Natural]:
        """Yield the state after each step of a derivation but the last. May raise TooLargeError, as `_follow` does."""
        thread = self._threads[method]
        node = thread.start
        for _ in range(limits.DERIVATION_STEPS):
            if node < 0 or max(thread.on_true[node], thread.on_false[node]) < 0:
                return
            reply, state = self._step(thread.actions[node].method, state)
            yield state
            node = thread.after(node, reply)
        raise TooLargeError

    def _fixed_steps(self) -> dict[str, int]:
        """Return the number of steps of each derivation that took the same number in every check."""
        return {derived.method: derived.steps for derived in self._derived}


def is_free_name(name: str) -> bool:
    """Whether the name can be an encoding's: it is a word, and no unit or target has it."""
    return bool(re.fullmatch("[a-z][a-z0-9_]*", name)) and not (
        find_definition(name) or name in ("source", "rml", "pga")
    )


def _by_method(
    given: Mapping[str, InstructionSequence | str] | Sequence[InstructionSequence | str],
) -> dict[str, InstructionSequence | str]:
    """Return the derivations by name, from M0 to M19. Raises InputError unless there is one for each, and no other."""
    if not isinstance(given, Mapping):
        if len(given) != len(univ.METHODS):
            raise InputError(f"a list of derivations has {len(univ.METHODS)}, for M0 to M19, and this has {len(given)}")
        return dict(zip(univ.METHODS, given, strict=True))
    for name in given:
        if name not in univ.METHODS:
            raise InputError(f"Univ has no method {quoted(str(name))}{suggestion(str(name), univ.METHODS)}")
    if missing := [method for method in univ.METHODS if method not in given]:
        raise InputError(f"there is no derivation of {', '.join(missing)}")
    return {method: given[method] for method in univ.METHODS}


@cache
def _states() -> list[int]:
    """Return the sample states in ascending order: all small ones, powers of Univ's primes, and products of those.

    Some products have a factor 17, which is no register's prime.
    """
    random = Random(0)
    powers = [prime**power for prime in univ.PRIMES for power in (3, 4, 5, 8, 12, 21, 70)]
    products_per_size = TUNING.small_states // 6
    products = [
        prod(prime ** (random.randint(0, most) * random.randrange(2)) for prime in (*univ.PRIMES, 17))
        for most in (1, 1, 3, 30) * products_per_size  # the largest exponent
    ]
    return sorted({*range(TUNING.small_states + 1), *powers, *products})
