"""From one turn to any number of turns."""

from collections.abc import Mapping

from pglb.accelerator.proof.conditions import NEXT_TURN, split_guards, split_wholes, strongest
from pglb.accelerator.proof.summary import TURNS, Summary
from pglb.accelerator.proof.turn import Turn
from pglb.numbers.polynomial import Polynomial, constant, total, variable

_FIRST_TURN = {TURNS: constant(0)}


def chain(turn: Turn, following: Mapping[int, Polynomial]) -> None:
    """Require that the turn ends where it would start, if its variables had the `following` values."""
    turn.flush()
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
    chain(turn, following)
    zeros = [variable(register) - start for register, start in turn.start.items()]
    for name in following.keys() | forms.keys():
        form, step = (guesses.get(name) or variable(name) for guesses in (forms, following))
        zeros.append(form.substitute(_FIRST_TURN) - variable(name))
        zeros += (step.substitute(forms) - form.substitute(NEXT_TURN)).coefficients(TURNS)
    in_turn_k = [guard.substitute(forms) for guard in strongest(turn.guards)]
    guards, bounds = split_guards([*in_turn_k, *zeros, *(-zero for zero in zeros)], turn.sample)
    starts = {register: turn.start.get(register) or variable(register) for register in turn.state}
    return Summary(
        counts=tuple(turn.counts),
        guards=tuple(guards),
        wholes=tuple(split_wholes(whole.substitute(forms) for whole in dict.fromkeys(turn.wholes))),
        bounds=tuple(bounds),
        updates={r: after for r, start in starts.items() if (after := start.substitute(forms)) != start},
        cost=total(turn.costs).substitute(forms).summed(TURNS),
    )
