"""`rmc.bench`, and what it gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pglb.errors import Notice, expect
from pglb.numbers.expression import natural
from pglb.numbers.factored import Natural
from pglb.services.encoding import Encoding
from pglb.text.display import as_html, as_html_table
from rmc.benchmarking import report
from rmc.benchmarking.measuring import Row, measure
from rmc.program import Program
from rmc.running.subjects import caveats


@dataclass(frozen=True, repr=False, eq=False)
class Bench:
    """The table of `rmc bench`. Each of its `rows` is a dictionary with the fields of that command's JSON."""

    _measured: Sequence[Row]
    warnings: tuple[Notice, ...] = ()

    @property
    def rows(self) -> list[dict[str, object]]:
        return list(map(report.record, self._measured))

    def to_json(self) -> str:
        return report.as_json(self._measured)

    def __str__(self) -> str:
        rows = self._measured
        table = report.TextTable([row.input for row in rows], [row.target for row in rows])
        return "\n".join([*(table.line(row, not index) for index, row in enumerate(rows)), *report.footnotes(rows)])

    def __repr__(self) -> str:
        return f"<Bench: {len(self._measured)} rows>"

    def _repr_html_(self) -> str:
        notes = "\n".join([*report.footnotes(self._measured), *(note.located() for note in self.warnings)]).strip()
        return as_html_table(report.HEADINGS, [*map(report.cells, self._measured)]) + as_html(notes)


def bench(
    program: Program,
    inputs: Iterable[Natural | str | Sequence[Natural | str]] = (),
    *,
    targets: Sequence[str | Encoding] = (),
    timeout: float = 10,
) -> Bench:
    """Compare a source's encodings, as `rmc bench` does. Each of `inputs` is a number, or a tuple for one run."""
    expect(program, Program, "bench takes a source, as parse or load gives it")
    expect(targets, list | tuple, "targets come in a list")
    expect(inputs, list | tuple | range, "inputs come in a list")
    runs = [[*map(natural, given)] if isinstance(given, list | tuple) else [natural(given)] for given in inputs]
    return Bench(
        list(measure(program, runs, targets, timeout)), tuple(caveats(program, max(map(len, runs), default=1)))
    )
