"""Proving that two programs give the same reply and value, by running them side by side on symbols.

Both start on one region (a set of inputs), and each runs until it comes to a test whose outcome varies within it. The
region is then split, and each part is followed. Three strategies take turns: that of lockstep.py, and `_InStep` and
`_ByClosedForms` here, which differ in how they get past loops. docs/soundness.md has the argument.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple, NoReturn

from pglb.engines.budget import Budget
from pglb.errors import TooLargeError
from pglb.numbers.effort import TooComplexError
from pglb.numbers.polynomial import constant
from pglb.symbolic.lockstep import NoProofError, agree_in_lockstep
from pglb.symbolic.patterns import Sampled, anti_unify, is_instance
from pglb.symbolic.region import Region
from pglb.symbolic.solver import UndecidedError
from pglb.symbolic.subject import End, Subject
from pglb.symbolic.walker import Paused, Progress, Question, Stop, Walker
from pglb.tuning import TUNING

_NARROW_WIDTH = 4  # the most registers in a loop that a narrow walk takes at once


class Findings(NamedTuple):
    is_proved: bool
    suspects: list[tuple[int, ...]]  # inputs on which the programs may differ
    is_end_of_round: bool = False


@dataclass(eq=False)
class _CutPoint:
    """What is remembered at a pair of nodes: a state in which the two programs stood there, or a pattern of states."""

    sampled: Sampled
    is_pattern: bool
    is_covered: bool = False  # by a later pattern, so that what follows from it need not be finished


class _Pair(NamedTuple):
    """Where both programs stand, for the points of one region."""

    region: Region
    walks: tuple[Progress, Progress]
    cut_point: _CutPoint | None = None  # the last one that was passed
    has_moved: tuple[bool, bool] = (True, True)  # whether each has taken an edge since that cut point
    is_exact: bool = True  # whether the region is one of real inputs, and not of a pattern's variables
    splits: int = 0  # of the region, since that cut point
    asked: tuple[tuple[int, int], ...] = ()  # for `_ByClosedForms`: the program (0 or 1) and node of each question


def compare(left: Subject, right: Subject, inputs: int) -> Iterator[Findings]:
    """Yield the findings of each strategy as it finishes, and a marker at the end of each round.

    A strategy that runs out of work starts again in the next round, with twice as much. So a proof comes at the same
    point on every machine, and only the caller's timeout can cut the rounds short.
    """
    walkers, allowance = (Walker(left), Walker(right)), TUNING.proof_work
    strategies: list[Callable[[], Findings]] = [lambda: Findings(agree_in_lockstep(left, right), suspects=[])]
    strategies += [partial(_by_walking, kind, walkers, inputs) for kind in (_InStep, _ByClosedForms)]
    while strategies:
        for strategy in strategies.copy():
            try:
                with (budget := Budget(work=allowance)).enforced():
                    findings = strategy()
            except TimeoutError:
                if not budget.is_spent(0):  # work is left, so the limit that was reached is one of the caller's
                    raise
                continue
            except TooComplexError:
                findings = Findings(is_proved=False, suspects=[])
            strategies.remove(strategy)
            yield findings
        allowance *= 2
        yield Findings(is_proved=False, suspects=[], is_end_of_round=True)


def _by_walking(kind: type[_Comparison], walkers: tuple[Walker, Walker], inputs: int) -> Findings:
    comparison = kind(walkers, inputs)
    with suppress(NoProofError, TooComplexError, TooLargeError, UndecidedError):
        return Findings(comparison.prove(), comparison.suspects)
    return Findings(is_proved=False, suspects=comparison.suspects)


class _Comparison:
    """What the two strategies that walk have in common."""

    def __init__(self, walkers: tuple[Walker, Walker], inputs: int) -> None:
        self.suspects: list[tuple[int, ...]] = []
        self._walkers, self._inputs = walkers, inputs

    def prove(self) -> bool:
        """Return True if the programs agree on all inputs. With no proof, return False or raise NoProofError."""
        raise NotImplementedError

    def _start(self) -> _Pair:
        left, right = (Progress(walker.subject.start, walker.subject.registers, steps=None) for walker in self._walkers)
        return _Pair(Region.of_all(self._inputs), (left, right))

    def _advanced(self, pair: _Pair, width: int | None) -> tuple[_Pair, tuple[Stop, Stop]]:
        """Walk each program as far as it goes. Return where they then stand, and why each has stopped."""
        trail: list[Progress] = []
        left, left_stop = self._walkers[0].advance(pair.walks[0], pair.region, width)
        right, right_stop = self._walkers[1].advance(pair.walks[1], pair.region, width, trail)
        if isinstance(left_stop, Paused) and isinstance(right_stop, Paused):
            # No test has kept them in step, so the second goes back to where the fewest register values differed from
            # the first's. The trail's first state is left out, since the second may not have moved by then.
            right = min(trail[1:], key=lambda walk: len(set(walk.registers) ^ set(left.registers)))
        # A run that is known never to reply need not move to keep up with another.
        moved = [
            had_moved or walk.edges > old.edges or _never_replies(stop)
            for had_moved, walk, old, stop in zip(
                pair.has_moved, (left, right), pair.walks, (left_stop, right_stop), strict=True
            )
        ]
        return pair._replace(walks=(left, right), has_moved=(moved[0], moved[1])), (left_stop, right_stop)

    def _require_same_end(self, pair: _Pair, left: End, right: End) -> None:
        """Give up, unless the replies and values are equal throughout the region."""
        region = pair.region
        if left.reply is None or right.reply is None:  # a program goes on in a way that its graph does not show
            self._give_up(pair)
        ours, theirs = (
            constant(0) if end.register is None else walk.registers[end.register]
            for walk, end in zip(pair.walks, (left, right), strict=True)
        )
        # The gap is 0 just where the results agree. With different replies that is nowhere, so it is the constant 1.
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
        """Always raise NoProofError. First make suspects of the numbers that the region has singled out."""
        if (point := pair.region.small_inputs()) is not None:
            if pair.is_exact:
                self.suspects.append(point)
            for number in sorted(set(point) - {0, 1, 2}):
                self.suspects += [
                    tuple(number if at == place else other for at in range(self._inputs))
                    for place in range(self._inputs)
                    for other in (1, 2)
                ]
        raise NoProofError


class _ByClosedForms(_Comparison):
    """Takes each loop by its summary, and compares the formulas at the ends. The programs need not be alike."""

    def prove(self) -> bool:
        # Breadth first, since a loop with no closed form asks another question in every iteration.
        pending, is_complete = deque([self._start()]), True
        deep_pairs, most_deep_pairs = 0, 4 * TUNING.long_path
        while pending:
            pair = pending.popleft()
            depth = max(Counter(pair.asked).values(), default=0)  # the most questions at one node
            if is_deep := depth > TUNING.shown_questions:
                deep_pairs += 1
            if depth > TUNING.most_questions or (is_deep and deep_pairs > most_deep_pairs):
                is_complete = False  # such a loop spoils the proof, but other cases may still show a difference
            else:
                pending += self._successors(pair)
        return is_complete

    def _successors(self, pair: _Pair) -> list[_Pair]:
        pair, (left, right) = self._advanced(pair, width=None)
        if isinstance(left, End) and isinstance(right, End):
            self._require_same_end(pair, left, right)
            return []
        asker = 1 if isinstance(left, End) else 0
        return _split(pair._replace(asked=(*pair.asked, (asker, pair.walks[asker].node))), (left, right), turn=0)


class _InStep(_Comparison):
    """Takes only narrow loops at once, and gets past the others by induction, so that they need no closed form.

    Where the programs stand at a pair of nodes again, the two states are replaced by a *pattern* that covers both (a
    relational invariant: see patterns.py), and the walks go on from that. An instance of a pattern needs no more work.
    """

    def __init__(self, walkers: tuple[Walker, Walker], inputs: int) -> None:
        super().__init__(walkers, inputs)
        self._cut_points: dict[tuple[int, int], list[_CutPoint]] = defaultdict(list)  # by pair of nodes
        self._boundary = len(walkers[0].subject.registers)  # where the second program's registers begin in a state

    def prove(self) -> bool:
        pending = [self._start()]  # depth first, so that a pattern is found early and spares the pairs that wait
        while pending:
            pair = pending.pop()
            if not (pair.cut_point and pair.cut_point.is_covered):
                pending += reversed(self._successors(pair))
        return True

    def _successors(self, pair: _Pair) -> list[_Pair]:
        pair, (left, right) = self._advanced(pair, _NARROW_WIDTH)
        if not _may_correspond(left, right):  # a wider loop, taken at once, may bring them back in step
            pair, (left, right) = self._advanced(pair, width=None)
        if isinstance(left, End) and isinstance(right, End):
            self._require_same_end(pair, left, right)
            return []
        # The induction needs both to have moved. Otherwise a program that loops could pass for one that ends.
        if _may_correspond(left, right) and all(pair.has_moved):
            ours, theirs = pair.walks
            now, known = (
                Sampled(ours.registers + theirs.registers, pair.region),
                self._cut_points[ours.node, theirs.node],
            )
            if any(point.is_pattern and is_instance(now, point.sampled.state) for point in known):
                return []
            alike = [point for point in known if self._flags(point.sampled) == self._flags(now)]
            most_cut_points = TUNING.most_sites  # at one pair of nodes
            if not alike and len(known) < most_cut_points:
                known.append(point := _CutPoint(now, is_pattern=False))
                pair = pair._replace(cut_point=point, has_moved=(False, False), splits=0)
            elif (general := self._generalised(pair, now, (alike or known)[-1], known)) is not None:
                return [general]
        if pair.splits > TUNING.patience:
            self._give_up(pair)
        # If both programs ask, each gets two splits in turn, so that neither runs far ahead.
        return _split(pair._replace(splits=pair.splits + 1), (left, right), turn=pair.splits // 2)

    def _generalised(self, pair: _Pair, now: Sampled, old: _CutPoint, known: list[_CutPoint]) -> _Pair | None:
        """Replace `old` in `known` by a pattern that covers `now`, and return a pair that starts from the pattern.

        Return None, and change nothing, if no pattern is guessed.
        """
        # A loose likeness often means that one of the two is a little ahead, which a few more splits sort out.
        strict_splits = TUNING.most_questions // 4
        if (found := anti_unify(old.sampled, now, self._boundary, is_strict=pair.splits < strict_splits)) is None:
            return None
        pattern, variables = found
        if not is_instance(now, pattern):
            self._give_up(pair)
        point = _CutPoint(Sampled(pattern, Region.of_all(variables)), is_pattern=True)
        for other in known:
            other.is_covered = is_instance(other.sampled, pattern)
        known[:] = [*(other for other in known if not other.is_covered and other is not old), point]
        left = Progress(pair.walks[0].node, pattern[: self._boundary], steps=None)
        right = Progress(pair.walks[1].node, pattern[self._boundary :], steps=None)
        return _Pair(point.sampled.region, (left, right), point, has_moved=(False, False), is_exact=False)

    def _flags(self, sampled: Sampled) -> list[int | None]:
        """Return each register of the first program if it is the constant 0 or 1, and else None.

        States that differ in these get separate patterns, as a heuristic. Such a register is often a flag that steers
        the program, and its value cannot be told from a pair, since (0, 0) is 0 and (1, 0) is 1.
        """
        return [x.offset() if x.is_constant() and x.offset() < 2 else None for x in sampled.state[: self._boundary]]


def _split(pair: _Pair, stops: tuple[Stop, Stop], turn: int) -> list[_Pair]:
    """Split the region by one of the questions, and return the pair in each part. `turn` chooses between two."""
    questions = [stop for stop in stops if isinstance(stop, Question)]
    # A remainder comes first, since it sends neither program down a branch ahead of the other.
    questions = [question for question in questions if question.is_residue] or questions
    parts = questions[turn % len(questions)].split() if questions else [pair.region.unsplit()]
    left, right = pair.walks
    return [pair._replace(region=part, walks=(left.into(part), right.into(part))) for part in parts]


def _may_correspond(left: Stop, right: Stop) -> bool:
    """Guess whether the two have stopped at matching places. Two tests must have the same variables and pairs."""
    if isinstance(left, Question) and isinstance(right, Question):
        return left.about.variables() == right.about.variables() and left.about.triangles() == right.about.triangles()
    return type(left) is type(right) or _never_replies(left) or _never_replies(right)


def _never_replies(stop: Stop) -> bool:
    return isinstance(stop, End) and stop.reply == "D"
