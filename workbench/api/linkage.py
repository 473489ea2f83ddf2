"""Linking a dataset's records to evidence, and to each other."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

import pandas as pd
from sqlalchemy import Connection

from workbench.api.options import File, Input, RecordFilters, check_names, path_of, select_records
from workbench.core.authors import current_user
from workbench.core.selection import Selection, check_choice
from workbench.errors import NotAvailableError
from workbench.formats.export import whole_file
from workbench.ingest.run import Progress
from workbench.linkage.dedupe import dedupe
from workbench.linkage.dedupe.lists import merge_history
from workbench.linkage.engine.base.types import DEFAULT_THRESHOLD, Status
from workbench.linkage.evidence.search import find_entry
from workbench.linkage.links import listing
from workbench.linkage.links.decisions import Document, add_document, decide_link
from workbench.linkage.runs.audit import audit_links
from workbench.linkage.runs.job import LinkOptions, stored_model
from workbench.linkage.runs.run import link_records
from workbench.store.queries.datasets import find_dataset, find_record
from workbench.store.queries.sources import find_source
from workbench.store.store import Store


class Facts(TypedDict, total=False):
    source: str | None
    date: str | None
    birth_date: str | None
    age: int | str | None
    given_name: str | None
    surname: str | None
    text: str | None


class Linkage:
    """Get one from `wb.linkage(dataset)`. `filters` are those of `wb.cohort`, but for adjustments and snapshots."""

    def __init__(self, store: Store, dataset: str) -> None:
        self._store, self._dataset = store, dataset

    def link(
        self,
        *,
        threshold: float = DEFAULT_THRESHOLD,
        sources: str | Sequence[str] = (),
        model: int | str | Path | Mapping[str, Any] | None = None,
        save_model: File | None = None,
        year_assisted: bool = False,
        scheduler: str | None = None,
        audit: bool = False,
        equivalents: Input | None = None,
        progress: Progress | None = None,
        **filters: Unpack[RecordFilters],
    ) -> pd.DataFrame:
        """Search the sources for the selected records, blind to their claimed birth years, and store the links.

        Returns the outcomes counted by source or, with `audit`, the audit's findings; `attrs["run"]` is the run's
        number. `model` is an earlier run's number, a saved file or what `model()` returns. `equivalents` is a table
        of names and places to treat as one, with the columns kind, name and same_as; the model keeps it.
        """
        names = [sources] if isinstance(sources, str) else sources
        same = None if equivalents is None else path_of(equivalents)
        options = LinkOptions(threshold, names, model, year_assisted, scheduler, same)
        table = (audit_links if audit else link_records)(
            self._store, select_records(self._dataset, filters), options, progress
        )
        if save_model:
            with whole_file(Path(save_model)) as file:
                file.write_text(json.dumps(self.model(table.attrs["run"]), indent=1), encoding="utf-8")
        return table

    def links(
        self, *, source: str | None = None, status: str | None = None, **filters: Unpack[RecordFilters]
    ) -> pd.DataFrame:
        """Each record's candidate entries as they now stand, people's decisions outranking the linker's."""
        check_choice("status", status, (None, *Status))
        links = self._listed(listing.list_links, source, filters)
        return links[links["status"] == status].reset_index(drop=True) if status else links

    def outcomes(self, *, source: str | None = None, **filters: Unpack[RecordFilters]) -> pd.DataFrame:
        """For each record and source: linked, ambiguous, not found, not searched or not covered."""
        return self._listed(listing.list_outcomes, source, filters)

    def decisions(self, *, source: str | None = None, **filters: Unpack[RecordFilters]) -> pd.DataFrame:
        """Every decision that people have made on these records' links, oldest first."""
        return self._listed(listing.list_decisions, source, filters)

    def runs(self) -> pd.DataFrame:
        """The finished runs with their settings."""
        with self._store.read() as connection:
            return listing.list_runs(connection, self._dataset)

    def model(self, run: int | None = None) -> dict[str, Any]:
        """The weights that a run fitted; by default the last run's."""
        numbers = self.runs()["run"].tolist() if run is None else [run]
        if not numbers:
            raise NotAvailableError(f"'{self._dataset}' has not been linked yet, so it has no model.")
        with self._store.read() as connection:
            return stored_model(connection, numbers[-1])

    def explain(self, record_id: str, *, source: str | None = None) -> pd.DataFrame:
        """Each field's weight, in bits, for each of a record's candidates."""
        with self._store.read() as connection:
            return listing.explain(connection, self._dataset, record_id, source)

    def decide(
        self, record_id: str, source: str, evidence_id: str, *, accept: bool, reason: str, author: str | None = None
    ) -> None:
        """Say that an entry is, or is not, this record's. No later run changes that; a later decision can."""
        record, entry = self._record(record_id), find_entry(self._store, source, str(evidence_id))
        decide_link(self._store, record, entry, accept, author or current_user(), reason)

    def add_document(
        self,
        record_id: str,
        *,
        kind: str,
        citation: str,
        reason: str,
        author: str | None = None,
        **facts: Unpack[Facts],
    ) -> None:
        """Link a document found elsewhere. `facts`: source, date, birth_date, age, given_name, surname and text."""
        check_names(facts, Facts.__annotations__)
        document = Document(kind, citation, **facts)
        add_document(self._store, self._record(record_id), document, author or current_user(), reason)

    def dedupe(
        self, *, threshold: float = DEFAULT_THRESHOLD, validated: str | Sequence[str | int] = ()
    ) -> pd.DataFrame:
        """Count each person once over the dataset's imports, and return what each list added.

        `validated` names lists, by file name or import number, whose makers have checked the ages.
        """
        names = [validated] if isinstance(validated, str) else validated
        return dedupe.dedupe(self._store, self._dataset, threshold, names)

    def undo_dedupe(self) -> pd.DataFrame:
        """Count every record again, and take back the marks of validated lists."""
        return dedupe.undo_dedupe(self._store, self._dataset)

    def merge(self, record_id: str, kept_id: str) -> pd.DataFrame:
        """Count two records as the one person `kept_id`."""
        return dedupe.judge_same(self._store, self._dataset, record_id, kept_id)

    def separate(self, record_id: str) -> pd.DataFrame:
        """Count a merged record as a person of its own, whatever `dedupe` finds later."""
        return dedupe.judge_different(self._store, self._dataset, str(record_id))

    def merges(self) -> pd.DataFrame:
        """Every merge, separation and doubtful pair, oldest first."""
        with self._store.read() as connection:
            return merge_history(connection, find_dataset(connection, self._dataset))

    def _record(self, record_id: str) -> int:
        with self._store.read() as connection:
            return find_record(connection, self._dataset, record_id)

    def _listed(
        self, lister: Callable[[Connection, Selection], pd.DataFrame], source: str | None, filters: RecordFilters
    ) -> pd.DataFrame:
        with self._store.read() as connection:
            if source is not None:
                find_source(connection, source)
            table = lister(connection, select_records(self._dataset, filters))
        return table if source is None else table[table["source"] == source].reset_index(drop=True)
