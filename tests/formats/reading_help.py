"""Write a small file, read it whole, and pick out columns."""

from pathlib import Path
from typing import NamedTuple

from workbench.formats.people.deaths import read_deaths
from workbench.formats.reading import ReadOptions


class Read(NamedTuple):
    layout: str
    understood: dict
    rows: list
    rejected: list

    def column(self, *names):
        return [tuple(row[name] for name in names) if len(names) > 1 else row[names[0]] for row in self.rows]

    def dates(self, event="birth"):
        return self.column(f"{event}_year", f"{event}_month", f"{event}_day")

    @property
    def reasons(self):
        return {row.line: row.reason for row in self.rejected}


def read(content, reader=read_deaths, **options):
    """`content` is a path, or text or bytes to be saved in the test's own folder."""
    path = content
    if not isinstance(content, Path):
        path = Path("file.dat")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    reading = reader(path, ReadOptions(**options))
    batches = list(reading.batches())
    assert all(batch.rows.schema == batches[0].rows.schema for batch in batches)
    rows = [row for batch in batches for row in batch.rows.to_pylist()]
    return Read(reading.layout, dict(reading.understood), rows, [row for batch in batches for row in batch.rejected])


def dmf_line(surname="HILL", born="03151900", died="07042001", change=" ", ssn="900000001", given="MARY"):
    return f"{change}{ssn}{surname:20}{'JR':4}{given:15}{'ANN':15}V{died}{born}330652010027".ljust(100)


def births(*dates):
    return "id;birth_date;death_date\n" + "".join(f"{n};{date};2101-01-01\n" for n, date in enumerate(dates))


def awkward(name):
    """One of the small invented files that imitate real ones."""
    return Path(__file__).parent / "awkward" / name
