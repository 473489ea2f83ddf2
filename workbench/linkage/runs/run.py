"""A link run from start to finish.

Storing a run: short batches under a pending run, which one update then publishes.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import delete, insert, select, update

from workbench.core.authors import current_user
from workbench.core.selection import Selection
from workbench.errors import StoreError, note
from workbench.ingest.run import Progress
from workbench.linkage.engine.base.types import Outcome, Result, Status
from workbench.linkage.evidence.materialise import keep_entries
from workbench.linkage.runs.executors import Checkpoints, Sweeper, runner_at
from workbench.linkage.runs.job import Job, LinkOptions, read_job
from workbench.store.bulk import insert_in_batches, short_write
from workbench.store.frames import is_among
from workbench.store.store import Store
from workbench.store.tables.base import table_of, utc_now
from workbench.store.tables.evidence import Link, LinkOutcome, LinkRun
from workbench.store.tables.imports import RunStatus

_RECORDS_AT_ONCE = 2000


def publish(store: Store, job: Job, result: Result, settings: Mapping[str, Any]) -> int:
    """Returns the run's number. Call only while holding the store's "link" lock."""
    with store.write() as connection:
        values = {"dataset_key": job.dataset.key, "settings": settings, "model": result.model, "author": current_user()}
        pending = insert(LinkRun).values(status=RunStatus.PENDING.value, started_at=utc_now(), **values)
        run = connection.execute(pending.returning(LinkRun.key)).scalar_one()
    try:
        insert_in_batches(store, table_of(Link), _links(store, result.candidates).assign(run_key=run))
        insert_in_batches(store, table_of(LinkOutcome), _outcomes(job, result.outcomes).assign(run_key=run))
        with store.write() as connection:
            connection.execute(update(LinkRun).where(LinkRun.key == run).values(status=RunStatus.PUBLISHED.value))
    except Exception:
        # A store that cannot be written now is tidied by the next run.
        with suppress(StoreError):
            clear_abandoned_runs(store, announce=False)
        raise
    return run


def _links(store: Store, candidates: pd.DataFrame) -> pd.DataFrame:
    entries = candidates["entry"].to_numpy(np.int64)
    in_question = entries[(candidates["status"] != Status.REJECTED).to_numpy()]
    links = candidates[["probability", "used_birth_year", "weight", "weights"]].assign(
        record_key=candidates["key"],
        evidence_key=keep_entries(store, entries, in_question),
        status=candidates["status"].astype("str"),
        conflict_key=candidates["conflict"].astype("Int64"),
    )
    return links.sort_values(["record_key", "evidence_key"])


def _outcomes(job: Job, outcomes: pd.DataFrame) -> pd.DataFrame:
    source_key = outcomes["source"].astype("str").map({source.name: key for key, source in job.sources.items()})
    rows = {"record_key": outcomes["key"], "source_key": source_key, "outcome": outcomes["outcome"].astype("str")}
    return pd.DataFrame(rows).sort_values(["record_key", "source_key"])


def clear_abandoned_runs(store: Store, announce: bool = True) -> None:
    """Call only while holding the store's "link" lock."""
    with store.read() as connection:
        runs = connection.scalars(select(LinkRun.key).where(LinkRun.status == RunStatus.PENDING.value)).all()
    for run in runs:
        for table in (table_of(Link), table_of(LinkOutcome)):
            with store.read() as connection:
                records = connection.scalars(select(table.c.record_key).where(table.c.run_key == run).distinct()).all()
            for start in range(0, len(records), _RECORDS_AT_ONCE):
                with short_write(store) as connection:
                    some = is_among(connection, table.c.record_key, records[start : start + _RECORDS_AT_ONCE])
                    connection.execute(delete(table).where(table.c.run_key == run, some))
        with store.write() as connection:
            connection.execute(delete(LinkRun).where(LinkRun.key == run))
    if runs and announce:
        note("An earlier link run was interrupted. Its links, which were never visible, are removed.")


@dataclass(frozen=True)
class FinishedRun:
    """A published run, and the means to run its job again without storing anything."""

    number: int
    job: Job
    result: Result
    sweeper: Sweeper


def link_records(store: Store, selection: Selection, options: LinkOptions, progress: Progress | None) -> pd.DataFrame:
    """Link the selected records and count the outcomes by source. `attrs["run"]` is the run's number."""
    with linked(store, selection, options, progress) as run:
        summary = _summary(run)
    summary.attrs["run"] = run.number
    return summary


@contextmanager
def linked(
    store: Store, selection: Selection, options: LinkOptions, progress: Progress | None
) -> Iterator[FinishedRun]:
    store.open()
    with runner_at(options.scheduler) as runner:
        with store.exclusive("link"):
            clear_abandoned_runs(store)
            with store.read() as connection:
                job = read_job(connection, selection, options)
            checkpoints = Checkpoints(job.fingerprint)
            sweeper = Sweeper(runner, progress, checkpoints)
            result = job.run(sweeper)
            if progress:
                progress("Storing the links", 0.5)
            number = publish(store, job, result, _settings(selection, options, job))
            checkpoints.clear()
        yield FinishedRun(number, job, result, replace(sweeper, checkpoints=None))


def _settings(selection: Selection, options: LinkOptions, job: Job) -> dict[str, object]:
    return {
        "selection": f"{selection}, ages {selection.ages}" if selection.ages else str(selection),
        "filters": selection.filters(),
        "imports": list(job.dataset.import_keys),
        "records": len(job.claims),
        "sources": ", ".join(source.name for source in job.sources.values()),
        "threshold": options.threshold,
        "year_assisted": options.year_assisted,
        "model_reused": options.model is not None,
    }


def _summary(run: FinishedRun) -> pd.DataFrame:
    outcomes, candidates = run.result.outcomes, run.result.candidates
    assisted = candidates.loc[candidates["used_birth_year"] & (candidates["status"] == Status.ACCEPTED), "source"]
    rows = []
    for source in run.job.sources.values():
        own = outcomes.loc[outcomes["source"] == source.name, "outcome"]
        counts = {outcome.name.lower(): int((own == outcome).sum()) for outcome in Outcome}
        helped = int((assisted == source.name).sum())
        rows.append(
            {"source": source.name, "kind": source.kind.value, "records": len(own), **counts, "year_assisted": helped}
        )
    return pd.DataFrame(rows)
