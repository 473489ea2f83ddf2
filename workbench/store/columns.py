"""A death record's columns by name, with those that are worked out from others."""

from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, case, func

from workbench.core.ages import Precision
from workbench.core.places import OTHER_REGION, regions
from workbench.core.selection import Selection
from workbench.store.current_score import current_score
from workbench.store.tables.base import table_of
from workbench.store.tables.deaths import DeathRecord

_DEFAULTS = Selection("")


def derived_columns(selection: Selection = _DEFAULTS) -> dict[str, ColumnElement[Any]]:
    """Every stored column, and `age`, `precision`, `score`, `state`, `region` and the two regions by name."""
    return dict(_columns(selection.month_rule, selection.region_of, selection.region_scheme))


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
