"""Leading the proof along a path that a run has taken, with a guess for each count."""

from collections.abc import Sequence

from pglb.accelerator.proof.conditions import strongest
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.stretch import Stretch
from pglb.accelerator.proof.stride import Stride, as_summary
from pglb.accelerator.proof.summary import TURNS, Summary
from pglb.accelerator.proof.turn import Turn
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.accelerator.search.moves import Arc, Move
from pglb.numbers.polynomial import Polynomial, constant, variable


def stride_of(path: Sequence[Move], registers: Sequence[int], peaks: Sequence[int]) -> Stride | None:
    stretch = Stretch()
    for move in path:
        if not isinstance(move, Arc) or move.edge.copies or any(edge.equal for edge in move.edges):
            return None
        stretch.take(move.edge, move.passed_over)
    return Stride(stretch, registers, peaks)


def summary_of(path: Sequence[Move], registers: Sequence[int], peaks: Sequence[int]) -> Summary:
    turn = Turn(registers, peaks)
    for move in path:
        if isinstance(move, Arc):
            turn.take(move.edge, move.passed_over)
        else:
            _repeat(turn, as_summary(move.loop))
    turn.flush()
    turn.specialise(_pinned(turn.guards))
    following = {r: new for r, new in turn.state.items() if r not in turn.start and new != variable(r)}
    return summarise(turn, following, closed_forms(following, turn.sample))


def _repeat(turn: Turn, inner: Summary) -> None:
    symbols = {register: turn.value(register) for register in inner.inputs}
    values = inner.enter({register: value.at(turn.sample) for register, value in symbols.items()})
    assert values is not None
    counts = {}
    for name, bound in (*inner.counts, (TURNS, inner.tightest(values)[1])):
        parts = tuple(part.substitute(symbols) for part in bound)
        if len(parts) == 2 and parts[1].is_constant() and (step := -parts[1].at({})) > 0:
            # x // d is the polynomial (x - r) / d, among the states that share the remainder r.
            symbols[name] = counts[name] = (parts[0] - int(bound[0].at(values) % step)) / step + 1
        else:
            symbols[name] = counts[name] = turn.introduce(parts)
    turn.repeat(inner, counts)


def _pinned(guards: list[Polynomial]) -> dict[int, Polynomial]:
    """The variables that the guards fix to one value, as they do with flags."""
    lows, highs = {}, {}
    for guard in strongest(guards):
        if len(guard.variables()) == 1 == guard.degree():
            (name,) = guard.variables()
            if guard.terms[name,] > 0:
                lows[name] = -guard.terms.get((), 0)
            else:
                highs[name] = guard.terms.get((), 0)
    return {name: constant(high) for name, high in highs.items() if high == lows.get(name, 0)}
