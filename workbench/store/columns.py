"""A death record's columns by name, with those that are worked out from others."""

from functools import cache
from typing import Any

from sqlalchemy import JSON, ColumnElement, FunctionElement, Text, case, func, type_coerce
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler

from workbench.core.ages import Precision
from workbench.core.places import OTHER_REGION, regions
from workbench.core.selection import EXTRA, Selection
from workbench.store.current_score import current_score
from workbench.store.tables.base import table_of
from workbench.store.tables.deaths import DeathRecord

_DEFAULTS = Selection("")


class _Json(FunctionElement[Any]):
    """Text that holds JSON, which SQLite reads as it is."""

    type = JSON()
    inherit_cache = True


@compiles(_Json)
def _as_it_is(element: _Json, compiler: SQLCompiler, **options: Any) -> str:
    return compiler.process(element.clauses, **options)


@compiles(_Json, "postgresql")
def _cast(element: _Json, compiler: SQLCompiler, **options: Any) -> str:
    return f"CAST({compiler.process(element.clauses, **options)} AS json)"


class _Columns(dict[str, ColumnElement[Any]]):
    def __missing__(self, name: str) -> ColumnElement[Any]:
        if not name.startswith(EXTRA):
            raise KeyError(name)
        return type_coerce(_Json(DeathRecord.extra)[name.removeprefix(EXTRA)].as_string(), Text)


def derived_columns(selection: Selection = _DEFAULTS) -> dict[str, ColumnElement[Any]]:
    """Every stored column, and `age`, `precision`, `score`, `state`, `region` and the two regions by name.

    A name like "extra.race" gives the text of that column of the file.
    """
    return _Columns(_columns(selection.month_rule, selection.region_of, selection.region_scheme))


@cache
def _columns(month_rule: bool, region_of: str, region_scheme: str) -> dict[str, ColumnElement[Any]]:
    record = table_of(DeathRecord).c
    columns: dict[str, ColumnElement[Any]] = dict(record.items())
    if month_rule:
        dated = record.birth_month.is_not(None) & record.death_month.is_not(None) & record.birth_year.is_not(None)
        apart = 12 * (record.death_year - record.birth_year) + record.death_month - record.birth_month
        columns["age_months"] = func.coalesce(apart, record.age_months)
        columns["exact_age"] = func.coalesce(apart / 12.0, record.exact_age)
        columns["age_precision"] = case(
            (dated & record.death_year.is_not(None), Precision.MONTH.value), else_=record.age_precision
        )
    columns["age"] = columns["age_months"] // 12
    columns["precision"] = case({kind.value: kind.word for kind in Precision}, value=columns["age_precision"])
    columns["score"] = current_score()
    for place in ("application", "residence"):
        state = record[f"{place}_state"]
        named = [(state.in_(states), name) for name, states in regions(region_scheme).items()]
        columns[f"{place}_region"] = case(*named, else_=OTHER_REGION)
    columns["state"] = columns[f"{region_of}_state"]
    columns["region"] = columns[f"{region_of}_region"]
    return columns
