"""Whom a report is about, and what kind of data there is on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePath
from typing import Self

import pandas as pd

from workbench.cohorts.adjustment.changes import needs_scores
from workbench.cohorts.inputs.counts import death_counts
from workbench.cohorts.inputs.model_schedule import OLD_AGE, quietly
from workbench.cohorts.inputs.schedule import schedule
from workbench.cohorts.sources.published import PoolingError, is_published
from workbench.cohorts.sources.snapshot import thawed
from workbench.core.selection import GROUP_FIELDS, Selection, Span, check_choice
from workbench.errors import NotAvailableError
from workbench.report.wording import command
from workbench.store.queries.datasets import DatasetInfo, dataset_names, find_dataset
from workbench.store.store import Store
from workbench.store.tables.imports import DatasetKind

_WHOLE_LIFE_BELOW = 60
_FEW_DEATHS = 100


@dataclass(frozen=True)
class Subject:
    """`asked` is the selection as given. `selection` is the one analysed, and `schedule` its deaths by year of age.

    `references` are the store's other datasets of published rates, such as the HMD's.
    """

    store: Store
    asked: Selection
    selection: Selection
    by: tuple[str, ...]
    dataset: DatasetInfo
    published: bool
    schedule: pd.DataFrame
    references: tuple[str, ...]

    @classmethod
    def of(
        cls, store: Store, asked: Selection, by: Sequence[str] = (), references: Sequence[str] | None = None
    ) -> Self:
        """Fails as `lifetable` would where the selection gives no deaths by age, since every section needs them."""
        for field in by:
            check_choice("by", field, GROUP_FIELDS)
        with store.read() as connection:
            dataset = find_dataset(connection, asked.dataset)
            others = [name for name in dataset_names(connection) if name != dataset.name]
        rates = tuple(
            name for name in others if (references is None or name in references) and is_published(store, name)
        )
        selection = thawed(store, asked)
        table = _schedule(store, selection)
        if not selection.ages and table["age"].min() < _WHOLE_LIFE_BELOW and table["age"].max() >= OLD_AGE + 10:
            selection, table = replace(selection, ages=Span(OLD_AGE)), table[table["age"] >= OLD_AGE]
        return cls(store, asked, selection, tuple(by), dataset, is_published(store, asked.dataset), table, rates)

    @property
    def has_records(self) -> bool:
        return self.dataset.kind is DatasetKind.RECORDS

    @property
    def has_few_deaths(self) -> bool:
        """Rates that come without deaths are taken to rest on many."""
        return 0 < self.deaths_from(0) < _FEW_DEATHS

    @property
    def raw(self) -> Selection:
        """The people as they were imported. A snapshot holds only those who were kept."""
        return self.selection if self.selection.snapshot else replace(self.selection, adjust=None)

    @property
    def adjustment(self) -> str | None:
        return self.selection.adjust and PurePath(self.selection.adjust).name

    @property
    def rejections_file(self) -> Path | None:
        adjust = self.asked.adjust
        return Path(adjust) if adjust and not self.asked.snapshot and not needs_scores(adjust) else None

    @cached_property
    def born(self) -> Span:
        """The years of birth that the data cover, as far as they are known."""
        if self.published:
            return Span.of(self.schedule.attrs["born"])
        if not self.has_records and self.selection.born:
            return self.selection.born
        with quietly():
            years = death_counts(self.store, self.raw)["birth_year"].dropna()
        # A table's row can stand for several cohorts and names only the first.
        return Span(int(years.min()), int(years.max())) if years.nunique() > (not self.has_records) else Span()

    @property
    def settings(self) -> dict[str, str]:
        """For the head of the page."""
        chosen, held = self.selection, self.schedule.attrs
        kind = "Death records" if self.has_records else "Published rates" if self.published else "Counts of deaths"
        named = {
            "Data": kind,
            "Born": self.born,
            "Years": chosen.years or held.get("years"),
            "Ages": Span(int(self.schedule["age"].min()), int(self.schedule["age"].max())),
            "Sex": chosen.sex or "all",
            f"Region of {chosen.region_of}": chosen.region,
            f"State of {chosen.region_of}": chosen.state,
            "Country": chosen.country,
            "Adjustment": self.adjustment or "none",
            "Snapshot": chosen.snapshot,
            "Seed": str(chosen.seed),
        }
        return {name: str(value) for name, value in named.items() if value}

    def deaths_from(self, age: int) -> float:
        return float(self.schedule.loc[self.schedule["age"] >= age, "dx"].sum())

    def command(self, *words: str, **options: object) -> str:
        """A command on this dataset."""
        return command(*words, self.dataset.name, **options)


def _schedule(store: Store, selection: Selection) -> pd.DataFrame:
    try:
        with quietly():
            return schedule(store, selection)
    except PoolingError:
        raise NotAvailableError(
            f"'{selection.dataset}' has rates without exposures, which cannot be pooled into one report. "
            "Import the exposures, or choose one year with `born=` or `years=`, and if need be one `sex=`."
        ) from None
