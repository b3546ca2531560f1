"""Programs of one input whose loops are hard to summarise, each with its value."""

from functools import reduce
from itertools import count
from math import comb, factorial, isqrt, prod

from gmpy2 import fib, iroot, mpz


def _program(body):
    return f'include "std"; input n; output s\n{body}'


def _faulhaber(n, power):
    values = [sum(k**power for k in range(1, m + 1)) for m in range(power + 2)]
    return sum(
        comb(n, j) * sum((-1) ** (j - i) * comb(j, i) * values[i] for i in range(j + 1)) for j in range(power + 2)
    )


_CHAIN = "; ".join(f"add(x{i}, x{i + 1})" for i in range(1, 12))
_SUBTRACT_HUNDRED = "; ".join(["-m.decr; goto left"] * 99)
_ROTATE = "; ".join(f"move(x{i + 1}, x{i})" for i in range(7))

POLYNOMIAL = {
    "degree 12": (f"while +n.decr {{ x1.incr; {_CHAIN} }}; move(x12, s)", lambda n: comb(n + 11, 12)),
    "fourth powers": (
        "while -n.iszero { copy(n, m); mul(n, m, t); copy(t, u); mul(t, u, v); add(v, s); n.decr }",
        lambda n: _faulhaber(n, 4),
    ),
    "period 100, by a register": (
        "d.incr^100; while -n.iszero { divmod(n, d, q, r); add(r, s); n.decr }",
        lambda n: n // 100 * 4950 + comb(n % 100 + 1, 2),
    ),
    "period 100, spelt out": (
        f"while -n.iszero {{ copy(n, m); while +m.decr {{ {_SUBTRACT_HUNDRED}; s.incr }}; left: n.decr }}",
        lambda n: 100 * comb(n // 100, 2) + n // 100 * (n % 100 + 1),
    ),
    "period 100, by a countdown": (
        "c.incr^99; while +n.decr { if -c.decr { c.incr^99; a.incr }; add(a, s) }",
        lambda n: 100 * comb(n // 100, 2) + n // 100 * (n % 100 + 1),
    ),
    "squares modulo 7": (
        "d.incr^7; while -n.iszero { copy(n, m); mul(n, m, t); divmod(t, d, q, r); add(r, s); n.decr }",
        lambda n: n // 7 * 14 + sum(k * k % 7 for k in range(n % 7 + 1)),
    ),
    "a rotation of seven": (
        f"x1.incr; while +n.decr {{ {_ROTATE}; move(x0, x7); add(x1, s) }}",
        lambda n: n // 7,
    ),
    "cube root": (
        "next: copy(s, a); a.incr; copy(a, b); mul(a, b, t); mul(t, b, u); compare(u, n, o); o.decr\n"
        "if +o.iszero { s.incr; goto next }",
        lambda n: int(iroot(n, 3)[0]),
    ),
    "a path that changes": (
        "while +n.decr { i.incr; compare(i, n, o); o.decr; if +o.iszero { add(i, s) } else { s.incr } }",
        lambda n: comb(n // 2 + 1, 2) + n - n // 2,
    ),
    "triangular nest": (
        "while +n.decr { copy(n, j); while +j.decr { copy(j, k); while +k.decr { a.incr; b.incr^2; c.incr } } }\n"
        "add(a, s); add(b, s); add(c, s)",
        lambda n: 4 * comb(n, 3),
    ),
    "Cantor's pair by hand": (
        "while +n.decr { unpair(z, a, b); a.incr; add(a, b); pair(a, b, z) }; unpair(z, a, s)",
        lambda n: comb(n + 1, 2),
    ),
    "digits of a variable base": (
        "copy(n, t); t.incr; mul(n, t, d); d.incr\n"
        "while +n.decr { divmod(z, d, a, b); a.incr; add(a, b); mul(a, d, z); add(b, z) }; divmod(z, d, a, s)",
        lambda n: comb(n + 1, 2),
    ),
    "a square and a remainder": (
        """while +n.decr {
          clear(a)
          while -z.iszero { copy(a, t); add(a, t); compare(z, t, o); o.decr; -o.decr; goto out
                            monus(t, z); z.decr; a.incr }
          out: copy(z, b); b.incr; a.incr^3; copy(a, t); mul(a, t, z); add(b, z)
        }
        move(z, s)""",
        lambda n: 9 * n * n + n,
    ),
    "square roots summed": ("unpair(n, a, b); add(a, s); add(b, s)", lambda n: (isqrt(8 * n + 1) - 1) // 2),
}


def _iterated(step, start, n):
    return reduce(step, range(n), start)


def _collatz(x):
    iterations = 0
    while x > 1:
        x, iterations = 3 * x + 1 if x % 2 else x // 2, iterations + 1
    return iterations


HYDRA = """h.incr^3
while +n.decr {
  while +h.decr { if -h.decr { t.incr; s.incr; goto back }; t.incr^3 }
  back: move(t, h)
}"""
GEOMETRIC = {
    "2^n": ("s.incr; while +n.decr { add(s, s) }", lambda n: 2**n),
    "3^n": ("s.incr; d.incr^3; while +n.decr { mul(s, d, s) }", lambda n: 3**n),
    "Fibonacci": ("b.incr; while +n.decr { move(s, a); add(b, s); move(a, b) }", lambda n: int(fib(n))),
    "factorial": ("s.incr; while -n.iszero { mul(s, n, s); n.decr }", factorial),
    "odd factorial": ("s.incr; k.incr; while +n.decr { mul(s, k, s); k.incr^2 }", lambda n: prod(range(1, 2 * n, 2))),
    "doubling plus the iteration": ("while +n.decr { k.incr; add(s, s); add(k, s) }", lambda n: 2 ** (n + 1) - n - 2),
    "Hydra": (HYDRA, lambda n: _iterated(lambda hs, _: (3 * hs[0] // 2, hs[1] + hs[0] % 2), (3, 0), n)[1]),
    "thirds of fives": (
        "s.incr^9; d.incr^3; while +n.decr { divmod(s, d, q, r); clear(s); while +q.decr { s.incr^5 }; move(r, s) }",
        lambda n: _iterated(lambda x, _: x // 3 * 5 + x % 3, 9, n),
    ),
    "digit sum of 7^n": (
        "x.incr; while +n.decr { move(x, t); while +t.decr { x.incr^7 } }\n"
        "d.incr^10; while -x.iszero { divmod(x, d, q, r); move(r, s); clear(x); move(q, x) }",
        lambda n: sum(map(int, (mpz(7) ** n).digits())),
    ),
    "Collatz from 2^n - 1": (
        """x.incr; while +n.decr { add(x, x) }; x.decr
        again: while +x.decr { if -x.decr { x.incr; goto halved }; h.incr }
        halved: if +h.iszero { !t }
        s.incr; if +x.decr { x.incr^4; while +h.decr { x.incr^6 } } else { move(h, x) }; goto again""",
        lambda n: _collatz(2**n - 1),
    ),
    "Fibonacci up to 2^n": (
        "m.incr; while +n.decr { add(m, m) }; b.incr\n"
        "again: compare(b, m, o); o.decr\n"
        "if +o.iszero { s.incr; add(b, a); move(b, t); move(a, b); move(t, a); goto again }",
        lambda n: next(k for k in count(max(n - 2, 0)) if fib(k + 1) > 2**n),
    ),
}
POLYNOMIAL, GEOMETRIC = (
    {name: (_program(body), value) for name, (body, value) in table.items()} for table in (POLYNOMIAL, GEOMETRIC)
)
