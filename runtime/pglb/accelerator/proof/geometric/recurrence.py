"""A loop that takes one of several affine turns, run in blocks of turns.

Collatz's loop takes x to x/2 or to 3x + 1, as x is even or odd. Each is a matrix on (x, steps, 1), and the last j bits
of x decide the next j of them. So a block of turns is one matrix, which product_tree.py multiplies out, and lasting.py
shows for how many turns the loop's tests are sure to pass. Blocks double in length, so the time is nearly linear.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from math import floor

from pglb import limits
from pglb.accelerator.proof.conditions import TURNS, strongest
from pglb.accelerator.proof.geometric.lasting import Block
from pglb.accelerator.proof.geometric.product_tree import ProductTree
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.paths import Path
from pglb.accelerator.proof.summary import Summary
from pglb.accelerator.proof.turn import Turn
from pglb.errors import TooLargeError, UnboundedError
from pglb.numbers.effort import count
from pglb.numbers.integers import check_bits, check_total_bits, fitted
from pglb.numbers.polynomial import Polynomial, Substitution, Values, constant, total, variable
from pglb.tuning import Tuning

_COST = TURNS - 1
_EVER = 2**62  # more turns than any run can take, if its numbers grow


class NotAffineError(Exception):
    pass


class Recurrence:
    """`turns` lead from one node back to it, and have no variables but the registers.

    `forms` guesses the registers that follow polynomials in the turn's number. They make up a summary of their own,
    the clock. Each turn must be linear in the others, which may be multiplied by anything on the clock.
    """

    is_polynomial = False

    def __init__(self, turns: Sequence[Turn], forms: Mapping[int, Polynomial], tuning: Tuning) -> None:
        for turn in turns:
            turn.flush()
        self._turns, self._tuning = tuple(turns), tuning
        self.paths: Sequence[Path] = [tuple(turn.path) for turn in turns]
        changed = {register for turn in turns for register in turn.state}
        timed = {register: turns[0].value(register) for register in changed & forms.keys()}
        self._names = sorted(changed - timed.keys())  # the registers that the matrices work on
        guards = strongest(guard for turn in turns for guard in _conditions(turn))
        self._guards = [guard for guard in guards if not guard.variables().isdisjoint(self._names)]
        self._wholes = [list(dict.fromkeys(map(Polynomial.fraction, turn.wholes))) for turn in turns]
        parts = [*self._guards, *chain(*self._wholes, *((*turn.state.values(), *turn.costs) for turn in turns))]
        if not self._is_affine(parts, timed):
            raise NotAffineError
        clock = Turn([], [])
        clock.sample, clock.state, clock.moves = turns[0].sample, timed, constant(1)
        clock.guards = [guard for guard in guards if guard.variables().isdisjoint(self._names)]
        self._clock = summarise(clock, timed, {register: forms[register] for register in timed})
        self._read = set().union(*[part.variables() for part in parts], timed) - {*self._names}
        self._used = [*self._names, *self._read]
        self.price = self._clock.price

    def _is_affine(self, parts: Sequence[Polynomial], timed: Mapping[int, Polynomial]) -> bool:
        has_only_registers = not any(turn.counts or turn.series for turn in self._turns)
        has_one_clock = all(turn.value(r) == new for turn in self._turns for r, new in timed.items())
        is_clock_apart = all(new.variables().isdisjoint(self._names) for new in timed.values())
        degrees = (sum(factor in self._names for factor in term) for part in parts for term in part.terms)
        is_linear = max(degrees, default=0) <= 1 and not any(part.triangles() for part in parts)
        return bool(self._names) and has_only_registers and has_one_clock and is_clock_apart and is_linear

    def summary(self) -> Summary:
        raise TypeError("a recurrence has no polynomial summary")

    def skip(self, registers: list[int]) -> bool:
        return False

    def plan(self, registers: Sequence[int]) -> int:
        """On short numbers, compiled code is quicker."""
        is_long = any(registers[name].bit_length() > self._tuning.geometric_bits for name in self._used)
        return self.most_turns(registers) if is_long else 0

    def most_turns(self, registers: Sequence[int]) -> int:
        turns = self._clock.plan(registers)
        return _EVER if turns is None else int(min(turns, _EVER - 1))

    def apply(
        self, registers: list[int], turns: int | None, fuel: int | None, poll: Callable[[int], None]
    ) -> tuple[int, int]:
        """Take blocks of turns while each is proved and paid for, or until `poll` raises InterruptedError."""
        assert turns is not None
        count(self._tuning.poll_work // 2)  # for the matrices' code and the first bounds
        on_entry = Substitution({name: constant(int(registers[name])) for name in {*self._read, *self._clock.inputs}})
        clock = {name: on_entry(self._clock.updates.get(name) or variable(name)) for name in self._read}
        in_turn = Substitution(clock)
        steps = [{name: in_turn(turn.value(name)) for name in self._names} for turn in self._turns]
        costed = [
            s | {_COST: variable(_COST) + in_turn(total(t.costs))} for s, t in zip(steps, self._turns, strict=True)
        ]
        wholes = [[part for whole in some if (part := in_turn(whole).fraction()).terms] for some in self._wholes]
        guards, tree = list(map(in_turn, self._guards)), ProductTree(costed, wholes, self._tuning.table_size)
        values = {name: registers[name] for name in self._names} | {_COST: 0}
        may_refuse = fuel is None and tree.always_has_a_step(self._tuning.table_size)
        done, length, longest = 0, self._tuning.first_block, turns
        with suppress(InterruptedError):
            while (length := min(length, longest, turns - done)) > 0:
                if may_refuse and length > self._tuning.table_size:  # a short loop is not worth the question
                    may_refuse = False
                    _refuse_if_too_long(steps, guards, values, done, turns)
                if (safe := Block(steps, values, done, length).safe_turns(guards)) < min(length, 2):
                    length //= 4  # the bounds are closer over a shorter block
                    continue
                after, taken = tree.advance(values, done, safe)
                if fuel is not None and after[_COST] > fuel:
                    longest = taken // 2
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
            registers[name] = fitted(clock[name].at({TURNS: done}))
        for name in self._names:
            registers[name] = fitted(values[name])
        return done, values[_COST]


def _conditions(turn: Turn) -> Iterator[Polynomial]:
    """It must be able to run, take a step, and start from the registers themselves."""
    yield from (*turn.guards, turn.moves - 1)
    yield from ((variable(r) - start) * sign for r, start in turn.start.items() for sign in (1, -1))


def _length(values: Mapping[int, int]) -> int:
    return max(value.bit_length() for value in values.values())


def _refuse_if_too_long(
    steps: list[dict[int, Polynomial]], guards: list[Polynomial], values: dict[int, int], done: int, planned: int
) -> None:
    """Show, without making it, that some sum of registers would grow past the limit in the turns that must come."""
    if not (turns := Block(steps, values, done, planned - done).safe_turns(guards)):
        return
    refusal = UnboundedError if done + turns == _EVER else TooLargeError
    block = Block(steps, values, done, turns := turns - turns // 8)  # a factor that counts down is still large
    for name in steps[0]:
        form = variable(name)
        for _ in range(4 * len(steps[0])):  # towards the weights of the fastest growth
            image = block.images(form)[0]
            form += Polynomial({term: f for term, f in image.terms.items() if term and f > 0}, image.denominator)
        heaviest = max(form.terms.values())
        form = Polynomial({term: 64 * factor // heaviest for term, factor in form.terms.items()})
        rate, loss = block.growth(form) or (0, 0)
        if rate > 1 and (rate - 1) * int(form.at(Values(values.items()))) > 2 * loss + (rate - 1) * 128 * len(values):
            check_bits(turns * (floor(rate**64).bit_length() - 1) // 64, "a register", refusal)
