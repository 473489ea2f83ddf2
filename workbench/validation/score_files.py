"""Importing a validator's scores from a table."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, and_, select

from workbench.dates.months import plain
from workbench.errors import ImportRefusedError, WorkbenchError
from workbench.formats.fields import Field, read_fields
from workbench.formats.reading import Batch, Reading, ReadOptions, Rejected, quoted
from workbench.formats.values.numbers import without_exponent
from workbench.imports.preview import preview
from workbench.imports.runs import importing
from workbench.imports.tolerance import Tolerance
from workbench.scores import Score
from workbench.scores.case import CLAIM_COLUMNS
from workbench.store.current_score import last_word
from workbench.store.datasets import DatasetInfo, find_dataset
from workbench.store.frames import is_among
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind
from workbench.store.tables.scores import Role, ScoreRow
from workbench.validation.judgements import checked_author, year_problem

FIELDS = (
    Field("id", required=True),
    Field("score"),
    Field("reason", aliases=("comment", "note")),
    Field("supported_birth_year", "integer"),
    Field("sources_searched"),
    Field("revision", "integer"),
)
_SAID = ("record_revision", "score", "reason", "supported_birth_year", "sources_searched")
_SCHEMA = pa.schema(
    [
        *((name, pa.int64()) for name in ("line", "record_key", "record_revision", "score", "supported_birth_year")),
        *(("supersedes", pa.int64()), ("reason", pa.string()), ("sources_searched", pa.string())),
        ("year_is_firm", pa.bool_()),
    ]
)
Row = dict[str, Any]


def import_scores(
    store: Store, path: Path, dataset: str, validator: str, options: ReadOptions, tolerance: Tolerance, dry_run: bool
) -> pd.DataFrame:
    """Rows with no score, or that repeat the validator's last word, are skipped, so a workbook can come back twice."""
    author = checked_author(validator)
    with store.read() as connection:
        info = find_dataset(connection, dataset, DatasetKind.RECORDS)
    reading = read_fields(path, FIELDS, options)
    if "score" not in next(reading.batches()).rows.column_names:
        raise ImportRefusedError(f"{path.name} has no column `score`. Name it with --map score=COLUMN.")
    checked = replace(reading, stream=lambda: _checked(store, info, author, reading))
    if dry_run:
        return preview(path, checked)
    with importing(store, "scores", f"{dataset}, by {author}", tolerance) as job:
        if run := job.begin(path, reading.layout, options):
            for rows in job.good_rows(run, checked):
                new = (
                    rows.filter(rows["record_key"].is_valid())
                    .drop_columns("line")
                    .to_pandas(types_mapper=pd.ArrowDtype)
                )
                job.insert(
                    run, table_of(ScoreRow), new.assign(role=Role.VALIDATOR.value, author=author, made_at=utc_now())
                )
                run.count("skipped", rows.num_rows - len(new))
    return job.summary()


def _checked(store: Store, dataset: DatasetInfo, author: str, reading: Reading) -> Iterator[Batch]:
    """The file's batches as rows of the score table. A row to skip has only its line."""
    first_lines: dict[str, int] = {}
    for batch in reading.batches():
        given = batch.rows.to_pylist()
        with store.read() as connection:
            records = _records(connection, dataset, author, [row["id"] for row in given])
        rows, rejected = [], list(batch.rejected)
        for row in given:
            try:
                new = _score_row(row, records.get(row["id"]), first_lines) if row["score"] else {}
                rows.append({"line": row["line"], **new})
            except WorkbenchError as problem:
                text = ",".join(str(value or "") for name, value in row.items() if name != "line")
                rejected.append(Rejected(row["line"], text, str(problem)))
        yield Batch(pa.Table.from_pylist(rows, _SCHEMA), sorted(rejected), batch.share_read)


def _records(connection: Connection, dataset: DatasetInfo, author: str, ids: list[str]) -> dict[str, Row]:
    """By id: the record, and the author's last word on it."""
    mine = and_(
        ScoreRow.record_key == DeathRecord.key, ScoreRow.author == author, ScoreRow.role == Role.VALIDATOR.value
    )
    query = (
        select(DeathRecord.id, DeathRecord.key, DeathRecord.revision)
        .add_columns(*(table_of(DeathRecord).c[name] for name in CLAIM_COLUMNS))
        .add_columns(ScoreRow.key.label("last_key"), *(table_of(ScoreRow).c[name] for name in _SAID))
        .outerjoin_from(DeathRecord, ScoreRow, and_(mine, last_word()))
        .where(dataset.counted, is_among(connection, DeathRecord.id, ids))
    )
    return {row["id"]: dict(row) for row in connection.execute(query).mappings()}


def _score_row(row: Row, record: Row | None, first_lines: dict[str, int]) -> Row:
    if record is None:
        raise WorkbenchError(f"the dataset has no record {quoted(row['id'])}")
    try:
        score, year = Score.of(without_exponent(plain(row["score"]))), row.get("supported_birth_year")
    except WorkbenchError:
        raise WorkbenchError(f"the score {quoted(row['score'])} is not a whole number from 1 to 6") from None
    if row.get("revision") not in (None, record["revision"]):
        raise WorkbenchError("the record's name or birth date has changed since this workbook was exported")
    if problem := year_problem(score, year, record):
        raise WorkbenchError(problem)
    if first_lines.setdefault(row["id"], row["line"]) != row["line"]:
        raise WorkbenchError(f"the record {quoted(row['id'])} was already scored on line {first_lines[row['id']]}")
    said = {name: row.get(name) for name in _SAID} | {"record_revision": record["revision"], "score": score.value}
    if all(record[name] == value for name, value in said.items()):
        return {}
    firm = score is Score.CONTRADICTED and year is not None
    return said | {"record_key": record["key"], "supersedes": record["last_key"], "year_is_firm": firm}
