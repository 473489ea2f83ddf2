"""Published tables of deaths, exposures, rates or survivors by age."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.selection import check_choice
from workbench.errors import note
from workbench.formats.arrays import as_mask
from workbench.formats.columns.codes import SEX_WORDS
from workbench.formats.columns.fields import COUNT_FIELDS, MEASURES, Field
from workbench.formats.columns.mapping import known_names, lacking, map_columns
from workbench.formats.columns.parser import Columns, integers
from workbench.formats.reading import Batch, Reading, ReadOptions, started
from workbench.formats.tables.archives import parts_of
from workbench.formats.tables.open import open_table
from workbench.formats.tables.table import Cells, Table

_MEASURES = [measure.name for measure in MEASURES]
_TOTAL = r"^(grand |sub-?)?totals?:?$|^sum$|^all( ages)?$|^ensemble$|^insgesamt$"


def _by_sex(measure: Field, sex: str) -> Field:
    """A column for one sex, such as "female deaths". Headed by the sex alone, it is taken to hold deaths."""
    words = [word for word in SEX_WORDS[sex].split() if len(word) > 2 or word in ("f", "m")]
    names = [one for word in words for name in (measure.name, measure.aliases[0]) for one in (word + name, name + word)]
    return Field(f"{measure.name}_{sex}", measure.kind, aliases=(*names, *(words if measure.name == "deaths" else ())))


_WIDE_FIELDS = [_by_sex(measure, sex) for sex in SEX_WORDS for measure in MEASURES]


def read_counts(path: Path | str, options: ReadOptions | None = None) -> Reading:
    """A table with a column for each sex gives one row for each sex, all with the same `line`."""
    options = options or ReadOptions()
    check_choice("`layout=`", options.layout, (None, "table"))
    fields = [*COUNT_FIELDS, *_WIDE_FIELDS]
    table = open_table(parts_of(path), options, known_names(fields, options.mapping))
    columns = _long_or_wide(map_columns(table, fields, options.mapping, {}), table, options)
    parser = Columns(table, fields, columns, options)

    def batches() -> Iterator[Batch]:
        for cells in table.read(set(table.header), 0):
            yield _without_empty_rows(_one_row_a_sex(_batch(parser, cells)), table)

    return started("table", batches, parser.understood)


def _long_or_wide(columns: dict[str, str], table: Table, options: ReadOptions) -> dict[str, str]:
    wide = {field.name for field in _WIDE_FIELDS} & set(columns)
    long = set(_MEASURES) & set(columns)
    if "sex" in columns or long & set(options.mapping) or all(name.endswith("_both") for name in wide):
        if not long and "deaths_both" not in wide:
            raise lacking(table, "deaths, survivors, exposure or rate", "deaths")
        kept = {name: column for name, column in columns.items() if name not in wide}
        return kept if long else kept | {"deaths": columns["deaths_both"]}
    if any(name.startswith("deaths") and "death" not in columns[name].lower() for name in wide - set(options.mapping)):
        note(
            f"{table.name}: the columns for each sex are read as deaths. If not, give "
            "`mapping=survivors_female=COLUMN`."
        )
    return {f"{name}_both" if wide and name in long else name: column for name, column in columns.items()}


def _batch(parser: Columns, cells: Cells) -> Batch:
    totals = np.zeros(len(cells.verdicts.lines), bool)
    for values in (cells.columns[parser.columns["age"]], next(iter(cells.columns.values()))):
        if values is not cells.columns.get(parser.columns.get("sex", "")):
            totals |= as_mask(pc.match_substring_regex(values, _TOTAL, ignore_case=True))
    if totals.any():
        note(f"{parser.table.name}: rows of totals are skipped, the first on line {cells.verdicts.lines[totals][0]}.")
    cells.verdicts.skip(totals)
    age, width = parser.numbers("age", cells)
    cells.verdicts.reject(np.isnan(age), "age is missing")
    rows = {"age": integers(age), "age_width": integers(width)}
    for name, kind in parser.kinds.items():
        if kind == "sex":
            rows[name] = parser.sexes(name, cells, strict=True).fill_null("unknown")
        elif kind in ("count", "rate"):
            rows[name] = pa.array(parser.numbers(name, cells)[0], from_pandas=True)
        if name.startswith("qx"):
            cells.verdicts.reject(as_mask(pc.greater(rows[name], 1)), "qx is above 1, so it is no probability")
    rows |= _years(parser, cells)
    return cells.verdicts.batch(rows, cells.share_read)


def _years(parser: Columns, cells: Cells) -> dict[str, pa.Array]:
    """`birth_year` and `year` where the table has them, and `year_width` for groups such as 1898-1902."""
    spans = {name: parser.numbers(name, cells) for name, kind in parser.kinds.items() if kind == "years"}
    if not spans:
        return {}
    width = np.max([np.nan_to_num(span[1], nan=1) for span in spans.values()], axis=0)
    if len(spans) > 1:
        cells.verdicts.reject(width > 1, "years cannot be grouped in a table by both birth year and calendar year")
    return {name: integers(span[0]) for name, span in spans.items()} | {"year_width": integers(width)}


def _one_row_a_sex(batch: Batch) -> Batch:
    rows = batch.rows
    wide = [field.name for field in _WIDE_FIELDS if field.name in rows.column_names]
    if not wide:
        return batch
    tables = []
    for sex in dict.fromkeys(name.split("_")[1] for name in wide):
        table = rows.drop_columns(wide).append_column("sex", pa.repeat(sex, len(rows)))
        for name in (name for name in wide if name.endswith(f"_{sex}")):
            table = table.append_column(name.split("_")[0], rows[name])
        tables.append(table)
    return replace(batch, rows=pa.concat_tables(tables, promote_options="default").sort_by("line"))


def _without_empty_rows(batch: Batch, table: Table) -> Batch:
    """Missing is not zero, so a row with no figure at all says nothing."""
    rows = batch.rows
    filled = pc.coalesce(*(rows[name] for name in _MEASURES if name in rows.column_names)).is_valid()
    empty = rows["line"].filter(pc.invert(filled))
    if len(empty):
        note(f"{table.name}: rows with no figure are skipped: {len(empty):,}, the first on line {empty[0]}.")
    return replace(batch, rows=rows.filter(filled))
