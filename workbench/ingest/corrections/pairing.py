"""Which rows of a corrected file are which people of the earlier one. Where that is in doubt, they are not paired."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from rapidfuzz.distance import JaroWinkler

from workbench.core.arrays import Ints, Mask
from workbench.core.names.standardise import name_key
from workbench.core.person import AGE_FIELDS, date_fields

PLACING = ["key", "id", "line", "file"]
_NAME = ["given_name", "middle_name", "surname"]
_BIRTH = [*date_fields("birth"), "age"]
_DEATH = list(AGE_FIELDS)
_ALIKE = 0.85


def pair_rows(old: pd.DataFrame, new: pd.DataFrame, numbered: bool, corrected: bool) -> pd.DataFrame:
    """`old` and `new` positions. Both frames have PLACING, where `file` tells the bytes read, and what the rows say.

    `numbered` says that a side has line numbers for ids, which identify nobody. Only if the new rows are known to be
    `corrected` ones may a name or date differ.
    """
    rows = _Rows(old, new)
    named, born, died = rows.known(_NAME), rows.known(_BIRTH), rows.known(_DEATH)
    rows.pair(["file", "line"])
    if numbered:
        rows.pair([name for name in old.columns if name not in PLACING], twins=True)
    else:
        rows.pair(["id", *_NAME, *_BIRTH], named | born)
        rows.pair(["id", *_NAME, *_BIRTH, *_DEATH])
    rows.pair([*_NAME, *_BIRTH, *_DEATH], named & born & died)
    if not corrected:
        return rows.pairs()
    rows.pair(["ssn"], rows.known(["ssn"]))
    if numbered:
        rows.pair([*_NAME, *_BIRTH], named & born)
        rows.pair([*_NAME, *_DEATH], named)
        rows.pair([*_BIRTH, *_DEATH], named & born & died, names_alike=2)
    else:
        rows.pair(["id", *_BIRTH, *_DEATH], born | died, names_alike=1)
        for same in (_BIRTH, _DEATH, ["birth_year", "death_year"]):
            rows.pair(["id", *same], named | rows.known(same), names_alike=2)
    return rows.pairs()


class _Rows:
    """The old rows and then the new, as codes, and who is paired so far."""

    def __init__(self, old: pd.DataFrame, new: pd.DataFrame) -> None:
        self._all, self._old = pd.concat([old, new], ignore_index=True), len(old)
        # An id that was taken has an import's number in front.
        self._all["id"] = self._all["id"].str.replace(r"^[0-9]+:", "", regex=True)
        self._codes = {str(name): pd.factorize(values)[0] for name, values in self._all.items()}
        self._partner = np.full(len(self._all), -1)

    def known(self, names: Sequence[str]) -> Mask:
        return np.asarray(self._all.filter(list(names)).notna().any(axis=1))

    def pair(self, names: Sequence[str], among: Mask | bool = True, twins: bool = False, names_alike: int = 0) -> None:
        """Pair free rows that alone on their side have these values, or `twins` if none has come or gone."""
        groups: Ints = np.zeros(len(self._all), np.int64)
        for codes in (self._codes[name] for name in names if name in self._codes):
            groups = pd.factorize(groups * (codes.max(initial=0) + 2) + codes + 1)[0]
        free = (self._partner < 0) & among
        counted = np.where(free | (not twins), 1, 0)
        sides = slice(self._old), slice(self._old, None)
        sizes = [np.bincount(groups[side], counted[side], len(groups)) for side in sides]
        frees = [np.bincount(groups[side], free[side], len(groups)) for side in sides]
        fits = (frees[0] == frees[1]) & (twins | ((sizes[0] == 1) & (sizes[1] == 1)))
        chosen = np.flatnonzero(free & fits[groups])
        old, new = (side[np.argsort(groups[side], kind="stable")] for side in np.split(chosen, 2))
        if names_alike:
            alike = self._alike("given_name", old, new) + self._alike("surname", old, new) >= names_alike
            old, new = old[alike], new[alike]
        self._partner[old], self._partner[new] = new, old

    def pairs(self) -> pd.DataFrame:
        old = np.flatnonzero(self._partner[: self._old] >= 0)
        return pd.DataFrame({"old": old, "new": self._partner[old] - self._old})

    def _alike(self, name: str, old: Ints, new: Ints) -> Ints:
        """1 where the name is the same, respelt, or missing on one side."""
        if name not in self._all:
            return np.ones(len(old), np.int64)
        first, second = (map(name_key, self._all[name].iloc[side].fillna("")) for side in (old, new))
        pairs = zip(first, second, strict=True)
        return np.array([not (a and b) or JaroWinkler.similarity(a, b) >= _ALIKE for a, b in pairs], np.int64)
