"""FRACTRAN: a list of fractions, whose primes are the registers.

Each step multiplies the state by the first fraction that gives a whole number. So the graph has one node, with an edge
for each fraction: 3/2 needs an exponent of 2 that is at least 1, lowers that, and raises the exponent of 3.
"""

import re
from collections import Counter

from pglb import limits
from pglb.errors import InputError, Notice, quoted
from pglb.graphs.graph import Edge
from pglb.graphs.machine import Machine
from pglb.numbers.integers import from_decimal, to_decimal
from pglb.numbers.primes import Factoriser, is_prime
from pglb.text.grammar import Grammar, Node, span_of
from pglb.text.source import Source, Span
from rmc.notations.common import Choice
from rmc.notations.table import SPACED_PERCENTS
from rmc.program import Program

_GRAMMAR = Grammar(__file__, "grammars/fractran.lark", "a program is like 17/91, 78/85, 55")
_BAR_OR_COMMENT = re.compile(r"[ \t]*(%|//)[ \t]*[0-9]")


def register_named(program: Program | None, name: str) -> str:
    if not (name.isascii() and name.isdigit() and is_prime(from_decimal(name))):
        raise InputError(f"FRACTRAN's registers are primes, and {quoted(name)} is not one")
    return name.lstrip("0")


def read(source: Source, choice: Choice) -> Program:
    source = Source(_with_plain_fractions(source.text), source.name)
    fractions = _GRAMMAR.parse(source).children
    if not fractions:
        raise InputError("the file has no fractions", Span(source, 0, 0))
    factoriser = Factoriser()
    changes = [_change(source, fraction, factoriser) for fraction in fractions]
    is_bare = [below is None for _, below in (fraction.children for fraction in fractions)]  # written with no bar
    start, warnings = {}, []
    if all(is_bare) and not choice.has_notation:
        doubt = "this has no fraction bar, but is taken as FRACTRAN; rmc does not decode a program's Gödel number"
        warnings.append(Notice(f"{doubt}. --from fractran confirms it", span_of(source, fractions[0])))
    # A whole number that comes first is the start: as a fraction it would always apply, and the others never.
    if is_bare[0] and len(fractions) > 1 and not any(is_bare[1:-1]):
        start = changes.pop(0) or {2: 0}  # the number 1 is kept as 2^0, since {} would mean that there is no start
        fractions, is_bare = fractions[1:], [False]  # so a bare last number is surely a fraction, and gets no warning
    # A bare last number may be a misplaced start. But it is a fraction if it only sets flags, as 55 in PRIMEGAME does:
    # primes to the power 1, which other fractions raise too.
    raised = {prime for change in changes[:-1] for prime, amount in change.items() if amount > 0}
    only_sets_flags = all(amount <= 1 and prime in raised for prime, amount in changes[-1].items())
    if is_bare[-1] and len(fractions) > 1 and not only_sets_flags:
        message = "taken as a fraction over 1, so the run cannot end; a start number goes first, or after the file"
        warnings.append(Notice(message, span_of(source, fractions[-1])))
    index = {prime: register for register, prime in enumerate(sorted(set(start).union(*changes)))}
    edges = []
    for amounts in changes:
        shifts = tuple((index[prime], int(amount)) for prime, amount in amounts.items())
        edges.append(Edge(0, needs=tuple((r, -amount) for r, amount in shifts if amount < 0), shifts=shifts))
    spans = [span_of(source, fraction) for fraction in fractions]
    return Program(
        "fractran",
        registers=tuple(map(to_decimal, index)),
        inputs=None,
        output=None,
        warnings=tuple(warnings),
        machine=Machine([tuple(edges)], start=0, spans=[spans], endings={}),
        has_replies=False,
        start={to_decimal(prime): int(amount) for prime, amount in start.items()},
    )


def _change(source: Source, fraction: Node, factoriser: Factoriser) -> dict[int, int]:
    """Return what the fraction adds to the exponent of each prime: {2: -2, 3: 1} for 3/4."""
    above, below = fraction.children
    if below is None and (bar := _BAR_OR_COMMENT.match(source.text, span_of(source, above).end)):
        message = "this could be a fraction bar or a comment; write / for the one, and # for the other"
        raise InputError(message, Span(source, *bar.span(1)))
    change = _exponents(source, above, factoriser)
    change.subtract(_exponents(source, below, factoriser) if below else {})
    return {prime: amount for prime, amount in sorted(change.items()) if amount}


def _with_plain_fractions(text: str) -> str:
    """Rewrite 3%2, 3 % 2, 3//2 and (3/2) as 3/2, in the same columns. Else % and // would start a comment."""
    text = re.sub(SPACED_PERCENTS, lambda line: line[0].replace("%", "/"), text, flags=re.MULTILINE)
    text = re.sub(r"(?<=[0-9])(%|//)(?=[0-9])", lambda bar: "/".ljust(len(bar[0])), text)
    return re.sub(r"(?<![^\s,\[{(])\(([0-9]+ */ *[0-9]+)\)(?!\s*[*^/])", r" \1 ", text)


def _exponents(source: Source, term: Node, factoriser: Factoriser) -> Counter[int]:
    exponents: Counter[int] = Counter()
    for power in term.children:
        base, exponent = power.children
        number = from_decimal(str(base))
        if number == 0:
            raise InputError("FRACTRAN's terms must be positive", span_of(source, base))
        factors = factoriser.factors(number)
        if factors is None:
            problem = f"this term is too hard to factor within the limit of {limits.FACTORING_ROUNDS:,} rounds"
            raise InputError(f"{problem}; write it as a product, like 3*11^2", span_of(source, base))
        for prime, count in factors.items():
            exponents[prime] += count * (from_decimal(str(exponent)) if exponent else 1)
    return exponents
