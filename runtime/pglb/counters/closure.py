"""From one symbolic turn to a summary of any number of turns, by induction."""

from pglb.counters.conditions import split_guards, split_wholes, strongest
from pglb.counters.polynomial import Polynomial, constant, variable
from pglb.counters.summary import TURNS, Summary
from pglb.counters.turn import Turn

_TURNS = variable(TURNS)


def summarise(turn: Turn) -> Summary:
    """The summary is sound whatever the path. Where no closed form was found, its guards fail."""
    guards = strongest(turn.guards)
    pinned = _pinned(guards)
    forms, zeros = _closed_forms(turn, pinned)
    # A pinned register keeps its own guards. Everywhere else, its value can stand for it.
    known = {**forms, **pinned}
    each_turn = [guard.substitute(forms if _is_simple(guard) else known) for guard in guards]
    entry, bounds = split_guards([*each_turn, *zeros, *(-zero for zero in zeros)], turn.before)
    return Summary(
        guards=tuple(entry),
        wholes=tuple(split_wholes(whole.substitute(known) for whole in turn.wholes)),
        held=tuple(turn.held),
        bounds=tuple(bounds),
        updates={register: form for register, form in forms.items() if form != pinned.get(register)},
        cost=turn.cost.substitute(known).summed(TURNS),
    )


def _is_simple(guard: Polynomial) -> bool:
    return len(guard.variables()) == 1 == guard.degree()


def _pinned(guards: list[Polynomial]) -> dict[int, Polynomial]:
    """The variables that the guards fix to one value, as they do with flags."""
    lows, highs = {}, {}
    for guard in filter(_is_simple, guards):
        (name,) = guard.variables()
        if guard.terms[name,] > 0:
            lows[name] = -guard.terms.get((), 0)
        else:
            highs[name] = guard.terms.get((), 0)
    return {name: constant(high) for name, high in highs.items() if high == lows.get(name, 0)}


def _closed_forms(turn: Turn, pinned: dict[int, Polynomial]) -> tuple[dict[int, Polynomial], list[Polynomial]]:
    """Each changing register's value after k turns, and what must be zero on entry for that to be so."""
    pending = {register: new for register, new in turn.state.items() if new != variable(register)}
    forms: dict[int, Polynomial] = {}
    zeros: list[Polynomial] = []
    guessed = {}
    while pending:
        count = len(pending)
        for register in list(pending):
            old, new = variable(register), pending[register].substitute({**forms, **pinned})
            unsolved = pending.keys() - forms.keys()
            if not unsolved & new.variables():
                # x' = g(k)  →  x(k) = g(k - 1), if x starts as g(-1)
                forms[register] = new.substitute({TURNS: _TURNS - 1})
                zeros.append(old - forms[register].coefficients(TURNS)[0])
            elif not unsolved & (gain := new - old).variables():
                # x' = x + g(k)  →  x(k) = x + g(0) + ... + g(k - 1)
                forms[register] = old + gain.summed(TURNS)
            else:
                continue
            del pending[register]
        if len(pending) == count:
            # The updates depend on each other. Suppose that they go on as they did, and demand that below.
            guessed, pending = pending, {}
            for register in guessed:
                forms[register] = variable(register) + _TURNS * int(turn.after[register] - turn.before[register])
    for register, new in guessed.items():
        error = new.substitute({**forms, **pinned}) - forms[register].substitute({TURNS: _TURNS + 1})
        zeros += error.coefficients(TURNS)
    return forms, zeros
