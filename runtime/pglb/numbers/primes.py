"""Factoring with bounded effort."""

from collections import Counter

import gmpy2

from pglb import limits
from pglb.numbers.integers import big, remove
from pglb.tuning import TUNING


def is_prime(n: int) -> bool:
    """Test by GMP's Baillie-PSW, which no composite is known to pass. A number too long to test gives False."""
    return n.bit_length() <= limits.PRIME_BITS and bool(gmpy2.is_prime(n))


def next_prime(n: int) -> int:
    return int(gmpy2.next_prime(n))


class Factoriser:
    """Trial division, then Pollard's rho. All the numbers of one file share one allowance of rounds."""

    def __init__(self) -> None:
        self._rounds = limits.FACTORING_ROUNDS
        self._known: dict[int, Counter[int] | None] = {}

    def factors(self, n: int) -> Counter[int] | None:
        """Each prime factor with its exponent, or None if they cannot be found within the limits."""
        if n not in self._known:
            self._known[n] = self._factor(n)
        return self._known[n]

    def _factor(self, n: int) -> Counter[int] | None:
        found: Counter[int] = Counter()
        prime = 2
        while prime < TUNING.table_size and prime * prime <= n:
            if n % prime == 0:
                n, found[prime] = remove(n, prime)
            prime = next_prime(prime)
        pending = [n] if n > 1 else []
        while pending:
            part = pending.pop()
            if is_prime(part):
                found[int(part)] += 1
            elif part.bit_length() <= limits.PRIME_BITS and (divisor := self._divisor(big(part))):
                pending += [divisor, part // divisor]
            else:
                return None
        return found

    def _divisor(self, n: int) -> int | None:
        """A proper divisor of the composite n, or None once the rounds are used up."""
        if gmpy2.is_power(n):
            roots = (gmpy2.iroot(n, degree) for degree in range(2, n.bit_length()))
            return next(int(root) for root, is_exact in roots if is_exact)
        offset, batch = 1, TUNING.long_path  # the map is x² + offset; a batch of rounds shares one gcd
        slow = fast = big(2)
        while self._rounds > 0:
            self._rounds -= batch * (1 + n.bit_length() // 128) ** 2
            product = big(1)
            for _ in range(batch):
                slow = (slow * slow + offset) % n
                fast = ((fast * fast + offset) ** 2 + offset) % n
                product = product * (slow - fast) % n
            divisor = int(gmpy2.gcd(product, n))
            if divisor == n:  # all the factors turned up in one batch: start again, looking more often
                offset, batch, slow, fast = offset + 1, max(batch // 8, 1), big(2), big(2)
            elif divisor > 1:
                return divisor
        return None
