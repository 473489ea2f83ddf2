"""A date known to the year, the month or the day: one on its own, and a column of them."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from workbench.core.arrays import Ints
from workbench.core.dates.parsing import Conventions, DateError, Parts, read_parts
from workbench.errors import WorkbenchError


@dataclass(frozen=True)
class PartialDate:
    year: int
    month: int | None = None
    day: int | None = None

    @classmethod
    def of(cls, parts: Parts) -> "PartialDate":
        """Raises DateError unless the year is known and a calendar has the date."""
        year, month, day = parts
        try:
            date(year, month or 1, day or 1)
        except ValueError as error:
            raise DateError("is not a date in the calendar") from error
        return cls(year, month or None, day if month and day else None)

    @property
    def first(self) -> date:
        """The earliest day that this date could mean."""
        return date(self.year, self.month or 1, self.day or 1)

    @property
    def last(self) -> date:
        """The latest day that this date could mean."""
        month = self.month or 12
        return date(self.year, month, self.day or monthrange(self.year, month)[1])

    def __str__(self) -> str:
        return "-".join([f"{self.year:04}", *(f"{part:02}" for part in (self.month, self.day) if part)])


class PartialDates(NamedTuple):
    """A column of dates in which zero marks an unknown part."""

    year: Ints
    month: Ints
    day: Ints

    def shown(self, row: int) -> str:
        return f"{self.year[row]}-{self.month[row]:02}-{self.day[row]:02}".removesuffix("-00").removesuffix("-00")


def parse_date(text: str, name: str = "date") -> PartialDate:
    """One date on its own, such as an option's value. A spelling that could mean two dates is refused."""
    try:
        return PartialDate.of(read_parts(text, Conventions(serials=False)))
    except DateError as error:
        raise WorkbenchError(
            f"{name}: '{text}' is not one certain date. Write it like 1900-06-01, 1900-06 or 1900."
        ) from error
