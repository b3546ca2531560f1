"""Showing things of any size briefly, at a prompt and in a notebook."""

import re
from collections.abc import Iterable, Sequence
from io import StringIO

from pglb.text.decoding import printable
from pglb.tuning import TUNING


def shortened(text: str, most_digits: int = TUNING.shown_characters // 3) -> str:
    """Return the text with each long number cut down to its ends and its count of digits."""
    return re.sub(f"[0-9]{{{most_digits + 1},}}", lambda x: f"{x[0][:20]}…{x[0][-20:]} ({len(x[0]):,} digits)", text)


def brief(text: str, ending: str = "") -> str:
    """Return the text cut to a length that suits a `repr`, followed by `ending`, such as a closing bracket."""
    text = shortened(text)
    return (text if len(text) <= TUNING.shown_characters else f"{text[: TUNING.shown_characters]}…") + ending


def percent(part: int, whole: int) -> float:
    """Return the percentage to one decimal. It is worked out in integers, since they may be too long for a float."""
    return (2000 * part // whole + 1) // 2 / 10


def as_columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Return a table as text. `alignments` has a `<` or a `>` for each column, for left or right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(table_line(row, alignments, widths) for row in rows)


def table_line(cells: Sequence[str], alignments: str, widths: Sequence[int]) -> str:
    columns = zip(cells, alignments, widths, strict=True)
    return "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns).rstrip()


def csv_line(cells: Iterable[object]) -> str:
    """Return one line of CSV. A cell that a spreadsheet would take for a formula gets a `'` before it."""
    import csv

    texts = ("" if cell is None else printable(str(cell)) for cell in cells)
    line = StringIO()
    csv.writer(line, lineterminator="").writerow(f"'{t}" if re.match(r"\s*[-=+@＝＋－＠]", t) else t for t in texts)
    return line.getvalue()


def as_html(text: str) -> str:
    """Return the first lines of the text as a `<pre>` block, for a notebook."""
    from html import escape

    lines = [brief(line) for line in text.rstrip("\n").split("\n", TUNING.shown_lines)[: TUNING.shown_lines]]
    more = text.rstrip("\n").count("\n") + 1 - len(lines)
    if more:
        lines.append(f"… and {more:,} more lines")
    return "<pre>{}</pre>".format(escape("\n".join(lines)))


def as_html_table(headings: list[str], rows: list[list[str]]) -> str:
    from html import escape

    def cells(tag: str, texts: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(brief(text))}</{tag}>" for text in texts) + "</tr>"

    return "<table>" + cells("th", headings) + "".join(cells("td", row) for row in rows) + "</table>"
