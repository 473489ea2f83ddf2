"""What the diagnostics look at."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from workbench.core.selection import Span
from workbench.errors import NotAvailableError
from workbench.mortality.life_tables.life_table import table_from_rates
from workbench.quality.diagnostics.benchmarks import Benchmark


@dataclass(frozen=True)
class Observed:
    """Yearly schedules (age, width, lx, dx, exposure, rate) of the selection and, if it has both, of each sex.

    `births` counts records by birth_year, birth_month and birth_day. `ages` are those that the verdict is about.
    """

    schedule: pd.DataFrame
    sweden: Benchmark
    sex: str | None = None
    men_and_women: tuple[pd.DataFrame, pd.DataFrame] | None = None
    births: pd.DataFrame | None = None
    ages: Span = Span()

    @cached_property
    def deaths(self) -> "pd.Series[float]":
        """Deaths by single year of age. Where only rates are known, those of their life table."""
        rows = self.schedule
        if rows["dx"].isna().all():
            rows = rows.assign(
                dx=table_from_rates(rows["age"], rows["width"], rows["rate"], rows.get("qx"))["dx"].array
            )
        single = rows[(rows["width"] == 1) & rows["dx"].notna()]
        if single.empty:
            raise NotAvailableError("needs deaths by single year of age")
        return pd.Series(single["dx"].to_numpy(dtype=float), index=single["age"].to_numpy(dtype=int))
