"""What an analysis returns, and running one for each group of a cohort."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

import pandas as pd

from workbench.cohorts.sources.source import Source
from workbench.core.selection import GROUP_FIELDS, Span, check_choice
from workbench.errors import NotAvailableError, note


@dataclass(frozen=True)
class Result:
    """A table. Subclasses add what its figure and the report need. The `title` is by default the selection."""

    table: pd.DataFrame
    title: str = field(default="", kw_only=True)

    def attrs(self) -> dict[Any, Any]:
        """The numbers and words, which Python users get as the table's `attrs`. Our own code reads the fields."""
        plain = {name: value for name, value in vars(self).items() if isinstance(value, str | int | float | None)}
        return self.table.attrs | plain


R = TypeVar("R", bound=Result, covariant=True)


@dataclass(frozen=True)
class Grouped(Generic[R]):
    """Each group's result under its label, and their tables as one. Without groups the only label is empty."""

    title: str
    table: pd.DataFrame
    parts: dict[str, R]

    @property
    def first(self) -> R:
        return next(iter(self.parts.values()))

    def for_users(self) -> pd.DataFrame:
        """The table with its `attrs`."""
        groups = [
            {"label": label, "rows": len(part.table), "attrs": part.attrs()} for label, part in self.parts.items()
        ]
        table = self.table.copy(deep=False)
        table.attrs = (self.first.attrs() if "" in self.parts else {"groups": groups}) | {"title": self.title}
        return table


def ungrouped(table: pd.DataFrame, title: str = "") -> Grouped[Result]:
    return Grouped(title, table, {"": Result(table)})


def by_group(cohort: Source, fields: Sequence[str], analyse: Callable[[Source], R]) -> Grouped[R]:
    """In the whole table the grouping fields come first. A group that cannot be analysed is left out, with a note."""
    if not fields:
        whole = analyse(cohort)
        return Grouped(whole.title or str(cohort.selection), whole.table, {"": whole})
    frames, parts, failures = [], {}, []
    for values, group in _groups(cohort, list(dict.fromkeys(fields))):
        label = ", ".join(map(str, values.values()))
        try:
            parts[label] = analyse(group)
        except NotAvailableError as error:
            failures.append((label, error))
            continue
        table = parts[label].table
        frames.append(table.assign(**values)[[*values, *(name for name in table if name not in values)]])
    if not frames:
        analyse(cohort)
        raise (
            failures[0][1] if failures else NotAvailableError(f"'{cohort.selection}' gives no {' and '.join(fields)}.")
        )
    for label, failure in failures:
        note(f"The group {label} is left out. {failure}")
    return Grouped(str(cohort.selection), pd.concat(frames, ignore_index=True), parts)


def _groups(cohort: Source, fields: list[str]) -> Iterator[tuple[dict[str, Any], Source]]:
    if not fields:
        yield {}, cohort
        return
    name, *others = fields
    check_choice("by", name, GROUP_FIELDS)
    chosen = name != "birth_year" and getattr(cohort.selection, name)
    for value in [chosen] if chosen else cohort.values(name):
        own: dict[str, Any]
        own = {"born": Span.of(value), "whole_born": cohort.selection.born} if name == "birth_year" else {name: value}
        for inner, group in _groups(replace(cohort, selection=replace(cohort.selection, **own)), others):
            yield {name: value} | inner, group


def with_whole_numbers(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Those of these columns that are present and hold only whole numbers print without a decimal point."""
    return table.astype({name: "int64" for name in names if name in table and (table[name] % 1 == 0).all()})
