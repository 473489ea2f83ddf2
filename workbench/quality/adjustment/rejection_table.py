"""A user's own adjustment: numbers or shares to reject by age, and perhaps by sex and cohort."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats, Ints
from workbench.core.selection import Span
from workbench.errors import NotAvailableError, WorkbenchError
from workbench.formats.columns.typed_table import Field, read_whole
from workbench.formats.reading import ReadOptions
from workbench.quality.survey.seeded_draws import apportion

_FIELDS = (
    Field("age", "integer", required=True),
    Field("sex", "sex"),
    Field("birth_year", "integer"),
    Field("rejected", "integer"),
    Field("share", "number"),
)
_CELL = ("age", "sex", "birth_year")
NO_ROW = -1


@dataclass(frozen=True)
class Rejections:
    """`rows` has line, age, sex, birth_year, rejected and share; a missing sex or birth year means any."""

    name: str
    rows: pd.DataFrame

    @classmethod
    def read(cls, path: Path) -> Self:
        given = read_whole(path, _FIELDS, ReadOptions())
        if given.empty or not {"rejected", "share"} & set(given):
            raise WorkbenchError(
                f"{path.name} needs rows with an `age`, and a number `rejected` or a `share` (0 to 1)."
            )
        rows = given.reindex(columns=["line", *(field.name for field in _FIELDS)]).reset_index(drop=True)
        rows = rows.astype({"age": float, "sex": "str", "birth_year": float, "rejected": float, "share": float})
        rows["sex"] = rows["sex"].mask(rows["sex"] == "both")
        faults = {
            "the age is missing": rows["age"].isna(),
            "give either `rejected` or `share`": rows["rejected"].isna() == rows["share"].isna(),
            "`rejected` is negative": rows["rejected"] < 0,
            "the share is not between 0 and 1 (write 10% as 0.1)": (rows["share"] < 0) | (rows["share"] > 1),
            "an earlier row is about the same people": _overlapping(rows),
        }
        found = sorted((line, fault) for fault, wrong in faults.items() for line in rows.loc[wrong, "line"])
        if found:
            raise WorkbenchError("\n".join(f"{path.name}, line {line}: {fault}." for line, fault in found[:10]))
        return cls(path.name, rows)

    @property
    def youngest(self) -> int:
        """The first age that loses anyone."""
        acting = self.rows[(self.rows["rejected"] > 0) | (self.rows["share"] > 0)]
        return int((self.rows if acting.empty else acting)["age"].min())

    def within(self, born: Span) -> "Rejections":
        """Without the rows about cohorts that are not selected."""
        year = self.rows["birth_year"]
        kept = self.rows[year.isna() | year.between(*born.bounds, inclusive="left")]
        if kept.empty:
            raise NotAvailableError(f"{self.name} has no row about those born {born}.")
        return Rejections(self.name, kept.reset_index(drop=True))

    def rows_of(self, people: pd.DataFrame) -> Ints:
        """For each of `people` (age, sex, birth_year), the position of the row that is about them, or NO_ROW."""
        found = np.full(len(people), NO_ROW)
        known = people[list(_CELL)].astype({"age": float, "birth_year": float, "sex": "str"})
        for _, alike in self.rows.groupby([self.rows["sex"].isna(), self.rows["birth_year"].isna()]):
            keys = [name for name in _CELL if alike[name].notna().all()]
            row = known.merge(alike[keys].assign(row=alike.index), how="left", on=keys)["row"]
            found = np.maximum(found, row.fillna(NO_ROW).to_numpy(np.int64))
        return found

    def numbers(self, rows: Ints, deaths: Floats) -> Floats:
        """How many deaths each row of the file removes, given the deaths that it is about."""
        held = np.bincount(rows[rows != NO_ROW], deaths[rows != NO_ROW], minlength=len(self.rows))
        wanted: Floats = self.rows["rejected"].fillna(self.rows["share"] * held).to_numpy(float)
        for position in np.flatnonzero(wanted > held + 1e-9)[:1]:
            row = self.rows.iloc[position]
            raise WorkbenchError(
                f"{self.name}, line {row['line']}: {wanted[position]:,.0f} deaths are to be rejected at age "
                f"{row['age']:.0f}, but the selected cohorts have only {held[position]:,.0f} such deaths. Select the "
                "cohorts that the file is about, or give shares."
            )
        return wanted

    def take_from_table(self, counts: pd.DataFrame) -> Floats:
        """The deaths that each row of a published table loses. Rows for both sexes lose what the sexes lose."""
        single = counts["age_width"] == 1
        table = counts.assign(age=(counts["age_months"] // 12).where(single)).reset_index(drop=True)
        starts, ends = (counts["age_months"].to_numpy(float) / 12 + add for add in (0, counts["age_width"].fillna(999)))
        for row in self.rows.query("rejected > 0 or share > 0").itertuples():
            if ((starts <= row.age) & (ends > row.age) & ~single).any():
                raise WorkbenchError(f"{self.name}, line {row.line}: the table has no single age {row.age:.0f}.")
        total, lost = (table["sex"] == "both").to_numpy(bool), np.zeros(len(table))
        if total.all():
            return self._of_both_sexes()._take_from(table)
        lost[~total] = self._take_from(table[~total])
        if total.any() and self.rows["sex"].isna().all():
            lost[total] = self._take_from(table[total])
        elif total.any():
            cell = [table["age"].fillna(-1), table["birth_year"].fillna(-1)]
            lost[total] = pd.Series(lost).groupby(cell).transform("sum")[total]
        return lost

    def _of_both_sexes(self) -> "Rejections":
        if (self.rows["sex"].notna() & self.rows["share"].notna()).any():
            raise WorkbenchError(f"{self.name} gives shares by sex, but the table does not count the sexes apart.")
        cells = self.rows.groupby(["age", "birth_year"], dropna=False)
        summed = cells[["rejected", "share"]].sum(min_count=1).assign(line=cells["line"].first(), sex=None)
        return Rejections(self.name, summed.reset_index())

    def _take_from(self, counts: pd.DataFrame) -> Floats:
        """The deaths that each row of `counts` loses, in proportion to its size. Whole counts stay whole."""
        rows, deaths = self.rows_of(counts), counts["deaths"].fillna(0).to_numpy(float)
        lost = np.zeros(len(counts))
        for position, number in enumerate(self.numbers(rows, deaths)):
            if number > 0:
                held = deaths[rows == position]
                quotas = number * held / held.sum()
                lost[rows == position] = quotas if (held % 1).any() else apportion(quotas)
        return lost


def _overlapping(rows: pd.DataFrame) -> "pd.Series[bool]":
    pairs = rows.merge(rows, on="age", suffixes=("", "_earlier")).query("line > line_earlier")
    for name in ("sex", "birth_year"):
        this, earlier = pairs[name], pairs[f"{name}_earlier"]
        pairs = pairs[this.isna() | earlier.isna() | (this == earlier)]
    return rows["line"].isin(pairs["line"])
