"""From the bytes that an editor saved to the plain text that the grammars expect."""

import codecs
import re
import unicodedata

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Each plain text, with the characters that a word processor or a PDF may have in its place.
_LOOKALIKES = {
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\u207b\u208b\ufe63\u2238",
    "+": "\u207a\u208a",
    "->": "\u2192\u21a6\u21d2\u2794\u279c\u279d\u279e\u27a1\u27f6\u27f9\u27fc\uf0e0",
    "*": "\u00b7\u00d7\u2217\u2219\u22c5",
    "/": "\u2044\u2215",
    "<=": "\u2264",
    ">=": "\u2265",
    "!=": "\u2260",
    "...": "\u2026",
    "<-": "\u2190\u27f5",
    '"': "\u201c\u201d\u201e",
    "s": "\u017f",  # these match ASCII letters where case is ignored
    "i": "\u0130\u0131",
    " ": "\u00a0\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
    "": "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufe0f\ufeff",
}
_PLAIN = {
    **{ord(fancy): plain for plain, group in _LOOKALIKES.items() for fancy in group},
    **{0x2080 + digit: str(digit) for digit in range(10)},  # subscripts
    **{0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)},  # full-width forms
}


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte order mark at the start names, or None if there is no mark."""
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def decode(data: bytes) -> str:
    """Return the bytes as text, in whichever encoding they seem to have. This never fails."""
    if encoding := marked_encoding(data):
        return data.decode(encoding, "replace")
    # Unmarked UTF-16 shows by its zero bytes, which stand on one side of each ASCII character.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Instructions are ASCII, so in another code page only the comments come out wrong.
        return data.decode("cp1252", "replace")


def tidy(text: str) -> str:
    """Make line ends LF, and typographic signs their ASCII selves."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\f", " ").replace("\v", " ")
    text = text.removesuffix("\x1a")  # DOS's end-of-file mark
    if text.isascii():
        return text
    text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)


def printable(text: str) -> str:
    """The text without anything that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)
