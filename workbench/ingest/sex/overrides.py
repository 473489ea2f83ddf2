"""People's corrections of sex, for a record or for a given name. They are appended, never edited."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, func, insert, select, update

from workbench.core.names.sex import RECORD_OVERRIDE, name_words
from workbench.core.selection import SEXES, check_choice
from workbench.errors import WorkbenchError
from workbench.formats.columns.typed_table import Field, read_whole
from workbench.formats.reading import quoted
from workbench.ingest.sex.assignment import SEX_INPUTS, SexAssigner, apply_rule, bearers
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import find_dataset, find_record
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind, ImportRun
from workbench.store.tables.names import SexOverride

Corrections = Mapping[str, str | None]


def correct_sex(
    connection: Connection, record_key: int, sex: str | None, author: str, reason: str | None = None
) -> str:
    """Correct one record inside the caller's write transaction, and return the sex that it now has.

    None takes the correction back, so that the file's own sex or the names decide again.
    """
    check_choice("sex", sex, (None, *SEXES))
    record = DeathRecord.key == record_key
    dataset_key = connection.execute(select(ImportRun.dataset_key).join(DeathRecord).where(record)).scalar_one()
    assert dataset_key is not None
    _append(connection, dataset_key, sex, author, reason, record_key=record_key)
    values = {"sex": sex, "sex_method": RECORD_OVERRIDE, "sex_share": None}
    if sex is None:
        inputs = read_frame(connection, select(*(table_of(DeathRecord).c[name] for name in SEX_INPUTS)).where(record))
        assigned = SexAssigner(lambda: nullcontext(connection), dataset_key).assign(pa.Table.from_pandas(inputs))
        values = {name: column[0].as_py() for name, column in assigned.items()}
    connection.execute(update(DeathRecord).where(record).values(values))
    return str(values["sex"])


def override(
    store: Store, dataset: str, names: Corrections, records: Corrections, author: str, reason: str | None
) -> pd.DataFrame:
    """Store all the corrections or none, and apply them. Returns how many records went from each sex to each other."""
    keys = {_key_of(name): sex for name, sex in names.items()}
    for sex in keys.values():
        check_choice("sex", sex, (None, *SEXES))
    with store.exclusive("import") if keys else nullcontext():
        with store.write() as connection:
            found = find_dataset(connection, dataset, DatasetKind.RECORDS)
            for key, sex in keys.items():
                _append(connection, found.key, sex, author, reason, name=key)
            moves = []
            for record_id, sex in records.items():
                record = find_record(connection, dataset, record_id)
                was = connection.scalar(select(DeathRecord.sex).filter_by(key=record))
                moves.append((was, correct_sex(connection, record, sex, author, reason)))
        changes = pd.DataFrame([(was, now, 1) for was, now in moves if was != now], columns=["was", "now", "records"])
        if keys:
            with store.read() as connection:
                which = bearers(connection, found, keys)
            changes = pd.concat([changes, apply_rule(store, found, which)])
    return changes.astype({"records": int}).groupby(["was", "now"])[["records"]].sum().reset_index()


def read_corrections(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Corrections by name and by id, from a table with `sex` and either column. A row's id goes before its name."""
    fields = [Field("sex", "sex", required=True), Field("id"), Field("name", aliases=("given name", "first name"))]
    rows = read_whole(path, fields).reindex(columns=["line", "id", "name", "sex"])
    if len(vague := rows[(rows["id"].isna() & rows["name"].isna()) | (rows["sex"] == "both")]):
        raise WorkbenchError(
            f"{path.name}, line {vague['line'].iloc[0]}: a correction needs an id or a name, and the sex female, male "
            "or unknown. Nothing was changed."
        )
    by_name, by_id = rows[rows["id"].isna()], rows[rows["id"].notna()]
    return dict(zip(by_name["name"], by_name["sex"], strict=True)), dict(zip(by_id["id"], by_id["sex"], strict=True))


def list_overrides(store: Store, dataset: str) -> pd.DataFrame:
    """Every correction, oldest first: name, id, sex, author, reason, made_at (UTC) and whether it is `in_force`."""
    latest = func.max(SexOverride.key).over(partition_by=(SexOverride.name, SexOverride.record_key))
    query = select(SexOverride.name, DeathRecord.id, SexOverride.sex, SexOverride.author, SexOverride.reason)
    query = query.add_columns(
        SexOverride.made_at, ((SexOverride.key == latest) & SexOverride.sex.is_not(None)).label("in_force")
    )
    with store.read() as connection:
        of_dataset = SexOverride.dataset_key == find_dataset(connection, dataset, DatasetKind.RECORDS).key
        rows = query.select_from(SexOverride).outerjoin(DeathRecord).where(of_dataset).order_by(SexOverride.key)
        return read_frame(connection, rows)


def _key_of(name: str) -> str:
    words = name_words(name)
    if len(name.split()) != 1 or not words or not words[0]:
        raise WorkbenchError(f"{quoted(name)} is not one given name. Initials and several names cannot be overridden.")
    return words[0]


def _append(
    connection: Connection, dataset_key: int, sex: str | None, author: str, reason: str | None, **subject: int | str
) -> None:
    if not author.strip():
        raise WorkbenchError("A correction needs its author's name.")
    made = {"author": author.strip(), "reason": reason or None, "made_at": utc_now()}
    connection.execute(insert(SexOverride).values(dataset_key=dataset_key, sex=sex, **made, **subject))
