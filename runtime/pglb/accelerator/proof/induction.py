"""From one turn to any number of turns, by induction.

Say that a turn takes (s, i) to (s + i, i - 1) where i >= 1. The search guesses the closed forms s + k·i - k(k - 1)/2
and i - k. They are right if they are s and i at k = 0, and one turn takes them at k to themselves at k + 1. Whatever of
that is not an identity becomes a guard, so a wrong guess gives a summary that applies nowhere.
"""

from collections.abc import Mapping

from pglb.accelerator.proof.conditions import NEXT_TURN, TURNS, simplified, split_guards, split_wholes, strongest
from pglb.accelerator.proof.series import Series
from pglb.accelerator.proof.summary import Summary
from pglb.accelerator.proof.turn import Turn
from pglb.numbers.polynomial import Polynomial, Substitution, constant, total, variable

_FIRST_TURN = {TURNS: constant(0)}


def _link(turn: Turn, following: Mapping[int, Polynomial]) -> None:
    """Require that the turn ends where it would start, if its variables had the `following` values."""
    turn.flush()
    turn.guards.append(turn.moves - 1)  # or turns of nothing would make an endless loop
    for register in turn.state.keys() | {name for name in following if name >= 0}:
        start = turn.start.get(register) or variable(register)
        turn.require_equal(start.substitute(following), turn.value(register))
    for name, value in following.items():
        if name < 0 or name in turn.start:  # any other is a register's value
            turn.require_natural(value)


def summarise(turn: Turn, following: Mapping[int, Polynomial], forms: Mapping[int, Polynomial]) -> Summary:
    """`following` guesses each variable that changes after one turn, and `forms` after TURNS turns.

    The summary is sound whatever they are. Where they are wrong, its guards fail.
    """
    _link(turn, following)
    at_k = Substitution(forms)
    zeros = [variable(register) - start for register, start in turn.start.items()]
    for name in following.keys() | forms.keys():
        form, step = (guesses.get(name) or variable(name) for guesses in (forms, following))
        zeros.append(form.substitute(_FIRST_TURN) - variable(name))
        zeros += (at_k(step.multiplied_out()) - form.substitute(NEXT_TURN)).coefficients(TURNS)
    in_turn_k = map(at_k, strongest(simplified(guard, turn.sample) for guard in strongest(turn.guards)))
    guards, bounds = split_guards([*in_turn_k, *zeros, *(-zero for zero in zeros)], turn.sample)
    starts = {register: turn.start.get(register) or variable(register) for register in turn.state}
    per_turn = total(turn.costs)
    is_plain = not turn.series and not per_turn.triangles()
    return Summary(
        counts=tuple(turn.counts),
        guards=tuple(guards),
        wholes=tuple(split_wholes(map(at_k, dict.fromkeys(whole.fraction() for whole in turn.wholes)))),
        bounds=tuple(bounds),
        updates={register: after for register, start in starts.items() if (after := at_k(start)) != start},
        cost=at_k(per_turn).summed(TURNS) if is_plain else Series(forms, per_turn, turn.series),
        path=tuple(turn.path),
        forms=dict(forms),
    )
