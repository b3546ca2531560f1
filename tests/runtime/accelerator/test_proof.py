"""The proof part alone, against the stepper. It is given wrong advice on purpose, and must stay right."""

from functools import partial
from itertools import product
from math import comb, isqrt, prod
from random import Random

from hypothesis import example, given
from hypothesis import strategies as st

from floors import at_least, saw
from pglb.accelerator.proof.conditions import ITERATIONS, simplified, split_divisibility, split_guards, strongest
from pglb.accelerator.proof.induction import summarise
from pglb.accelerator.proof.iteration import Iteration
from pglb.accelerator.proof.paths import Taken
from pglb.accelerator.proof.roots import allowed_iterations, first_negative, value_at
from pglb.accelerator.proof.stride import Stride
from pglb.accelerator.proof.summary import Summary
from pglb.accelerator.search.closed_forms import closed_forms
from pglb.graphs.graph import Edge, open_edge
from pglb.numbers.polynomial import Values, constant, total, triangle, variable

WIDTH = 3
K = variable(ITERATIONS)
X = [variable(register) for register in range(WIDTH)]
randoms = st.randoms(use_true_random=True)


def random_edge(random, plain):
    needs = tuple((r, random.randint(1, 2)) for r in range(WIDTH) if random.random() < 0.3)
    shifts = tuple((r, random.randint(-dict(needs).get(r, 0), 2)) for r in range(WIDTH) if random.random() < 0.6)
    if plain or random.random() < 0.7:
        return Edge(0, random.randint(1, 3), needs, shifts)
    if random.random() < 0.5:
        return Edge(0, 1, (), tuple(s for s in shifts if s[1] > 0), equal=tuple(random.sample(range(WIDTH), 2)))
    return Edge(0, 1, needs, shifts, copies=((random.randrange(WIDTH), random.choice([None, *range(WIDTH)])),))


def random_steps(random, registers, count, plain=False):
    """Nodes, each with the edge that the registers take. The registers move along."""
    steps = []
    for _ in range(count):
        edges = (*(random_edge(random, plain) for _ in range(random.randint(0, 3))), Edge(0))
        steps.append((edges, index := open_edge(edges, registers)))
        edges[index].take(registers)
    return steps


def stepped(steps, registers):
    """The cost of the steps, or None if the registers do not take them."""
    for edges, index in steps:
        if open_edge(edges, registers) != index:
            return None
        edges[index].take(registers)
    return sum(edges[index].cost for edges, index in steps)


def taken(iteration, steps):
    for edges, index in steps:
        iteration.take(edges[index], edges[:index])
    iteration.flush()


def perhaps_wrong(random, guess):
    return guess + random.choice([1, -1, K, X[0], X[1] * K, constant(1) / 2]) if random.random() < 0.1 else guess


def closed(random, iteration):
    right = {register: new for register, new in iteration.state.items() if register not in iteration.start}
    following = {name: perhaps_wrong(random, new).substitute({ITERATIONS: X[2]}) for name, new in right.items()}
    forms = closed_forms(following, iteration.sample)
    return summarise(iteration, following, {name: perhaps_wrong(random, form) for name, form in forms.items()})


def check_claims(loop, one_iteration, random):
    """Wherever the loop claims some iterations, and for whatever fuel, stepping agrees. Gives how many it claimed."""
    claimed = 0
    for start in product([0, 1, 2, 3, 6, 11], repeat=WIDTH):
        if (planned := loop.plan(start)) == 0:
            continue
        fast, slow, fuel = list(start), list(start), random.choice([30, 300])
        iterations, cost = loop.apply(fast, planned, fuel, lambda: None)
        costs = [one_iteration(slow) for _ in range(iterations)]
        assert None not in costs
        assert (fast, cost) == (slow, sum(costs))
        assert cost <= fuel
        assert iterations == planned or cost + one_iteration(slow) > fuel
        claimed += iterations > 1
    return claimed


def stride_along(steps, sample):
    return Stride([Taken(tuple(edges[: index + 1])) for edges, index in steps], sample, [0] * WIDTH)


def test_strides():
    claimed = 0
    for random in map(Random, range(60)):
        sample = [random.randrange(8) for _ in range(WIDTH)]
        steps = random_steps(random, sample.copy(), random.randint(1, 3), plain=True)
        for loop in (stride := stride_along(steps, sample), stride.summary()):
            claimed += check_claims(loop, partial(stepped, steps), random)
    assert claimed > 1000


def test_paths_with_comparisons_copies_and_fixed_variables():
    claimed = 0
    for random in map(Random, range(300)):
        sample = [random.randrange(4) for _ in range(WIDTH)]
        steps = random_steps(random, sample.copy(), random.randint(1, 3))
        taken(iteration := Iteration(sample, [0] * WIDTH), steps)
        if random.random() < 0.3:
            iteration.specialise({0: random.choice([constant(sample[0]), X[1] - 1, X[1] / 2])})
        claimed += check_claims(closed(random, iteration), partial(stepped, steps), random)
    assert claimed > 1000


def test_a_loop_inside_a_loop_with_any_guess_at_its_count():
    claimed = 0
    for random in map(Random, range(400)):
        sample = [random.randrange(12) for _ in range(WIDTH)]
        registers = sample.copy()
        before = random_steps(random, registers, 1)
        inner = random_steps(random, registers.copy(), random.randint(1, 2), plain=True)
        stride = stride_along(inner, registers).summary()
        taken(iteration := Iteration(sample, [0] * WIDTH, keeps_squares=random.random() < 0.5), before)
        count = random.choice([*X, X[0] / 2, X[1] - 2, X[0] - X[1], X[2] * X[2], constant(2)])
        iteration.repeat(stride, {ITERATIONS: count})

        def one_iteration(registers, before=before, inner=inner, count=count):
            iterations = count.numerator().at(dict(enumerate(registers))) / count.denominator
            if iterations < 0 or iterations % 1:
                return None
            return stepped(before + inner * int(iterations), registers)

        claimed += check_claims(closed(random, iteration), one_iteration, random)
    assert claimed > 1000


@at_least(bounded=100, endless=100)
@given(randoms)
def test_split_guards_keep_a_guard_in_every_iteration_that_they_allow(random):
    guard = total(
        prod([K] * power, start=X[0] * random.randint(-2, 2) + X[1] * random.randint(-1, 1) + random.randint(-3, 9))
        for power in range(random.randint(1, 5))
    )
    entry, bounds = split_guards(
        [guard / random.randint(1, 3)], Values({0: random.randrange(9), 1: random.randrange(9)})
    )
    summary = Summary((), tuple(entry), (), tuple(bounds), {}, K, ())
    for start in product(range(14), repeat=2):
        iterations = summary.plan(start)
        saw("endless" if iterations is None else "bounded", iterations != 0)
        assert all(
            guard.at({0: start[0], 1: start[1], ITERATIONS: k}) >= 0
            for k in range(40 if iterations is None else iterations)
        )


@given(st.lists(st.integers(-6, 6), min_size=4, max_size=4), st.integers(2, 6))
def test_split_divisibility_hold_just_where_every_iteration_is_whole(factors, divisor):
    numerator = X[0] * factors[0] + K * X[0] * factors[1] + K * K * factors[2] + K * factors[3]
    entry = split_divisibility([numerator / divisor])
    for x in range(8):
        is_whole = all(numerator.at({0: x, ITERATIONS: k}) % divisor == 0 for k in range(9))
        assert is_whole == all(whole.numerator().at({0: x}) % whole.denominator == 0 for whole in entry)


@at_least(fewer=3)
@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4), st.integers(-9, 9)), max_size=4))
def test_the_strongest_guards_say_the_same(rows):
    guards = [X[0] * a + X[1] * b + c for a, b, c in rows]
    saw("fewer", len(list(strongest(guards))) < len(guards))
    for x, y in product(range(7), repeat=2):
        assert all(g.at({0: x, 1: y}) >= 0 for g in guards) == all(g.at({0: x, 1: y}) >= 0 for g in strongest(guards))


@at_least(changed=5)
@given(randoms)
def test_a_simplified_guard_implies_the_guard(random):
    inner = triangle(X[0] + X[1] * random.randint(-1, 1) + random.randint(-3, 3))
    outer = triangle(inner + X[1] + random.randint(-3, 3))
    guard = (
        outer * random.randint(-1, 2) + inner * random.randint(-2, 2) - X[0] * random.randrange(4) - random.randrange(9)
    )
    simpler = simplified(guard, Values({0: random.randrange(9), 1: random.randrange(9)}))
    saw("changed", simpler != guard)
    for x, y in product(range(7), repeat=2):
        assert simpler.at(Values({0: x, 1: y})) <= guard.at(Values({0: x, 1: y}))


@at_least(rising=1)
@given(st.integers(0, 10**6), st.integers(-50, 0), st.integers(-9, 9))
@example(10**6, -50, 9)
def test_the_iterations_that_a_parabola_allows(start, slope, curve):
    if curve > 0:  # it must fall as far as the answer
        slope -= 4 * comb(curve + 1, 2) + 2 * isqrt(curve * start)
    bound = [start, slope, curve] if curve else [start, slope - 1]
    iterations = allowed_iterations(bound, None)
    assert value_at(bound, iterations - 1) >= 0
    assert value_at(bound, iterations) < 0 or curve > 0
    saw("rising", curve > 0 and iterations > 1 and value_at(bound, iterations) < 0)


@given(st.lists(st.integers(0, 10**30), min_size=1, max_size=4), st.integers(0, 10**90), st.integers(0, 10**40))
def test_where_a_falling_polynomial_turns_negative(losses, start, most):
    def value(k):
        return start - sum(loss * k**power for power, loss in enumerate(losses, 1))

    k = first_negative([start, *(-loss for loss in losses)], most)
    assert k == most or (k < most and value(k) < 0)
    assert k == 0 or value(k - 1) >= 0


def counting_up(count_of):
    """An iteration that adds 1 to x1, as many times as a further variable says. That variable starts as x0."""
    iteration = Iteration([3, 0, 0], [0] * WIDTH)
    count = iteration.introduce((X[0] - 1, constant(-1)))
    iteration.repeat(stride_along([((Edge(0, shifts=((1, 1),)),), 0)], [0, 0, 0]).summary(), {ITERATIONS: count})
    following = count_of(iteration, *count.variables()) | {1: iteration.value(1)}
    return summarise(iteration, following, closed_forms(following, iteration.sample))


def test_a_further_variable_is_kept_from_going_negative():
    falling = counting_up(lambda iteration, name: {name: variable(name) - 1})
    replaced = counting_up(lambda iteration, name: iteration.specialise({name: X[2] - 2}) or {})
    assert (falling.plan([3, 0, 0]), replaced.plan([0, 0, 1]), replaced.plan([0, 0, 3])) == (3, 0, None)


def test_a_guard_that_falls_and_rises_again_is_followed_only_while_it_falls():
    dips = (K - 5) * (K - 7) * (K + 1) + X[0]
    entry, bounds = split_guards([dips * (K + 2) - K * 90], Values({0: 0}))
    assert 0 < Summary((), tuple(entry), (), tuple(bounds), {}, K, ()).plan([0]) <= 5
    assert Summary((), tuple(entry), (), tuple(bounds), {}, K, ()).plan([10**6]) == 0


def test_an_iteration_must_take_a_step():
    iteration = Iteration([0, 0, 0], [0] * WIDTH)
    iteration.repeat(stride_along([((Edge(0, 1, ((0, 1),), ((0, -1),)),), 0)], [1, 0, 0]).summary(), {ITERATIONS: X[0]})
    assert summarise(iteration, {0: constant(0)}, {0: constant(0)}).plan([0, 0, 0]) == 0
