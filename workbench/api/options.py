"""What callers pass: files, filters and reading options."""

import os
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import TypedDict

from workbench.core.selection import Selection, SpanLike
from workbench.errors import WorkbenchError
from workbench.formats.reading import ReadOptions

File = str | os.PathLike[str]
Files = File | Iterable[File]


class RecordFilters(TypedDict, total=False):
    born: SpanLike
    years: SpanLike
    ages: SpanLike
    sex: str | None
    region: str | None
    state: str | None
    region_of: str
    region_scheme: str
    country: str | None
    month_rule: bool
    seed: int


class CohortFilters(RecordFilters, total=False):
    adjust: File | None
    validated_from: int | str | Sequence[int | str] | None
    snapshot: str | None


class Reading(TypedDict, total=False):
    layout: str | None
    mapping: Mapping[str, str]
    date_order: str | None
    century: str | None
    decimal: str | None
    encoding: str | None
    separator: str | None
    sheet: str | None
    header_row: int | None


def check_names(given: Iterable[str], known: Iterable[str]) -> None:
    """Python does not hold keyword arguments to their TypedDict."""
    names = list(known)
    for name in (name for name in given if name not in names):
        hint = "".join(f" Did you mean `{near}=`?" for near in get_close_matches(name, names, 1))
        raise WorkbenchError(f"`{name}=` is not an option here.{hint} The options are {', '.join(names)}.")


def read_options(options: Reading) -> ReadOptions:
    check_names(options, Reading.__annotations__)
    return ReadOptions(**options)


def select_records(dataset: str, filters: RecordFilters) -> Selection:
    """Links and scores belong to the stored records, so an adjustment or a snapshot is refused."""
    check_names((name for name, value in filters.items() if value not in (None, ())), RecordFilters.__annotations__)
    return Selection.of(dataset, **filters)


def paths_of(files: Files) -> list[Path]:
    """One file or several, as at least one path."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    if not paths:
        raise WorkbenchError("No file was named.")
    return paths
