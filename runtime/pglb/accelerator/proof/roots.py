"""Where a falling polynomial, given by its integer coefficients from the constant up, turns negative."""

from collections.abc import Sequence

from pglb.numbers.integers import isqrt


def allowed_iterations(coefficients: Sequence[int], most: int | None) -> int:
    """Count the k = 0, 1, ... at which a falling polynomial is at least 0. It may say fewer, never more.

    Lines and parabolas are solved by formula. For any other, the search stops at `most`.
    """
    if coefficients[0] < 0:
        return 0
    match coefficients:
        case [start, slope]:
            return start // -slope + 1 if slope < 0 else 0
        case [start, slope, curve] if curve < 0:
            return (slope + isqrt(slope * slope - 4 * curve * start)) // (-2 * curve) + 1
        case [start, slope, curve] if curve > 0:
            discriminant = slope * slope - 4 * curve * start
            root = isqrt(discriminant - 1) + 1 if discriminant > 0 else 0
            return max((-slope - root) // (2 * curve) + 1, 0)
    return first_negative(coefficients, coefficients[0] + 1 if most is None else most)


def first_negative(coefficients: Sequence[int], most: int) -> int:
    """The first k below `most` at which a falling polynomial is negative, or else `most`.

    Halving makes the search sure. Newton's guesses in between make it quick on numbers of any length.
    """

    def value_and_slope(k: int) -> tuple[int, int]:
        value = slope = 0
        for coefficient in reversed(coefficients):
            value, slope = value * k + coefficient, slope * k + value
        return value, slope

    low, high = 0, 1
    while high < most and value_and_slope(high)[0] >= 0:
        low, high = high, high * high + 1
    guess = high = min(high, most)
    is_guessing = True
    while low < high:
        is_wide = high > 4 * low + 4
        middle = 1 << (low.bit_length() + high.bit_length()) // 2 if is_wide else (low + high) // 2
        k = max(low, min(guess if is_guessing else middle, high - 1))
        value, slope = value_and_slope(k)
        low, high = (k + 1, high) if value >= 0 else (low, k)
        if is_guessing:
            guess = k - value // slope if slope < 0 else middle
        is_guessing = not is_guessing
    return low


def value_at(coefficients: Sequence[int], k: int) -> int:
    value = 0
    for coefficient in reversed(coefficients):
        value = value * k + coefficient
    return value
