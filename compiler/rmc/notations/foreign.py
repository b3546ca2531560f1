"""Naming a file that is a Turing machine in a form that rmc does not read."""

import re
from itertools import islice

from pglb.errors import InputError
from pglb.text.source import Source, Span
from rmc import tuning

_MOVES = {"l", "r", "n", "s", "left", "right", "stay", "<", ">", "*", "-1", "+1"}
_SAMPLE_CHARACTERS = tuning.SAMPLE_LINES * 100
_HEADED_ROW = r"^[ \t|]*[a-z][ \t:|]+[0-9][lr][a-z][ \t|]+([0-9][lr][a-z]|---)"  # A: 1RB 1LB
# The first pattern that is found names the form.
_FORMS = (
    (r"<type>\s*turing\w*\s*</type>", "JFLAP's XML"),
    (r"^[ \t]*(start state|blank)[ \t]*:|^[ \t]*table[ \t]*:|\{[^{}\n]*\bwrite[ \t]*:", "YAML"),
    (r'"(transitions?|blank|blank_symbol)"\s*:', "JSON"),
    (r"^[ \t]*init[ \t]*:.*\n(?:.*\n){0,5}?[ \t]*accept[ \t]*:", "pairs of lines"),
    (_HEADED_ROW, "a table with headings"),
)


def is_headed_table(source: Source) -> bool:
    """Whether the text has a row such as `A: 1RB 1LB`, which would pass for a Minsky line with odd labels."""
    return bool(re.search(_HEADED_ROW, source.text[:_SAMPLE_CHARACTERS], re.IGNORECASE | re.MULTILINE))


def refusal_of(source: Source) -> InputError | None:
    """Return the error that names the form, if the text looks like one. Ask this only of a text that was not read."""
    sample = source.text[:_SAMPLE_CHARACTERS]
    found = ((re.search(pattern, sample, re.IGNORECASE | re.MULTILINE), form) for pattern, form in _FORMS)
    sign, form = next(((sign, form) for sign, form in found if sign), (_first_quintuple(sample), "quintuples"))
    if sign is None:
        return None
    return InputError(
        f"this looks like a Turing machine, written as {form}, which rmc does not read. It reads a row for each state "
        "A, B, …, with a transition for each symbol 0, 1, …: what to write, L or R, and the next state, "
        "as in 1RB1LB_1LA1RZ",
        Span(source, *sign.span()),
    )


def _first_quintuple(text: str) -> re.Match[str] | None:
    """Return the first line that is a quintuple, if most lines are.

    A quintuple has a state and a symbol, and then a symbol, a move and a state in any order.
    """
    lines = list(islice(re.finditer(r"^[ \t]*+(?![;#%]|//).+", text, re.MULTILINE), tuning.SAMPLE_LINES))
    quintuples = [line for line in lines if _is_quintuple(line[0])]
    return quintuples[0] if 2 * len(quintuples) > len(lines) else None


def _is_quintuple(line: str) -> bool:
    code = re.sub(r"\s(;|//).*|^\s*(δ|delta|d)\s*\(|[-=]+>", " ", line.lower())
    fields = re.findall(r"[^\s,()\[\]=;:'\"/]+", code)
    is_minsky = any(re.fullmatch(r"inc|dec|deb|add|sub|zero?|\w+[+-]", field) for field in fields)
    return len(fields) == 5 and not _MOVES.isdisjoint(fields[2:]) and not is_minsky
