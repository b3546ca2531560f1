"""The text of a certificate. Nothing in it is trusted, its shape included."""

import json
import re
from typing import Any

from gmpy2 import mpq, mpz

from pglb import limits
from pglb.errors import InputError
from pglb.numbers.integers import from_decimal, to_decimal

FORMAT, VERSION = "rmc-certificate", 1
Certificate = dict[str, Any]


class RejectedError(Exception):
    """The certificate does not prove that this run never ends."""


class UncheckedError(RejectedError):
    """The checker has reached a limit of its own, and found no flaw up to there."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise RejectedError(otherwise)


def malformed(what: str) -> InputError:
    """Return the error for a part that has the wrong shape. That is bad input, and not a rejected proof."""
    return InputError(f"the certificate has a malformed {what}")


def from_json(text: bytes) -> Certificate:
    if len(text) > limits.CERTIFICATE_BYTES:
        raise InputError(f"the certificate is larger than the limit of {limits.CERTIFICATE_BYTES >> 20} MiB")
    if text.count(b"[") + text.count(b"{") > limits.CERTIFICATE_BYTES // 12:
        raise InputError("the certificate has more brackets than can be read quickly")
    try:
        certificate = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the certificate is not JSON: {error}") from None
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise InputError("this is not a certificate of rmc")
    if type(version := certificate.get("version")) is not int or version != VERSION:
        raise InputError(f"the certificate's version is not {VERSION}, the only one that this rmc reads")
    return certificate


def written(number: int) -> int | str:
    """Return a number as a certificate has it. A long one is a string, since many readers of JSON would round it."""
    return int(number) if abs(number) < 2**53 else to_decimal(number)


def integer(given: object, most_bits: int = limits.NUMBER_BITS) -> int:
    """Read an integer, which may be given as a string of digits."""
    if isinstance(given, str) and len(given) < most_bits // 3 and re.fullmatch("-?[0-9]+", given):
        return from_decimal(given)
    if isinstance(given, bool) or not isinstance(given, int | mpz) or given.bit_length() > most_bits:
        raise malformed("or overlong number")
    return given


def positive(given: object) -> int:
    require((number := integer(given)) > 0, "a count is not positive")
    return number


def rational(given: object) -> Any:
    """Read an integer, or a fraction such as "1/2"."""
    above, _, below = given.partition("/") if isinstance(given, str) else (given, "", "")
    return mpq(integer(above), positive(integer(below or 1, limits.CERTIFICATE_BITS)))


def listed(given: object, what: str) -> list[Any]:
    if not isinstance(given, list):
        raise malformed(what)
    return given
