"""Polynomials and their sums, against plain arithmetic."""

from math import prod

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pglb.accelerator.proof.conditions import strongest
from pglb.accelerator.proof.roots import value_at
from pglb.numbers.effort import Meter, TooComplexError
from pglb.numbers.polynomial import Substitution, Values, constant, total, triangle, variable
from pglb.numbers.summation import as_powers, newton_series, newton_sum

randoms = st.randoms(use_true_random=True)


def random_polynomial(random, names, height):
    def factor():
        if height and random.random() < 0.4:
            return triangle(random_polynomial(random, names, height - 1))
        return variable(random.choice(names)) + random.randint(-2, 2)

    return total(
        prod([factor() for _ in range(random.randint(0, 2))], start=constant(random.randint(-3, 3))) for _ in range(2)
    )


@given(randoms, st.booleans(), st.lists(st.integers(0, 9), min_size=2, max_size=2))
def test_substituting_and_multiplying_out_keep_the_value(random, keeps_squares, numbers):
    polynomial, side = random_polynomial(random, [0, 1], 2), random_polynomial(random, [0, 1], 1)
    values = {0: side + random.randint(-3, 3), 1: random.choice([side, variable(0)])}
    expected = polynomial.at(Values({name: value.at(Values(enumerate(numbers))) for name, value in values.items()}))
    assert Substitution(values, keeps_squares)(polynomial).at(Values(enumerate(numbers))) == expected
    for same in (polynomial.multiplied_out(), polynomial.multiplied_out(0), polynomial.with_lowest_opened()):
        assert same.at(Values(enumerate(numbers))) == polynomial.at(Values(enumerate(numbers)))


@given(randoms, st.integers(0, 12))
def test_summing_over_a_variable(random, count):
    polynomial = random_polynomial(random, [0, 1], 1)
    expected = sum(polynomial.at(Values({0: k, 1: 5})) for k in range(count))
    assert polynomial.summed(0).at(Values({0: count, 1: 5})) == expected


@given(randoms, st.integers(1, 3), st.booleans())
def test_nested_sums(random, depth, is_box):
    term = random_polynomial(random, [7, 8], 1)
    leaves = {name: random_polynomial(random, range(depth), 0) for name in (7, 8)}
    counts = [constant(random.choice([0, 3, 14])) for _ in range(depth)]
    if not is_box:
        counts[1:] = [variable(random.randrange(axis)) + random.randrange(3) for axis in range(1, depth)]

    def summed(point):
        at = Values(enumerate(point))
        if len(point) == depth:
            return term.at(Values({name: leaf.at(at) for name, leaf in leaves.items()}))
        return sum(summed([*point, k]) for k in range(counts[len(point)].at(at)))

    series = newton_series(term, leaves, counts)
    powers, denominator = as_powers(series)
    assert newton_sum(series, counts[0].at({})) == summed([])
    assert value_at(powers, counts[0].at({})) == summed([]) * denominator


@given(st.integers(-5, 5), st.integers(-5, 5), st.integers(0, 9))
def test_the_square_of_a_sum_is_kept_whole(a, b, x):
    side = variable(0) * 3 + variable(1)
    kept = Substitution({5: side + a, 6: side + b}, keeps_squares=True)(variable(5) * variable(6))
    assert (kept.degree(), kept.at(Values({0: x, 1: 2}))) == (1, (3 * x + 2 + a) * (3 * x + 2 + b))


def test_work_on_long_numbers_is_counted_by_their_length():
    long = variable(0) * 3**2_000_000 + 1
    with Meter(allowance=10_000), pytest.raises(TooComplexError):
        for _ in range(100):
            long + long


def test_a_guard_is_not_tightened_at_the_price_of_a_long_gcd():
    for scale, is_tightened in ((3**100, True), (3**1_000_000, False)):
        guard = (variable(0) - variable(1)) * scale + 1
        assert strongest([guard]) == [variable(0) - variable(1) if is_tightened else guard]
