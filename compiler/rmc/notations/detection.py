"""Telling the notations apart by their content."""

import re
from itertools import islice

from pglb.errors import InputError
from pglb.sequences.reader import read_header
from pglb.text.source import Source, Span
from rmc import tuning
from rmc.notations.table import SIGNS, SPACED_PERCENTS

# `//` and `%` start a comment unless they stand between digits, as in 3%2. So does `#`, unless it is a jump like `#3;`.
_COMMENT = re.compile(r"((?<![0-9])(//|%)|(//|%)(?![0-9])|(?<!\\)#(?!\s*[0-9][0-9\s]*([;^)*]|$|//))).*")
# What only RML has: blocks, calls, strings, assignments, declarations, gotos and labels.
_STRUCTURE = re.compile(r"[{(\"=]|(^|;)\s*((input|output|goto)\s+\w|\w+\s*:)", re.IGNORECASE | re.MULTILINE)
_ACTION = re.compile(r"(\w+(?: \d+)?) ?\. ?(\w+)")  # a focus and a method, as in r0.incr
_UNIT_METHOD = re.compile(r"[gh]\d?|r\d?|exp2?|fact5?|set(zero)?|decr\d+")  # a unit may have these, but no register


def detect(source: Source) -> str:
    """Return the name of the text's notation, judged by its first lines of code. Raise InputError if nothing fits."""
    if read_header(source).unit:
        return "pglb"
    longest_line = tuning.SAMPLE_LINES  # in characters
    lines = (_code_of(line.lstrip()[:longest_line]) for line in source.text.split("\n"))
    code = list(islice(filter(None, lines), tuning.SAMPLE_LINES))
    # A line that starts with `#3` is a jump or a comment, so it can show a sequence and nothing else.
    with_jumps, sample = "\n".join(code), "\n".join(line for line in code if not line.startswith("#"))
    if code and not sample:
        return _sequence_notation(with_jumps, source.name)
    for notation, sign in SIGNS:
        if re.search(sign, with_jumps if notation in ("rml", "pglb") else sample, re.IGNORECASE | re.MULTILINE):
            return _sequence_notation(with_jumps, source.name) if notation == "rml" else notation
    if not sample:
        raise InputError("the file has no instructions", Span(source, 0, 0))
    if source.name.lower().endswith(".pglb") or re.fullmatch(r"[\w\s;+#^-]*[;+][\w\s;+#^-]*", sample):
        return "pglb"
    is_numbers = re.fullmatch(r"[\d\s,]*", sample)
    cause = "bare numbers could be Minsky or FRACTRAN" if is_numbers else "this looks like no known notation"
    start = max(source.text.find(code[0].split()[0]), 0)
    raise InputError(f"{cause}; name the notation with --from", Span(source, start, start))


def _code_of(line: str) -> str:
    """Return the line without its comment, and with single spaces."""
    return " ".join((line if re.match(SPACED_PERCENTS, line) else _COMMENT.sub("", line)).split())


def _sequence_notation(code: str, name: str) -> str:
    """Tell RML from PGLB_bt. RML is PGLB_bt over registers, so the actions decide, or else the file's name."""
    actions = set(_ACTION.findall(code.lower()))
    foci = {focus for focus, _ in actions}
    if foci and all(re.fullmatch(r"r ?\d+", focus) for focus in foci):
        return "rml"
    if name.lower().endswith(".pglb"):
        return "pglb"
    if _STRUCTURE.search(code):
        return "rml"
    if any(_UNIT_METHOD.fullmatch(method) for _, method in actions):
        return "pglb"
    is_rm = name.lower().endswith(".rm")
    has_bare_stop = not is_rm and re.search(r"!\s*(;|$)", code, re.MULTILINE)
    if not actions and (has_bare_stop or re.search(r"(^|;)[ +-]*[^\W\d]", code, re.MULTILINE)):
        return "pglb"
    return "pglb" if foci == {"f"} and not is_rm else "rml"
