"""Drawing, listing and withdrawing stored samples."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd
from sqlalchemy import Connection, func, insert, select, update

from workbench.core.selection import Selection, Span
from workbench.errors import NotAvailableError, WorkbenchError, note
from workbench.quality.survey.design import Design
from workbench.store.bulk import insert_rows
from workbench.store.columns import derived_columns
from workbench.store.current_score import current_score
from workbench.store.frames import read_frame
from workbench.store.queries.datasets import DatasetInfo, find_dataset
from workbench.store.queries.records import observed, read_records
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.deaths import DeathRecord
from workbench.store.tables.imports import DatasetKind
from workbench.store.tables.scores import Sample, SampleMember
from workbench.validation.scores.standing import Scorers, count_scorers

LARGEST_SEED = 2**31 - 1


@dataclass(frozen=True)
class StoredSample:
    key: int
    name: str
    design: Design
    seed: int


def stored_samples(connection: Connection, dataset_key: int) -> list[StoredSample]:
    live = select(Sample).where(Sample.dataset_key == dataset_key, Sample.withdrawn_at.is_(None)).order_by(Sample.key)
    return [StoredSample(row.key, row.name, Design.from_json(row.design), row.seed) for row in connection.execute(live)]


def find_sample(connection: Connection, dataset: str, name: str | None) -> StoredSample:
    """The sample of that name, or the latest."""
    samples = stored_samples(connection, find_dataset(connection, dataset, DatasetKind.RECORDS).key)
    named = [sample for sample in samples if name in (None, sample.name)]
    if not named:
        held = ", ".join(sample.name for sample in samples) or f"none; draw one with `workbench sample {dataset}`"
        raise WorkbenchError(f"'{dataset}' has no sample{f' named {name!r}' if name else ''}. It has: {held}.")
    return named[-1]


def draw_sample(store: Store, dataset: str, design: Design, seed: int = 0, name: str | None = None) -> pd.DataFrame:
    """Draw and store a sample, and return its members. The same draw again stores nothing new."""
    if not 0 <= seed <= LARGEST_SEED:
        raise WorkbenchError(f"seed: {seed} is not between 0 and {LARGEST_SEED}.")
    frame = Selection(dataset, born=design.born, ages=Span(design.youngest), sex=design.sex)
    with store.read() as connection:
        info = find_dataset(connection, dataset, DatasetKind.RECORDS)
        people = read_records(connection, frame, ("key", "id", "birth_year", "age", "sex"), observed(info, frame))
        # Records with no known age go under the one that they reached, or would have reached, in the year of death.
        ageless = (DeathRecord.age_months.is_(None), DeathRecord.death_year - DeathRecord.birth_year >= frame.ages.low)
        columns = ("key", "id", "birth_year", "death_year", "sex")
        dated = read_records(connection, replace(frame, ages=Span()), columns, *ageless)
    yearly = design.draw(dated.assign(age=dated.pop("death_year") - dated["birth_year"]), seed)
    drawn = design.draw(people, seed)
    if not yearly.empty:
        note(
            f"{len(yearly):,} records give only years, and were drawn in strata of their own by death year less birth "
            "year. Validators will get them, but estimates by age leave them out."
        )
        drawn = pd.concat([drawn, yearly.assign(stratum="years only, " + yearly["stratum"])], ignore_index=True)
    if drawn.empty:
        raise NotAvailableError(f"Nobody in '{dataset}' fits the design ({design}). Choose other ages with `ages=`.")
    with store.write(lock="samples") as connection:
        name = _keep(connection, info, design, seed, name, drawn)
    return sample_members(store, dataset, name)


def _keep(
    connection: Connection, info: DatasetInfo, design: Design, seed: int, name: str | None, drawn: pd.DataFrame
) -> str:
    """Returns the name under which the sample is stored, now or before."""
    for sample in stored_samples(connection, info.key):
        if (sample.design, sample.seed) == (design, seed) and name in (None, sample.name):
            held = connection.scalars(select(SampleMember.record_key).filter_by(sample_key=sample.key))
            if set(held) == set(drawn["key"]):
                note(f"This sample was drawn before, as '{sample.name}'. Nothing new was stored.")
                return sample.name
    taken = set(connection.scalars(select(Sample.name).filter_by(dataset_key=info.key)))
    name = (name or "").strip() or next(free for number in count(1) if (free := f"sample-{number}") not in taken)
    if name in taken:
        raise WorkbenchError(f"'{info.name}' already has a different sample named '{name}'. Choose another name.")
    values = {"dataset_key": info.key, "name": name, "design": design.to_json(), "seed": seed, "drawn_at": utc_now()}
    key = connection.execute(insert(Sample).values(values).returning(Sample.key)).scalar_one()
    members = drawn[["key", "stratum", "population"]].rename(columns={"key": "record_key"})
    insert_rows(connection, table_of(SampleMember), members.assign(sample_key=key, position=np.arange(len(drawn))))
    note(f"Stored '{name}': {len(drawn):,} records in {drawn['stratum'].nunique()} strata ({design}; seed {seed}).")
    return name


def sample_members(store: Store, dataset: str, name: str | None = None) -> pd.DataFrame:
    """id, birth_year, age, sex, stratum, population, weight and current_score, in the order drawn."""
    derived = derived_columns()
    drawn = func.count().over(partition_by=SampleMember.stratum)
    with store.read() as connection:
        sample = find_sample(connection, dataset, name)
        query = (
            select(*(derived[column].label(column) for column in ("id", "birth_year", "age", "sex")))
            .add_columns(SampleMember.stratum, SampleMember.population, drawn.label("weight"))
            .add_columns(current_score().label("current_score"))
            .join_from(SampleMember, DeathRecord)
            .where(SampleMember.sample_key == sample.key, find_dataset(connection, dataset).counted)
        )
        members = read_frame(connection, query.order_by(SampleMember.position))
    members["weight"] = (members["population"] / members["weight"]).astype(float)
    members.attrs = {"sample": sample.name, "design": str(sample.design), "seed": sample.seed}
    return members


def list_samples(store: Store, dataset: str) -> pd.DataFrame:
    """name, design, seed and who has scored the records of each."""
    rows = []
    with store.read() as connection:
        info = find_dataset(connection, dataset, DatasetKind.RECORDS)
        for sample in stored_samples(connection, info.key):
            members = DeathRecord.key.in_(select(SampleMember.record_key).filter_by(sample_key=sample.key))
            counts = count_scorers(connection, info, info.counted_by_key, members)
            rows.append((sample.name, str(sample.design), sample.seed, *counts))
    return pd.DataFrame(rows, columns=["name", "design", "seed", *Scorers._fields])


def withdraw_sample(store: Store, dataset: str, name: str) -> None:
    """Take a sample out of the queue and the estimates. Its members keep their scores."""
    with store.write(lock="samples") as connection:
        key = find_sample(connection, dataset, name).key
        connection.execute(update(Sample).filter_by(key=key).values(withdrawn_at=utc_now()))
