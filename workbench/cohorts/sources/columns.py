"""The columns that users can name in `by=`, `where=`, `weights=` and `covariates=`: stored ones, and a file's own."""

import json
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd
from sqlalchemy import select

from workbench.cohorts.sources.stored import Resolved
from workbench.core.arrays import Floats
from workbench.core.person import date_fields
from workbench.core.selection import EXTRA, Selection
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.formats.columns.codes import is_missing
from workbench.store.columns import derived_columns
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind

# Known only once a life has ended, so that rates within their groups would be conditioned on the outcome.
OUTCOMES = (*date_fields("death", "alive"), "age", "age_months", "exact_age", "stated_age", "age_days", "status")
_STORED = (
    *("sex", "region", "state", "country", *date_fields("birth", "entry"), "birth_place", "residence", "zip"),
    *(f"{place}_{unit}" for place in ("application", "residence") for unit in ("state", "region")),
    *("immigration_year", "score", "validation", "weight", "amount", "sex_method", "precision", "import_key"),
    *("given_name", "surname", *OUTCOMES),
)
_ROWS_SAMPLED = 500


def file_columns(cohort: Resolved) -> list[str]:
    """The columns that no field took, as far as the first rows of each import show them."""
    names: dict[str, None] = {}
    for key in cohort.dataset.import_keys:
        first = select(DeathRecord.extra).filter_by(import_key=key).limit(_ROWS_SAMPLED)
        for extra in filter(None, cohort.connection.scalars(first)):
            names |= dict.fromkeys(json.loads(extra))
    return list(names)


def column_named(cohort: Resolved, name: str, option: str) -> str:
    """Its name among `derived_columns`. A stored column that the dataset fills goes first, unless "extra." leads."""
    if cohort.dataset.kind is not DatasetKind.RECORDS:
        raise NotAvailableError(f"`{option}={name}` needs individual records, and '{cohort.dataset.name}' is a table.")
    bare, own = name.strip().removeprefix(EXTRA), file_columns(cohort)
    stored = bare.lower() in _STORED and not name.startswith(EXTRA)
    spelt = bare if bare in own else next((one for one in own if one.casefold() == bare.casefold()), None)
    if stored and (spelt is None or is_filled(cohort, bare.lower())):
        return bare.lower()
    if spelt or is_filled(cohort, EXTRA + bare):
        return EXTRA + (spelt or bare)
    hint = "".join(f" Did you mean {near}?" for near in get_close_matches(bare, [*own, *_STORED], 1))
    raise WorkbenchError(
        f"`{option}=`: '{name}' is not one of the columns of '{cohort.dataset.name}'.{hint} It has "
        f"{', '.join([*own, *_STORED[:5]])} and the other fields of a record."
    )


def is_filled(cohort: Resolved, name: str) -> bool:
    found = select(DeathRecord.key).where(cohort.dataset.counted, derived_columns()[name].is_not(None)).limit(1)
    return cohort.connection.scalar(found) is not None


def with_columns_found(cohort: Resolved) -> Selection:
    """The selection with the columns of `where` and `weights` under their stored names."""
    where = []
    for name, value in cohort.selection.conditions:
        column = column_named(cohort, name, "where")
        if derived_columns()[column].type.python_type is not str and np.isnan(as_numbers(pd.Series([value]))[0]):
            raise WorkbenchError(f"`where={name}={value}`: {name} holds numbers.")
        where.append(f"{column}={value}")
    weights = cohort.selection.weights
    return replace(cohort.selection, where=tuple(where), weights=weights and column_named(cohort, weights, "weights"))


def with_file_columns(records: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """With `extra` replaced by these of its columns. For several, that is far quicker than the database's JSON."""
    import pyarrow as pa
    from pyarrow import json as arrow_json

    schema = pa.schema([(name.removeprefix(EXTRA), pa.large_string()) for name in names])
    options = arrow_json.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
    lines = pa.BufferReader("\n".join(records["extra"].fillna("{}").tolist()).encode())
    cells = arrow_json.read_json(lines, arrow_json.ReadOptions(block_size=1 << 24), options)
    return records.drop(columns="extra").join(cells.rename_columns(list(names)).to_pandas().set_axis(records.index))


def distinct_values(cells: "pd.Series[str]") -> tuple[np.ndarray, "pd.Index[str]"]:
    """Each cell's position among the values in order, -1 where it is empty or a word for missing."""
    codes, values = pd.factorize(cells, sort=True)
    real = np.array([not (isinstance(value, str) and is_missing(value)) for value in values], dtype=bool)
    return np.append(np.where(real, np.cumsum(real) - 1, -1), -1)[codes], values[real]


def as_numbers(cells: "pd.Series[str]") -> Floats:
    """NaN for whatever is no finite number. A lone comma is a decimal mark, unless it could mark thousands."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(float, na_value=np.nan)
    codes, values = pd.factorize(cells)
    texts = pd.Series(values, dtype="str").str.replace(r"^(-?[0-9]+),([0-9]{1,2}|[0-9]{4,})$", r"\1.\2", regex=True)
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.asarray(np.append(np.where(np.isfinite(numbers), numbers, np.nan), np.nan)[codes])
