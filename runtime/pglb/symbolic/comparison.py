"""Proving that two programs give the same reply and value, by running them side by side on symbols.

Each goes as far as the region decides its way, and then the region is split. Where they stand at a pair of nodes
again, the two states are replaced by a pattern that covers both, and the run goes on from that. A state that is an
instance of a pattern needs no further look. docs/soundness.md has the argument.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple, NoReturn

from pglb.engines.budget import Budget
from pglb.errors import TooLargeError
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import constant
from pglb.symbolic.lockstep import agree_in_lockstep
from pglb.symbolic.patterns import Sampled, anti_unify, is_instance
from pglb.symbolic.region import Region
from pglb.symbolic.solver import UndecidedError
from pglb.symbolic.subject import End, Subject
from pglb.symbolic.walker import Paused, Progress, Question, Stop, Walker
from pglb.tuning import TUNING


class Findings(NamedTuple):
    is_proved: bool
    suspects: list[tuple[int, ...]]  # inputs on which they may differ
    is_end_of_round: bool = False


@dataclass(eq=False)
class _CutPoint:
    given: Sampled
    is_pattern: bool
    is_covered: bool = False  # by a later pattern, so that what follows from it need not be finished


class _Pair(NamedTuple):
    region: Region
    walks: tuple[Progress, Progress]
    origin: _CutPoint | None = None
    has_moved: tuple[bool, bool] = (True, True)  # since the origin
    is_exact: bool = True  # whether the region is one of real inputs
    disagreements: int = 0
    asked: tuple[int, ...] = ()  # the nodes of the questions so far; the second program's are negative


# In step, with only loops on four registers taken at once; and by closed forms, with every loop taken and no patterns.
_WIDTHS = (4, None)


class _NoProofError(Exception):
    pass


def compare(left: Subject, right: Subject, inputs: int) -> Iterator[Findings]:
    """What each round finds. Each gives every method that is still in the running twice as much work as the last.

    So a proof comes at the same point on every machine, and only the caller's timeout can cut the rounds short.
    """
    walkers, allowance = (Walker(left), Walker(right)), TUNING.proof_work
    methods: list[Callable[[], Findings]] = [lambda: Findings(agree_in_lockstep(left, right), [])]
    methods += [partial(_by_walking, walkers, inputs, width) for width in _WIDTHS]
    while methods:
        for method in methods.copy():
            try:
                with (budget := Budget(work=allowance)).enforced():
                    findings = method()
            except TimeoutError:
                if not budget.is_spent(0):  # it is the caller's
                    raise
                continue
            except TooComplexError:
                findings = Findings(False, [])
            methods.remove(method)
            yield findings
        allowance *= 2
        yield Findings(False, [], is_end_of_round=True)


def _by_walking(walkers: tuple[Walker, Walker], inputs: int, width: int | None) -> Findings:
    comparison = _Comparison(walkers, inputs, width)
    with suppress(_NoProofError, TooComplexError, TooLargeError, UndecidedError):
        return Findings(comparison.finishes(), comparison.suspects)
    return Findings(False, comparison.suspects)


class _Comparison:
    def __init__(self, walkers: tuple[Walker, Walker], inputs: int, width: int | None) -> None:
        self.suspects: list[tuple[int, ...]] = []
        self._walkers, self._inputs, self._is_in_step = walkers, inputs, width is not None
        self._width = width
        self._cut_points: dict[object, list[_CutPoint]] = defaultdict(list)
        self._first = len(walkers[0].subject.registers)

    def finishes(self) -> bool:
        left, right = (Progress(walker.subject.start, walker.subject.registers, None) for walker in self._walkers)
        pending, is_whole, returns = deque([_Pair(Region.of_all(self._inputs), (left, right))]), True, 0
        while pending:
            pair = pending.pop() if self._is_in_step else pending.popleft()
            if pair.origin and pair.origin.is_covered:
                continue
            if not self._is_in_step:  # an open loop spoils the proof, but other cases may still show a difference
                depth = max(Counter(pair.asked).values(), default=0)
                returns += depth > TUNING.shown_questions
                if depth > TUNING.most_questions or (depth > TUNING.shown_questions and returns > 4 * TUNING.long_path):
                    is_whole = False
                    continue
            following = self._following(pair)
            pending += reversed(following) if self._is_in_step else following
        return is_whole

    def _following(self, pair: _Pair) -> list[_Pair]:
        pair, stops = self._advanced(pair, self._width)
        if self._is_in_step and not _agree(*stops):
            pair, stops = self._advanced(pair, None)
        left, right = stops
        if isinstance(left, End) and isinstance(right, End):
            self._check_ends(pair, left, right)
            return []
        if self._is_in_step and _agree(left, right) and all(pair.has_moved):
            if (cut := self._at_cut_point(pair)) is None or cut.region is not pair.region:
                return [cut] if cut else []
            pair = cut
        if pair.disagreements > TUNING.patience:
            self._give_up(pair)
        questions = [stop for stop in stops if isinstance(stop, Question)]
        questions = [question for question in questions if question.is_residue] or questions
        parts = (
            questions[pair.disagreements // 2 % len(questions)].split()
            if questions
            else [replace(pair.region, changes=())]
        )
        asked = (
            ()
            if self._is_in_step
            else (*pair.asked, ~pair.walks[1].node if isinstance(left, End) else pair.walks[0].node)
        )
        later = pair._replace(disagreements=pair.disagreements + self._is_in_step, asked=asked)
        return [
            later._replace(region=part, walks=(pair.walks[0].into(part), pair.walks[1].into(part))) for part in parts
        ]

    def _advanced(self, pair: _Pair, width: int | None) -> tuple[_Pair, tuple[Stop, Stop]]:
        trail: list[Progress] = []
        left, left_stop = self._walkers[0].advance(pair.walks[0], pair.region, width)
        right, right_stop = self._walkers[1].advance(pair.walks[1], pair.region, width, trail)
        if isinstance(left_stop, Paused) and isinstance(right_stop, Paused):
            # Nothing has kept them in step, so the second goes back to where it was most like the first.
            right = min(trail[1:], key=lambda walk: len(set(walk.registers) ^ set(left.registers)))
        # A run that is known never to reply need not move to keep up with another.
        moved = [
            before or walk.edges > old.edges or (isinstance(stop, End) and stop.reply == "D")
            for before, walk, old, stop in zip(
                pair.has_moved, (left, right), pair.walks, (left_stop, right_stop), strict=True
            )
        ]
        return pair._replace(walks=(left, right), has_moved=(moved[0], moved[1])), (left_stop, right_stop)

    def _at_cut_point(self, pair: _Pair) -> _Pair | None:
        """The pair to go on with, or None if a pattern covers it."""
        left, right = pair.walks
        given = Sampled(left.registers + right.registers, pair.region)
        known = self._cut_points[left.node, right.node]
        if any(point.is_pattern and is_instance(given, point.given.state) for point in known):
            return None
        # A flag's 0 and 1 are kept apart, since they are often control, and since 0 and 1 are their own pairs.
        alike = [point for point in known if self._flags(point.given) == self._flags(given)]
        if not alike and len(known) < TUNING.most_sites:
            known.append(point := _CutPoint(given, is_pattern=False))
            return pair._replace(origin=point, has_moved=(False, False), disagreements=0)
        old = (alike or known)[-1]
        # A loose likeness often means that one of the two is a little ahead, which sorts itself out.
        is_strict = pair.disagreements < TUNING.most_questions // 4
        if (found := anti_unify(old.given, given, self._first, is_strict)) is None:
            return pair
        pattern, count = found
        if not is_instance(given, pattern):
            self._give_up(pair)
        point = _CutPoint(Sampled(pattern, Region.of_all(count)), is_pattern=True)
        for other in known:
            other.is_covered = is_instance(other.given, pattern)
        known[:] = [*(other for other in known if not other.is_covered and other is not old), point]
        walks = Progress(left.node, pattern[: self._first], None), Progress(right.node, pattern[self._first :], None)
        return _Pair(point.given.region, walks, point, (False, False), is_exact=False)

    def _flags(self, given: Sampled) -> list[int | None]:
        return [x.offset() if x.is_constant() and x.offset() < 2 else None for x in given.state[: self._first]]

    def _check_ends(self, pair: _Pair, left: End, right: End) -> None:
        region = pair.region
        if not left.reply or not right.reply:
            self._give_up(pair)
        ours, theirs = (
            constant(0) if end.register is None else walk.registers[end.register]
            for walk, end in zip(pair.walks, (left, right), strict=True)
        )
        gap = (ours - theirs).numerator() if left.reply == right.reply else constant(1)
        if region.has_equal(gap, constant(0)):
            return
        if pair.is_exact:
            apart = (part.small_inputs() for side in (gap, -gap) for part in region.where(side - 1))
            witnesses = chain([region.small_inputs(lambda point: gap.at(point) != 0)], apart)
            if (witness := next((inputs for inputs in witnesses if inputs is not None), None)) is not None:
                self.suspects.append(witness)
        self._give_up(pair)

    def _give_up(self, pair: _Pair) -> NoReturn:
        """The numbers that were singled out on the way here are worth trying as inputs."""
        if (point := pair.region.small_inputs()) is not None:
            if pair.is_exact:
                self.suspects.append(point)
            for number in sorted(set(point) - {0, 1, 2}):
                self.suspects += [
                    tuple(number if at == place else other for at in range(self._inputs))
                    for place in range(self._inputs)
                    for other in (1, 2)
                ]
        raise _NoProofError


def _agree(left: Stop, right: Stop) -> bool:
    """Whether the two stand at what may be the same place."""
    if isinstance(left, Question) and isinstance(right, Question):
        return left.about.variables() == right.about.variables() and left.about.triangles() == right.about.triangles()
    return type(left) is type(right) or any(isinstance(stop, End) and stop.reply == "D" for stop in (left, right))
