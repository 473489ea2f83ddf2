"""A selection of people, and the analyses that it can be put through."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Concatenate, ParamSpec

import pandas as pd

from workbench.api.drawing import drawn
from workbench.api.options import File
from workbench.cohorts.analyses.life_table import life_table
from workbench.cohorts.open import open_cohort
from workbench.cohorts.results import Grouped, R, Result, by_group
from workbench.cohorts.sources.source import Source
from workbench.core.selection import Selection, Span, SpanLike
from workbench.ingest.run import Progress
from workbench.store.store import Store
from workbench.store.views import COHORT_COLUMNS

if TYPE_CHECKING:
    from workbench.report.study import Report

P = ParamSpec("P")
_NAME_COLUMNS = ("given_name", "middle_name", "surname", "birth_month", "birth_day", "death_month", "death_day")


class Cohort:
    """Made by `Workbench.cohort`. Nothing is read until a method is called.

    Methods return the table that the command of the same name prints, and with `plot` also write its figure.
    Each loads its own method when called, so that a life table does not wait for SciPy's optimisers.
    """

    def __init__(self, store: Store, selection: Selection, by: Sequence[str] = ()) -> None:
        self._store, self._selection, self._by = store, selection, tuple(by)

    def __repr__(self) -> str:
        return f"<Cohort {self._selection}>"

    def records(self, *, details: bool = False, plot: File | None = None) -> pd.DataFrame:
        """One row a person, with the columns of the view cohort_record.

        `details` adds names, full dates, how sure the sex is, flags and the file's other columns. Never the SSN.
        """
        more = (*_NAME_COLUMNS, "sex_share", "flags", "extra") if details else ()
        records = self._each(lambda cohort: Result(cohort.records((*COHORT_COLUMNS, *more))))
        return drawn(replace(records, title=str(self._selection)), plot, "life_tables:plot_records")

    def life_table(
        self,
        step: str = "year",
        estimator: str = "actuarial",
        *,
        annual: bool = False,
        fill_empty: bool = False,
        survivor_ratio: bool = False,
        plot: File | None = None,
    ) -> pd.DataFrame:
        """The extinct-generation life table; see `workbench.mortality.life_table` for its columns.

        `annual` builds whole years from a shorter step, and `fill_empty` gives an interval without deaths the hazard
        of the one before. `survivor_ratio` estimates those still alive in cohorts that are nearly extinct.
        """
        table = self._each(
            life_table, step, estimator, annual=annual, fill_empty=fill_empty, survivor_ratio=survivor_ratio
        )
        return drawn(table, plot, "life_tables:plot_life_table")

    def quality(self, *, plot: File | None = None) -> pd.DataFrame:
        """Indicators of age misreporting, one a row. attrs["verdict"] says up to which age the data look sound."""
        from workbench.cohorts.analyses.diagnostics import quality

        if plot:
            self.quality_by_age(plot=plot)
        return self._each(quality).for_users()

    def quality_by_age(self, *, plot: File | None = None) -> pd.DataFrame:
        """The hazard beside the lowest reliable rates, heaping, and the sex ratio of survivors, by age."""
        from workbench.cohorts.analyses.diagnostics import quality_by_age

        return drawn(self._each(quality_by_age), plot, "quality:plot_quality")

    def compare(
        self,
        reference: str = "ssa",
        *,
        reference_born: SpanLike = None,
        reference_years: SpanLike = None,
        plot: File | None = None,
    ) -> pd.DataFrame:
        """Hazards over those of "ssa", "ssa-extension" or another dataset, with 95% intervals."""
        from workbench.cohorts.analyses.reference_tables import compare

        born, years = Span.of(reference_born, "reference born"), Span.of(reference_years, "reference years")
        return drawn(self._each(compare, reference, born, years), plot, "quality:plot_comparison")

    def sex_table(self) -> pd.DataFrame:
        """Records by birth year and sex, at all ages and from 100 (SOA 2018, Table 2)."""
        from workbench.cohorts.analyses.cross_tables import sex_table

        return self._each(sex_table).for_users()

    def sex_test(self) -> pd.DataFrame:
        """Welch's t-test of whether people of unknown sex lived as long as the rest."""
        from workbench.cohorts.analyses.cross_tables import sex_test

        return self._each(sex_test).for_users()

    def unassigned_names(self, limit: int = 50) -> pd.DataFrame:
        """The commonest given names among people of unknown sex."""
        from workbench.cohorts.analyses.cross_tables import unassigned_names

        return self._each(unassigned_names, limit).for_users()

    def place_table(self) -> pd.DataFrame:
        """Records by region and birth year (SOA 2018, Tables 3-5)."""
        from workbench.cohorts.analyses.cross_tables import place_table

        return self._each(place_table).for_users()

    def adjustment(self) -> pd.DataFrame:
        """What the adjustment removes or moves at each age, and why."""
        from workbench.cohorts.analyses.adjustment import adjustment_table

        return self._each(adjustment_table).for_users()

    def bands(self, *, against: Sequence[str] = (), replicates: int = 1000, plot: File | None = None) -> pd.DataFrame:
        """Yearly hazards, raw and adjusted, with 95% bands that include the sampling error of the validation."""
        from workbench.cohorts.analyses.adjustment import hazard_bands

        return drawn(self._each(hazard_bands, against, replicates), plot, "quality:plot_bands")

    def freeze(self, name: str) -> pd.DataFrame:
        """Keep these people as they are now, for `wb.cohort(dataset, snapshot=name)`."""
        from workbench.cohorts.snapshots import freeze

        return freeze(self._store, self._selection, name)

    def fit(
        self,
        law: str | Sequence[str] = (),
        method: str | None = None,
        *,
        ages: SpanLike = None,
        step: str = "year",
        exposure: str | None = None,
        show: str = "laws",
        close_from: float | None = None,
        plot: File | None = None,
    ) -> pd.DataFrame:
        """Fit one law of mortality, several, or by default all, and compare them.

        `show` picks the table: laws, tests, residuals, sensitivity or life-table. `exposure` is exact or approximate.
        """
        from workbench.cohorts.analyses.models import law_table

        laws = [law] if isinstance(law, str) else list(law)
        table = self._at(ages)._each(law_table, laws, method, step, exposure, show, close_from)
        return drawn(table, plot, "models:plot_laws")

    def lar(
        self,
        *,
        ages: SpanLike = None,
        trend: bool = False,
        width: int = 1,
        difference: str = "backward",
        estimator: str = "actuarial",
        plot: File | None = None,
    ) -> pd.DataFrame:
        """The life table aging rate over age groups of `width` 1 or 5 years, or with `trend` its slope on age."""
        from workbench.cohorts.analyses.models import aging_rate_table

        table = self._at(ages)._each(aging_rate_table, trend, width, difference, estimator)
        return drawn(table, plot, "models:plot_aging_rates")

    def coale_kisker(
        self,
        method: str | Sequence[str] = "wls",
        *,
        ages: SpanLike = None,
        m110: float | None = None,
        period: int | None = None,
        exposure: str | None = None,
        show: str = "fit",
        plot: File | None = None,
    ) -> pd.DataFrame:
        """The Coale-Kisker model and its rate at 110, once or for each `period` of years. `show` is fit or rates."""
        from workbench.cohorts.analyses.coale_kisker import coale_kisker_table

        methods = [method] if isinstance(method, str) else list(method)
        table = self._at(ages)._each(coale_kisker_table, methods, m110, period, exposure, show)
        return drawn(table, plot, "models:plot_coale_kisker")

    def tail(
        self,
        from_age: float,
        model: str | Sequence[str] = "exponential",
        *,
        show: str = "fit",
        delta: float | None = None,
        later_from: int | None = None,
        deaths_only: bool = False,
        plot: File | None = None,
    ) -> pd.DataFrame:
        """Mortality above an age, allowing for the dataset's windows and for people still alive.

        `show` is fit, tests or stability. `delta` is the width of the turnbull model's bins, and `later_from` the
        first birth year of the later cohorts in the tests. `deaths_only` leaves out the living.
        """
        from workbench.cohorts.analyses.tail import tail_table

        models = [model] if isinstance(model, str) else list(model)
        table = self._each(tail_table, from_age, models, show, delta, later_from, deaths_only)
        return drawn(table, plot, "models:plot_tail")

    def smooth(
        self,
        method: str = "pspline",
        *,
        ages: SpanLike = None,
        step: str = "year",
        exposure: str | None = None,
        penalty: float | None = None,
        segments: int | None = None,
        criterion: str = "bic",
        plot: File | None = None,
    ) -> pd.DataFrame:
        """Hazards smoothed by pspline or whittaker, with 95% bands. `criterion` or `penalty` sets lambda."""
        from workbench.cohorts.analyses.models import smoothed_table

        table = self._at(ages)._each(smoothed_table, method, step, exposure, penalty, segments, criterion)
        return drawn(table, plot, "models:plot_smoothed")

    def report(self, out: File, *, progress: Progress | None = None) -> "Report":
        """Write the whole study into the folder `out`: a page, a workbook, the figures and a manifest.

        Returns their paths, the findings and the tables.
        """
        from workbench.report.study import write_report

        return write_report(self._store, self._selection, self._by, Path(out), progress)

    def _at(self, ages: SpanLike) -> "Cohort":
        if ages is None:
            return self
        return Cohort(self._store, replace(self._selection, ages=Span.of(ages, "ages")), self._by)

    def _each(
        self, analysis: Callable[Concatenate[Source, P], R], *arguments: P.args, **options: P.kwargs
    ) -> Grouped[R]:
        with open_cohort(self._store, self._selection) as cohort:
            return by_group(cohort, self._by, lambda group: analysis(group, *arguments, **options))
