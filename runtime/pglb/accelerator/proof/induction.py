"""From one iteration to any number of iterations, by induction.

Say that an iteration takes (s, i) to (s + i, i - 1) where i >= 1. The search guesses the *closed forms*, the values
after k iterations: s + k·i - k(k - 1)/2 and i - k. They are right if they are s and i at k = 0, and one iteration takes
them at k to themselves at k + 1. Whatever of that is not an identity becomes a guard, so a wrong guess gives a summary
that applies nowhere.
"""

from collections.abc import Mapping

from pglb.accelerator.proof.conditions import (
    ITERATIONS,
    NEXT_ITERATION,
    simplified,
    split_divisibility,
    split_guards,
    strongest,
)
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.series import Series
from pglb.accelerator.proof.summary import Summary
from pglb.numbers.polynomial import Polynomial, Substitution, constant, total, variable

_FIRST_ITERATION = {ITERATIONS: constant(0)}


def _link(iteration: Iteration, following: Mapping[int, Polynomial]) -> None:
    """Require that the iteration ends where it would start, if its variables had the `following` values."""
    iteration.flush()
    iteration.guards.append(iteration.moves - 1)  # or iterations of nothing would make an endless loop
    for register in iteration.state.keys() | {name for name in following if name >= 0}:
        start = iteration.start.get(register) or variable(register)
        iteration.require_equal(start.substitute(following), iteration.value(register))
    for name, value in following.items():
        if name < 0 or name in iteration.start:  # any other is a register's value
            iteration.require_natural(value)


def summarise(iteration: Iteration, following: Mapping[int, Polynomial], forms: Mapping[int, Polynomial]) -> Summary:
    """Prove a summary of the iteration repeated. This adds guards to `iteration`.

    `following` guesses each variable that changes after one iteration, and `forms` after ITERATIONS iterations. The
    summary is sound whatever they are. Where they are wrong, its guards fail.
    """
    _link(iteration, following)
    at_k = Substitution(forms)
    # These must be 0 on entry: the gap between each register and its start, the base case, and the inductive step.
    zeros = [variable(register) - start for register, start in iteration.start.items()]
    for name in following.keys() | forms.keys():
        form, step = (guesses.get(name) or variable(name) for guesses in (forms, following))
        zeros.append(form.substitute(_FIRST_ITERATION) - variable(name))
        zeros += (at_k(step.multiplied_out()) - form.substitute(NEXT_ITERATION)).coefficients(ITERATIONS)
    in_iteration_k = map(at_k, strongest(simplified(guard, iteration.sample) for guard in strongest(iteration.guards)))
    guards, bounds = split_guards([*in_iteration_k, *zeros, *(-zero for zero in zeros)], iteration.sample)
    starts = {register: iteration.start.get(register) or variable(register) for register in iteration.state}
    per_iteration = total(iteration.costs)
    is_plain = not iteration.series and not per_iteration.triangles()
    return Summary(
        counts=tuple(iteration.counts),
        guards=tuple(guards),
        divisibility=tuple(
            split_divisibility(map(at_k, dict.fromkeys(whole.fraction() for whole in iteration.divisibility)))
        ),
        bounds=tuple(bounds),
        updates={register: after for register, start in starts.items() if (after := at_k(start)) != start},
        cost=at_k(per_iteration).summed(ITERATIONS) if is_plain else Series(forms, per_iteration, iteration.series),
        path=tuple(iteration.path),
        forms=dict(forms),
    )
