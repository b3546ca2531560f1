"""A loop that takes one of several affine turns, run in blocks of turns."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from math import floor

from pglb import limits
from pglb.accelerator.proof.conditions import TURNS, strongest
from pglb.accelerator.proof.geometric.lasting import Block
from pglb.accelerator.proof.geometric.product_tree import ProductTree
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.turn import Turn
from pglb.errors import TooLargeError, UnboundedError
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

    def __init__(self, turns: Sequence[Turn], forms: Mapping[int, Polynomial], tuning: Tuning) -> None:
        self._turns, self._tuning = turns, tuning
        guards = [guard for turn in turns for guard in (*turn.guards, turn.moves - 1)]
        guards += [
            (variable(r) - start) * sign for turn in turns for r, start in turn.start.items() for sign in (1, -1)
        ]
        changed = {register for turn in turns for register in turn.state}
        timed = {r: turns[0].value(r) for r in changed & forms.keys()}
        self._names = sorted(changed - timed.keys())
        self._guards = [guard for guard in strongest(guards) if not guard.variables().isdisjoint(self._names)]
        parts = [*self._guards, *(part for turn in turns for part in (*turn.state.values(), *turn.wholes, *turn.costs))]
        if (
            not self._names
            or any(
                turn.counts or turn.series or any(turn.value(r) != new for r, new in timed.items()) for turn in turns
            )
            or any(new.variables() & {*self._names} for new in timed.values())
            or any(part.triangles() or sum(x in self._names for x in term) > 1 for part in parts for term in part.terms)
        ):
            raise NotAffineError
        clock = Turn([], [])
        clock.sample, clock.state, clock.moves = turns[0].sample, timed, constant(1)
        clock.guards = [guard for guard in guards if guard.variables().isdisjoint(self._names)]
        self._clock = summarise(clock, timed, {register: forms[register] for register in timed})
        self._read = set().union(*[part.variables() for part in parts], timed) - {*self._names}
        self._used = [*self._names, *self._read]

    def plan(self, registers: Sequence[int]) -> int:
        """On short numbers, compiled code is quicker."""
        is_long = any(registers[name].bit_length() > self._tuning.geometric_bits for name in self._used)
        return self.most_turns(registers) if is_long else 0

    def most_turns(self, registers: Sequence[int]) -> int:
        turns = self._clock.plan(registers)
        return _EVER if turns is None else int(min(turns, _EVER - 1))

    def apply(
        self, registers: list[int], turns: int | None, fuel: int | None, breathe: Callable[[int], None]
    ) -> tuple[int, int]:
        """Take blocks of turns while each is proved and paid for, or until `breathe` raises InterruptedError."""
        assert turns is not None
        on_entry = Substitution({name: constant(int(registers[name])) for name in {*self._read, *self._clock.inputs}})
        clock = {name: on_entry(self._clock.updates.get(name) or variable(name)) for name in self._read}
        in_turn = Substitution(clock)
        steps = [{name: in_turn(turn.value(name)) for name in self._names} for turn in self._turns]
        costed = [
            s | {_COST: variable(_COST) + in_turn(total(t.costs))} for s, t in zip(steps, self._turns, strict=True)
        ]
        wholes = [[part for whole in turn.wholes if (part := in_turn(whole).fraction()).terms] for turn in self._turns]
        guards, tree = list(map(in_turn, self._guards)), ProductTree(costed, wholes, self._tuning.table_size)
        values = {name: registers[name] for name in self._names} | {_COST: 0}
        if fuel is None and tree.always_has_a_step(self._tuning.table_size):
            _refuse_if_too_long(steps, guards, values, turns)
        done, length, longest = 0, self._tuning.first_block, turns
        with suppress(InterruptedError):
            while (length := min(length, longest, turns - done)) > 0:
                if (safe := Block(steps, values, done, length).safe_turns(guards)) < min(length, 2):
                    length //= 4  # the bounds are closer over a shorter block
                    continue
                after, taken = tree.advance(values, done, safe, partial(breathe, values[_COST]))
                if fuel is not None and after[_COST] > fuel:
                    longest = taken // 2
                    continue
                before, values, done = _length(values), after, done + taken
                check_bits(_length(values), "a register or the step count")
                check_total_bits(sum(value.bit_length() for value in values.values()))
                breathe(values[_COST])
                # Twice as long, but not so long that it would go far past the limit on numbers.
                room = taken * (limits.NUMBER_BITS - _length(values)) // max(_length(values) - before, 1)
                length = min(2 * safe, room + self._tuning.first_block) if taken == safe else 0
        for name in self._read & self._clock.updates.keys():
            registers[name] = fitted(clock[name].at({TURNS: done}))
        for name in self._names:
            registers[name] = fitted(values[name])
        return done, values[_COST]


def _length(values: Mapping[int, int]) -> int:
    return max(value.bit_length() for value in values.values())


def _refuse_if_too_long(
    steps: list[dict[int, Polynomial]], guards: list[Polynomial], values: dict[int, int], turns: int
) -> None:
    """Show, without making it, that some sum of registers would grow past the limit in the turns that must come."""
    block = Block(steps, values, 0, turns)
    if not (turns := block.safe_turns(guards)):
        return
    refusal = UnboundedError if turns == _EVER else TooLargeError
    block = Block(steps, values, 0, turns := turns - turns // 8)  # a factor that counts down is still large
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
