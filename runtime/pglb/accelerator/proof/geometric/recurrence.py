"""A loop that takes one of several affine iterations, run in blocks of iterations.

Collatz's loop takes x to x/2 or to 3x + 1, as x is even or odd. Each is a matrix on (x, steps, 1), and the last j bits
of x decide the next j of them. So a block of iterations is one matrix, which product_tree.py multiplies out, and
lasting.py shows for how many iterations the loop's tests are sure to pass. Blocks double in length, so the time is
nearly linear.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from math import floor

from pglb import limits
from pglb.accelerator.proof.conditions import ITERATIONS, strongest
from pglb.accelerator.proof.geometric.lasting import Lookahead
from pglb.accelerator.proof.geometric.product_tree import ProductTree
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.paths import Path
from pglb.accelerator.proof.summary import Summary
from pglb.errors import TooLargeError, UnboundedError
from pglb.numbers.effort import count
from pglb.numbers.integers import check_bits, check_total_bits, fitted
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, total, variable
from pglb.tuning import Tuning

_COST = ITERATIONS - 1  # the variable for the steps taken
_EVER = 2**62  # more iterations than any run can take, if its numbers grow


class NotAffineError(Exception):
    pass


class Recurrence:
    """A `Loop` that takes one of the `iterations`, which lead from one node back to it and use only registers.

    `forms` guesses the *timed* registers, which follow polynomials in the iteration's number. They make up a summary of
    their own, the *clock*. Each iteration must be linear in the other registers that change, with coefficients that may
    depend on the clock. Otherwise NotAffineError is raised.
    """

    is_polynomial = False

    def __init__(self, iterations: Sequence[Iteration], forms: Mapping[int, Polynomial], tuning: Tuning) -> None:
        for iteration in iterations:
            iteration.flush()
        self._iterations, self._tuning = tuple(iterations), tuning
        self.paths: Sequence[Path] = [tuple(iteration.path) for iteration in iterations]
        # Registers are split between the clock and the matrices, and each guard goes with those that it reads.
        changed = {register for iteration in iterations for register in iteration.state}
        timed = {register: iterations[0].value(register) for register in changed & forms.keys()}
        self._names = sorted(changed - timed.keys())  # the registers that the matrices work on
        guards = strongest(guard for iteration in iterations for guard in _conditions(iteration))
        self._guards = [guard for guard in guards if not guard.variables().isdisjoint(self._names)]
        self._divisibility = [
            list(dict.fromkeys(map(Polynomial.fraction, iteration.divisibility))) for iteration in iterations
        ]
        parts = [
            *self._guards,
            *chain(*self._divisibility, *((*iteration.state.values(), *iteration.costs) for iteration in iterations)),
        ]
        if not self._is_affine(parts, timed):
            raise NotAffineError
        self._clock = _clock(
            timed, forms, [guard for guard in guards if guard not in self._guards], iterations[0].sample
        )
        self._read = set().union(*[part.variables() for part in parts], timed) - {*self._names}  # known by the clock
        self._used = [*self._names, *self._read]
        self.price = self._clock.price

    def _is_affine(self, parts: Sequence[Polynomial], timed: Mapping[int, Polynomial]) -> bool:
        has_only_registers = not any(iteration.counts or iteration.series for iteration in self._iterations)
        has_one_clock = all(iteration.value(r) == new for iteration in self._iterations for r, new in timed.items())
        is_clock_apart = all(new.variables().isdisjoint(self._names) for new in timed.values())
        degrees = (sum(factor in self._names for factor in term) for part in parts for term in part.terms)
        is_linear = max(degrees, default=0) <= 1 and not any(part.triangles() for part in parts)
        return bool(self._names) and has_only_registers and has_one_clock and is_clock_apart and is_linear

    def summary(self) -> Summary:
        raise TypeError("a recurrence has no polynomial summary")

    def skip(self, registers: list[int]) -> bool:
        return False

    def plan(self, registers: Sequence[int]) -> int:
        """The most iterations that the clock allows, or 0 while the numbers are short and compiled code is quicker."""
        is_long = any(registers[name].bit_length() > self._tuning.geometric_bits for name in self._used)
        return self.most_iterations(registers) if is_long else 0

    def most_iterations(self, registers: Sequence[int]) -> int:
        iterations = self._clock.plan(registers)
        return _EVER if iterations is None else int(min(iterations, _EVER - 1))

    def apply(
        self, registers: list[int], iterations: int | None, fuel: int | None, poll: Callable[[int], None]
    ) -> tuple[int, int]:
        """Take blocks of iterations while each is proved and paid for, or until `poll` raises InterruptedError."""
        assert iterations is not None
        count(self._tuning.poll_work // 2)  # for the matrices' code and the first bounds
        # Write the clock's registers as polynomials in the iteration's number, which leaves affine steps on the rest.
        on_entry = Substitution({name: constant(int(registers[name])) for name in {*self._read, *self._clock.inputs}})
        clock = {name: on_entry(self._clock.updates.get(name) or variable(name)) for name in self._read}
        in_iteration = Substitution(clock)
        steps = [{name: in_iteration(iteration.value(name)) for name in self._names} for iteration in self._iterations]
        costed = [
            s | {_COST: variable(_COST) + in_iteration(total(t.costs))}
            for s, t in zip(steps, self._iterations, strict=True)
        ]
        divisibility = [
            [part for whole in some if (part := in_iteration(whole).fraction()).terms] for some in self._divisibility
        ]
        guards, tree = list(map(in_iteration, self._guards)), ProductTree(costed, divisibility, self._tuning.table_size)
        values = {name: registers[name] for name in self._names} | {_COST: 0}
        may_refuse = fuel is None and tree.always_has_a_step(self._tuning.table_size)
        done, length, longest = 0, self._tuning.first_block, iterations
        with suppress(InterruptedError):
            while (length := min(length, longest, iterations - done)) > 0:
                if may_refuse and length > self._tuning.table_size:  # a short loop is not worth the question
                    may_refuse = False
                    _refuse_if_too_long(steps, guards, values, done, iterations)
                if (safe := Lookahead(steps, values, done, length).safe_iterations(guards)) < min(length, 2):
                    length //= 4  # the bounds are closer over a shorter block
                    continue
                after, taken = tree.advance(values, done, safe)
                if fuel is not None and after[_COST] > fuel:
                    longest = taken // 2  # the block passes the step limit, so throw it away
                    continue
                before, values, done = _length(values), after, done + taken
                check_bits(_length(values), "a register or the step count")
                check_total_bits(sum(value.bit_length() for value in values.values()))
                count(8 * len(values) ** 2, _length(values))  # for the products of long numbers
                poll(values[_COST])
                # Twice as long, but not so long that it would go far past the limit on numbers.
                room = taken * (limits.NUMBER_BITS - _length(values)) // max(_length(values) - before, 1)
                length = min(2 * safe, room + self._tuning.first_block) if taken == safe else 0
        for name in self._read & self._clock.updates.keys():
            registers[name] = fitted(clock[name].at({ITERATIONS: done}))
        for name in self._names:
            registers[name] = fitted(values[name])
        return done, values[_COST]


def _clock(
    timed: dict[int, Polynomial], forms: Mapping[int, Polynomial], guards: list[Polynomial], sample: Values
) -> Summary:
    """The summary of a loop that does only what all the iterations do alike."""
    shared = Iteration([], [])
    shared.sample, shared.state, shared.guards, shared.moves = sample, timed, guards, constant(1)
    return summarise(shared, timed, {register: forms[register] for register in timed})


def _conditions(iteration: Iteration) -> Iterator[Polynomial]:
    """Yield the guards that say that the iteration can run, takes a step, and starts from the registers as they are."""
    yield from (*iteration.guards, iteration.moves - 1)
    yield from ((variable(r) - start) * sign for r, start in iteration.start.items() for sign in (1, -1))


def _length(values: Mapping[int, int]) -> int:
    return max(value.bit_length() for value in values.values())


def _refuse_if_too_long(
    steps: list[dict[int, Polynomial]], guards: list[Polynomial], values: dict[int, int], done: int, planned: int
) -> None:
    """Raise TooLargeError if a weighted sum of registers is sure to outgrow the limit in the iterations to come."""
    if not (iterations := Lookahead(steps, values, done, planned - done).safe_iterations(guards)):
        return
    refusal = UnboundedError if done + iterations == _EVER else TooLargeError
    # Leave out the last eighth of the iterations, so that a factor that counts down is still large.
    block = Lookahead(steps, values, done, iterations := iterations - iterations // 8)
    for name in steps[0]:
        form = variable(name)
        for _ in range(4 * len(steps[0])):  # towards the weights of the fastest growth
            image = block.images(form)[0]
            form += Polynomial({term: f for term, f in image.terms.items() if term and f > 0}, image.denominator)
        heaviest = max(form.terms.values())
        form = Polynomial({term: 64 * factor // heaviest for term, factor in form.terms.items()})
        rate, loss = block.growth(form) or (0, 0)
        if rate > 1 and (rate - 1) * int(form.at(Values(values.items()))) > 2 * loss + (rate - 1) * 128 * len(values):
            check_bits(iterations * (floor(rate**64).bit_length() - 1) // 64, "a register", refusal)
