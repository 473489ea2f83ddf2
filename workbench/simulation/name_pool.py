"""Given names by sex and year of birth, and surnames, drawn at their frequency in the United States."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from nicknames import NickNamer

from workbench.core.arrays import Floats, Ints, Mask
from workbench.core.shipped import shipped_path, shipped_rows
from workbench.simulation.arrays import WORD, Words

# The surname table prints its rarest names as 0.000 percent.
_RAREST_PERCENT = 0.0004
# Past the table a surname's share goes on falling as one over its rank, down to this rank.
_LAST_RANK = 6_000_000
# A prime, which scatters the ranks over the pairs of listed names.
_SCATTER = 387_420_499
_SHORT_FORMS, _TABLED_YEARS = 6, (1880, 1930)


@dataclass(frozen=True)
class NamePool:
    """People hold indexes into `given` and `surnames`. A row of `short_forms` is empty when a name has none.

    An index past `surnames` is a rare name, spliced from one of `beginnings` and one of `endings`.
    """

    given: Words
    short_forms: Words
    surnames: Words
    beginnings: Words
    endings: Words
    surname_shares: Floats
    by_year_and_sex: dict[Hashable, tuple[Ints, Floats]]

    def draw_given(self, rng: np.random.Generator, female: Mask, years: Ints) -> Ints:
        groups = np.clip(years, *_TABLED_YEARS).astype(np.int16) * 2 + female
        drawn = np.zeros(len(groups), np.int32)
        for group in np.unique(groups):
            names, shares = self.by_year_and_sex[group]
            rows = np.flatnonzero(groups == group)
            drawn[rows] = rng.choice(names, len(rows), p=shares)
        return drawn

    def draw_surnames(self, rng: np.random.Generator, count: int, rare: float) -> Ints:
        listed = len(self.surnames)
        drawn = rng.choice(listed, count, p=self.surname_shares).astype(np.int32)
        if rare:
            rows = np.flatnonzero(rng.random(count) < rare)
            ranks = (listed * (_LAST_RANK / listed) ** rng.random(len(rows))).astype(np.int64)
            drawn[rows] = listed + ranks * _SCATTER % listed**2
        return drawn

    def spell_surnames(self, indexes: Ints) -> Words:
        listed = len(self.surnames)
        names, rare = self.surnames[np.minimum(indexes, listed - 1)], np.flatnonzero(indexes >= listed)
        first, last = np.divmod(indexes[rare] - listed, listed)
        names[rare] = np.strings.add(self.beginnings[first], self.endings[last])
        return names


@cache
def name_pool() -> NamePool:
    births = pd.read_csv(shipped_path("ssa_babynames_1880_1930.csv.gz"), keep_default_na=False)
    codes, given = pd.factorize(births["name"].str.upper(), sort=True)
    counts = births["n"].to_numpy()
    groups = births.groupby(births["year"] * 2 + (births["sex"] == "F")).indices.items()
    surnames = pd.read_csv(shipped_path("surnames_1990.csv"), keep_default_na=False)
    percent = np.maximum(surnames["percent"].to_numpy(), _RAREST_PERCENT)
    return NamePool(
        given=np.array(list(given), WORD),
        short_forms=_short_forms(list(given)),
        surnames=np.array(list(surnames["surname"]), WORD),
        beginnings=np.array([name[: (len(name) + 1) // 2] for name in surnames["surname"]], WORD),
        endings=np.array([name[len(name) // 2 :] for name in surnames["surname"]], WORD),
        surname_shares=percent / percent.sum(),
        by_year_and_sex={key: (codes[rows], counts[rows] / counts[rows].sum()) for key, rows in groups},
    )


def _short_forms(names: list[str]) -> Words:
    nicknames = NickNamer()
    abbreviations: dict[str, list[str]] = {}
    for row in shipped_rows("census_abbreviations.csv"):
        abbreviations.setdefault(row["name"].upper(), []).append(row["abbreviation"])
    table = []
    for name in names:
        forms = abbreviations.get(name, []) + sorted(nicknames.nicknames_of(name))
        plain = [form.upper() for form in forms if form.isascii() and form.isalpha()] or [""]
        table.append((plain * _SHORT_FORMS)[:_SHORT_FORMS])
    return np.array(table, WORD)
