"""Which people an analysis is about."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from workbench.errors import WorkbenchError

if TYPE_CHECKING:
    import pandas as pd

# In front of the name of a file's own column, one that no field took.
EXTRA = "extra."
SEXES = ("female", "male", "unknown")
GROUP_FIELDS = ("sex", "birth_year", "region", "state", "country", "death_year", "death_month")

_NO_FILTERS = ("dataset", "whole_born", "death_month")

SpanLike: TypeAlias = "Span | int | str | Sequence[int | None] | None"


@dataclass(frozen=True)
class Span:
    """Whole years or ages, both ends included. An end that is None is open."""

    low: int | None = None
    high: int | None = None

    @classmethod
    def of(cls, value: SpanLike, name: str = "range") -> "Span":
        """From 1900, (1898, 1902), "1898-1902" or "100-"; None is everything."""
        if isinstance(value, Span):
            return value
        if value is None:
            return cls()
        if isinstance(value, str):
            span = cls._parse(value, name)
        elif isinstance(value, Integral):
            span = cls(int(value), int(value))
        elif isinstance(value, Sequence) and len(value) == 2:
            span = cls(*(None if end is None else int(end) for end in value))
        else:
            raise WorkbenchError(f"{name}: {value!r} is not a range. Give one number, or the first and the last.")
        if span.low is not None and span.high is not None and span.low > span.high:
            raise WorkbenchError(f"{name}: {span} runs backwards. Put the smaller number first.")
        return span

    @classmethod
    def _parse(cls, text: str, name: str) -> Self:
        found = re.fullmatch(r"\s*([0-9]{1,4})?\s*([-\N{EN DASH}+])?\s*([0-9]{1,4})?\s*", text)
        if not found or not (found[1] or found[3]) or (found[3] and found[2] in (None, "+")):
            raise WorkbenchError(f"{name}: '{text}' is not a range. Write it like 1898-1902, 1900 or 100-.")
        low, high = (int(end) if end else None for end in (found[1], found[3]))
        return cls(low, high if found[2] else low)

    def __bool__(self) -> bool:
        return self.low is not None or self.high is not None

    def __contains__(self, value: float) -> bool:
        return self.bounds[0] <= value < self.bounds[1]

    @property
    def bounds(self) -> tuple[float, float]:
        """The half-open interval covered: ages 85-106 are [85, 107)."""
        return (
            float("-inf") if self.low is None else self.low,
            float("inf") if self.high is None else self.high + 1,
        )

    def covers(self, values: "pd.Series[Any]") -> "pd.Series[bool]":
        """False for a missing value."""
        return values.astype(float).between(*self.bounds, inclusive="left")

    def __str__(self) -> str:
        low, high = ("" if end is None else str(end) for end in (self.low, self.high))
        return low if low == high else f"{low}-{high}"


@dataclass(frozen=True)
class Selection:
    """A dataset and the filters that every analysis accepts.

    `ages` limits what is shown, fitted, listed or linked, never who is counted as surviving.
    `whole_born` is the user's own `born` where grouping has narrowed it to one year, and `death_month` is set by
    grouping alone. `where` holds conditions like "race=White". `weights` names a column.
    """

    dataset: str
    born: Span = Span()
    years: Span = Span()
    ages: Span = Span()
    sex: str | None = None
    region: str | None = None
    state: str | None = None
    region_of: str = "application"
    region_scheme: str = "census"
    country: str | None = None
    month_rule: bool = False
    adjust: str | None = None
    validated_from: tuple[str, ...] = ()
    snapshot: str | None = None
    seed: int = 0
    whole_born: Span | None = None
    where: tuple[str, ...] = ()
    weights: str | None = None
    death_month: int | None = None

    @classmethod
    def of(cls, dataset: str, **filters: Any) -> Self:
        """From filters as users give them: ranges in any form, a path for `adjust`, None for what is not set."""
        given = {name: value for name, value in filters.items() if value is not None}
        for name in given:
            check_choice("filter", name, [own.name for own in fields(cls) if own.name not in _NO_FILTERS])
        for name in given.keys() & {"born", "years", "ages"}:
            given[name] = Span.of(given[name], name)
        if "adjust" in given:
            given["adjust"] = str(given["adjust"])
        ages = given.get("validated_from", ())
        given["validated_from"] = tuple(map(str, ages if isinstance(ages, list | tuple) else [ages]))
        where = given.get("where", ())
        where = [f"{name}={value}" for name, value in where.items()] if isinstance(where, Mapping) else where
        given["where"] = tuple([where] if isinstance(where, str) else where)
        return cls(dataset, **given)

    def __post_init__(self) -> None:
        check_choice("sex", self.sex, (None, *SEXES))
        check_choice("region-of", self.region_of, ("application", "residence"))
        check_choice("region-scheme", self.region_scheme, ("census", "soa"))
        for text in (text for text in self.where if "=" not in text):
            raise WorkbenchError(f"`where={text}`: write the column, then = and its value, like `where=race=White`.")
        if self.seed < 0:
            raise WorkbenchError(f"seed: {self.seed} is negative. Give 0 or more.")

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """The column and value of each `where`."""
        return [(name, value) for name, _, value in (text.partition("=") for text in self.where)]

    def filters(self) -> dict[str, Any]:
        """Those that differ from the defaults, as JSON holds them and `of` takes them."""
        unset = vars(Selection(self.dataset))
        given = {name: value for name, value in vars(self).items() if value != unset[name] and name != "whole_born"}
        return {name: str(value) if isinstance(value, Span) else value for name, value in given.items()}

    def __str__(self) -> str:
        parts = [self.dataset, self.sex, self.born and f"born {self.born}", self.years and f"years {self.years}"]
        parts += [self.region, self.state, self.country, *(text.removeprefix(EXTRA) for text in self.where)]
        parts += [self.weights and "weighted", self.adjust and f"adjusted: {self.adjust}"]
        return ", ".join(str(part) for part in parts if part)


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        listed = ", ".join(str(choice) for choice in choices if choice is not None)
        raise WorkbenchError(f"{name}: '{value}' is not one of {listed}.")
