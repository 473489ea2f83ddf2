"""Working offline: a sample as a workbook, and a validator's scores imported from one or from any table."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, and_, select

from workbench.core.dates.parsing import plain
from workbench.core.person import date_fields
from workbench.core.scores import Score
from workbench.core.selection import Selection
from workbench.errors import ImportRefusedError, WorkbenchError
from workbench.formats.columns.numbers import without_exponent
from workbench.formats.columns.typed_table import Field, read_fields
from workbench.formats.export import write_workbook
from workbench.formats.reading import Batch, Reading, ReadOptions, Rejected, quoted
from workbench.ingest.bad_rows import Tolerance
from workbench.ingest.preview import preview
from workbench.ingest.run import importing
from workbench.store.current_score import last_word
from workbench.store.frames import is_among
from workbench.store.queries.datasets import DatasetInfo, find_dataset
from workbench.store.queries.records import read_records
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind
from workbench.store.tables.scores import Role, SampleMember, ScoreRow
from workbench.validation.rule.case import CLAIM_COLUMNS
from workbench.validation.sampling.samples import find_sample
from workbench.validation.scores.manual import checked_author, year_problem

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
        raise ImportRefusedError(f"{path.name} has no column `score`. Name it with `mapping=score=COLUMN`.")
    checked = replace(reading, stream=lambda: _checked(store, info, author, reading))
    if dry_run:
        return preview(path, checked)
    with importing(store, "scores", f"{dataset}, by {author}", tolerance) as job:
        if run := job.begin(path, reading.layout, options):
            for rows in job.good_rows(run, checked.batches()):
                new = rows.filter(rows["record_key"].is_valid()).to_pandas(types_mapper=pd.ArrowDtype)
                new = new.drop(columns="line").assign(role=Role.VALIDATOR.value, author=author, made_at=utc_now())
                job.insert(run, ScoreRow, new)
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


_NAMES = ("given_name", "middle_name", "surname", "birth_surname", "sex")
_DATES = date_fields("birth", "death")
_CLUES = (
    *("age", "birth_place", "application_state", "residence", "residence_state"),
    *("father_given", "father_surname", "mother_given", "mother_surname", "spouse_given", "immigration_year"),
)
_TO_FILL = {
    "score": "One of the six above. Leave it empty to skip the record.",
    "reason": "The documents you saw and what they say.",
    "supported_birth_year": "With score 4: the birth year that the evidence supports, if you are sure of it.",
    "sources_searched": "With score 6: where you looked.",
}


def export_workbook(store: Store, dataset: str, path: Path, name: str | None = None) -> None:
    """Names and dates with empty columns to fill in. It shows no SSN, and nobody's score, so the work stays blind."""
    if path.suffix.lower() != ".xlsx":
        raise WorkbenchError(f"{path.name}: a workbook's name must end in .xlsx.")
    if path.exists():
        raise WorkbenchError(f"{path} exists and may hold a validator's work. Move it, or choose another name.")
    with store.read() as connection:
        members = select(SampleMember.record_key).filter_by(sample_key=find_sample(connection, dataset, name).key)
        columns = ("key", "id", *_NAMES, *_DATES, *_CLUES, "revision")
        people = read_records(connection, Selection(dataset), columns, DeathRecord.key.in_(members))
        order = pd.DataFrame({"key": list(connection.scalars(members.order_by(SampleMember.position)))})
    people = order.merge(people).drop(columns="key").dropna(axis="columns", how="all")
    for position, column in enumerate(_TO_FILL, start=1):
        people.insert(position, column, None)
    guide = [(str(score.value), score.meaning) for score in Score] + list(_TO_FILL.items())
    guide.append(("id, revision", "Leave these as they are. Bring the file back with `workbench import scores`."))
    write_workbook({"scores": people, "rubric": pd.DataFrame(guide, columns=["entry", "meaning"])}, path)
