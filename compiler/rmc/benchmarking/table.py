"""`rmc.bench`, and what it gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pglb.errors import Notice, expect
from pglb.numbers.expression import natural
from pglb.numbers.factored import Natural
from pglb.services.encoding import Encoding
from pglb.text.display import as_html, as_html_table
from pglb.text.files import files_under
from rmc.benchmarking import report
from rmc.benchmarking.measuring import Measurement, Row, units_among
from rmc.benchmarking.ordering import encoding_file
from rmc.benchmarking.ranking import ranking
from rmc.benchmarking.sources import SUITE, entry_of
from rmc.notations.reading import load
from rmc.program import Program


@dataclass(frozen=True, repr=False, eq=False)
class Bench:
    """What `rmc bench` prints. Its `rows` and `ranking` are dictionaries with the fields of that command's JSON."""

    _measured: Sequence[Row]
    warnings: tuple[Notice, ...] = ()
    _notes: Sequence[str] = ()

    @property
    def rows(self) -> list[dict[str, object]]:
        return list(map(report.record, self._measured))

    @property
    def ranking(self) -> list[dict[str, object]]:
        return list(map(report.rank_record, ranking(self._measured)))

    def best_order(self, name: str = "best_order") -> str:
        """Return the text of the file that `--best-order` writes."""
        return encoding_file(self._measured, name)

    def to_json(self) -> str:
        return report.as_json(self._measured, self._notes)

    def _table(self) -> report.RowTable:
        rows = self._measured
        return report.RowTable([r.program for r in rows], [r.input for r in rows], [r.target.name for r in rows])

    def __str__(self) -> str:
        table = self._table()
        lines = "\n".join(table.line(row, is_first=index == 0) for index, row in enumerate(self._measured))
        return "\n\n".join([lines, *report.summary(self._measured, self._notes)])

    def __repr__(self) -> str:
        return f"<Bench: {len(self._measured)} rows>"

    def _repr_html_(self) -> str:
        table = self._table()
        paragraphs = [*report.summary(self._measured, self._notes), *(note.located() for note in self.warnings)]
        return as_html_table(table.headings, [*map(table.cells, self._measured)]) + "".join(map(as_html, paragraphs))


def bench(
    program: Program | Sequence[Program] | None = None,
    inputs: Iterable[Natural | str | Sequence[Natural | str]] = (),
    *,
    targets: Sequence[str | Encoding] = (),
    timeout: float = 10,
) -> Bench:
    """Compare encodings as `rmc bench` does: on a source, on a list of them, or on the suite that rmc ships.

    Each of `inputs` is a number, or a tuple for one run.
    """
    expect(targets, list | tuple, "targets come in a list")
    expect(inputs, list | tuple | range, "inputs come in a list")
    runs = [[*map(natural, given)] if isinstance(given, list | tuple) else [natural(given)] for given in inputs]
    sources = [*map(load, files_under(SUITE))] if program is None else program
    units, measurements = units_among(targets), list[Measurement]()
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        expect(source, Program, "bench takes sources, as parse or load gives them")
        assert isinstance(source, Program)
        entry = entry_of(source, runs)
        # Programs that were parsed from text may all have one name.
        if any(earlier.entry.name == entry.name for earlier in measurements):
            entry = entry._replace(name=f"{entry.name} ({len(measurements) + 1})")
        measurements.append(Measurement(entry, units, timeout))
    rows = [row for measurement in measurements for row in measurement.rows()]
    warnings = tuple(warning for measurement in measurements for warning in measurement.entry.warnings)
    return Bench(rows, warnings, [note for measurement in measurements for note in measurement.notes])
