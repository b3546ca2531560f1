"""Programs of one input whose loops are hard to summarise, each with its value."""

from math import comb, isqrt

from gmpy2 import iroot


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
POLYNOMIAL = {name: (_program(body), value) for name, (body, value) in POLYNOMIAL.items()}
