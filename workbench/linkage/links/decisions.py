"""People's judgements of links, and the documents they type in. Appended, never edited, and kept by every rerun."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, insert, select, update

from workbench.core.dates.partial import parse_date
from workbench.errors import WorkbenchError
from workbench.ingest.evidence.rows import evidence_rows
from workbench.ingest.evidence.sources import SourceSpec, declare_source
from workbench.linkage.links.current import settled_pairs
from workbench.store.frames import is_among, read_frame, unindexed
from workbench.store.queries.datasets import PUBLISHED
from workbench.store.queries.sources import VISIBLE
from workbench.store.store import Store
from workbench.store.tables.base import utc_now
from workbench.store.tables.deaths import DeathRecord, Standing
from workbench.store.tables.evidence import Evidence, LinkDecision, Source
from workbench.store.tables.imports import ImportRun

DECISION_LOCK = "link decisions"


def decide_link(store: Store, record: int, evidence: int, accepted: bool, author: str, reason: str) -> None:
    """Accepting is refused while a person or a file gives the entry to another record of the dataset."""
    with store.write(DECISION_LOCK) as connection:
        append_decision(connection, record, evidence, accepted, author, reason)


def append_decision(
    connection: Connection, record: int, evidence: int, accepted: bool, author: str, reason: str
) -> None:
    if not author.strip() or not reason.strip():
        raise WorkbenchError("A decision on a link needs its author and a reason. Nothing was recorded.")
    dataset = connection.scalar(select(ImportRun.dataset_key).join(DeathRecord).where(DeathRecord.key == record))
    entry = connection.execute(select(Evidence.id, Evidence.record_id).where(Evidence.key == evidence, VISIBLE)).first()
    if dataset is None or entry is None:
        raise WorkbenchError(
            "That record or entry is not in the store, or its import was undone. Nothing was recorded."
        )
    holder = _other_holder(connection, dataset, record, evidence, entry.record_id) if accepted else None
    if holder is not None:
        raise WorkbenchError(
            f"Entry '{entry.id}' is already confirmed as record '{holder}', and one entry confirms one person. "
            "Nothing was recorded. Reject that link first."
        )
    judgement = {"accepted": accepted, "author": author.strip(), "reason": reason.strip(), "made_at": utc_now()}
    connection.execute(insert(LinkDecision).values(record_key=record, evidence_key=evidence, **judgement))


def _other_holder(connection: Connection, dataset: int, record: int, evidence: int, named: str | None) -> str | None:
    imports = connection.scalars(select(ImportRun.key).where(ImportRun.dataset_key == dataset, PUBLISHED)).all()
    others = select(DeathRecord.key, DeathRecord.id).where(
        DeathRecord.standing == Standing.COUNTED.value, DeathRecord.key != record
    )
    decided = others.join(LinkDecision, LinkDecision.record_key == DeathRecord.key).where(
        LinkDecision.evidence_key == evidence, unindexed(DeathRecord.import_key).in_(imports)
    )
    ids = dict(connection.execute(decided).all())
    if named is not None:
        ids |= dict(
            connection.execute(others.where(DeathRecord.import_key.in_(imports), DeathRecord.id == named)).all()
        )
    pairs = settled_pairs(connection, list(ids))
    holders = pairs.loc[pairs["accepted"] & (pairs["evidence"] == evidence), "record"]
    return ids[holders.iloc[0]] if len(holders) else None


def decision_history(connection: Connection, records: Collection[int]) -> pd.DataFrame:
    """Every decision ever made on these records' links, oldest first."""
    query = (
        select(LinkDecision.record_key.label("record"), LinkDecision.evidence_key.label("evidence"))
        .add_columns(Source.name.label("source"), Evidence.id.label("evidence_id"), LinkDecision.accepted)
        .add_columns(LinkDecision.author, LinkDecision.reason, LinkDecision.made_at.label("decided_at"))
        .join(Evidence, Evidence.key == LinkDecision.evidence_key)
        .join(Source, Source.key == Evidence.source_key)
        .where(is_among(connection, LinkDecision.record_key, records))
        .order_by(LinkDecision.key)
    )
    return read_frame(connection, query)


_OLDEST = 150


@dataclass(frozen=True)
class Document:
    """`citation` may be a URL. `date` is when it was made, and `age` the age that it states on that date.

    Without a `source`, it goes to one named after its kind and year.
    """

    kind: str
    citation: str
    source: str | None = None
    date: str | None = None
    birth_date: str | None = None
    age: int | str | None = None
    given_name: str | None = None
    surname: str | None = None
    text: str | None = None


def add_document(store: Store, record: int, document: Document, author: str, reason: str) -> int:
    """Store the document as an entry, accept it as this record's, and return the entry's key."""
    typed = {name: str(value).strip() for name, value in asdict(document).items() if value is not None}
    typed = {name: value.replace("\0", "") for name, value in typed.items() if value}
    if "citation" not in typed:
        raise WorkbenchError("A document needs a citation or URL by which others can find it. Nothing was added.")
    year = f" {parse_date(typed['date']).year}" if "date" in typed else ""
    spec = SourceSpec.of(typed.get("source", f"{document.kind}{year} (typed in)"), document.kind)
    rows = pa.Table.from_pylist([_fields(typed)])
    with store.write(DECISION_LOCK) as connection:
        source_key, spec = declare_source(connection, spec)
        entry = evidence_rows(rows, spec).drop_columns("line").to_pylist()[0]
        if "age" in typed and entry["born_basis"] is None:
            raise WorkbenchError("An age needs the date on which the document was made. Nothing was added.")
        new = insert(Evidence).values(source_key=source_key, **entry)
        key = connection.execute(new.returning(Evidence.key)).scalar_one()
        connection.execute(update(Evidence).where(Evidence.key == key).values(id=f"typed-{key}"))
        append_decision(connection, record, key, True, author, reason)
    return key


def _fields(typed: dict[str, str]) -> dict[str, Any]:
    fields: dict[str, Any] = {name: typed[name] for name in ("given_name", "surname", "citation") if name in typed}
    for event, name in (("event", "date"), ("birth", "birth_date")):
        if name in typed:
            day = parse_date(typed[name], name.replace("_", " "))
            fields |= {f"{event}_{part}": value for part, value in asdict(day).items()}
    if "age" in typed:
        if not (typed["age"].isdecimal() and int(typed["age"][:9]) <= _OLDEST):
            raise WorkbenchError(f"age: '{typed['age']}' is not a whole number of years from 0 to {_OLDEST}.")
        fields["age"] = int(typed["age"])
    if fields.get("birth_year", 0) > fields.get("event_year", 9999):
        raise WorkbenchError("The birth date is later than the document's own date. Nothing was added.")
    return fields | {"line": 1, "written": json.dumps(typed, ensure_ascii=False)}
