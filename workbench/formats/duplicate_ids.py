"""Find a key that an earlier row of the file had, in twelve bytes a row however long the keys are."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from workbench.core.arrays import Ints
from workbench.formats.arrays import as_mask
from workbench.formats.reading import quoted
from workbench.formats.row_status import Verdicts

Hashes = NDArray[np.uint64]
_LONGEST_RUN = 4_000_000


class Repeats:
    """Sorted runs of 64-bit hashes. Two of 100 million different keys share one in about 1 file in 3,700."""

    def __init__(self) -> None:
        self._runs: list[tuple[Hashes, NDArray[np.uint32]]] = []

    def reject_ids(self, ids: pa.Array, verdicts: Verdicts) -> None:
        first = self._first_lines(ids, verdicts)
        verdicts.reject(first > 0, lambda row: f"id {quoted(ids[row].as_py())} was already used on line {first[row]}")

    def reject_copies(self, columns: Iterable[pa.Array], verdicts: Verdicts) -> None:
        texts = [column.cast(pa.string()) for column in columns]
        first = self._first_lines(pc.binary_join_element_wise(*texts, "\t", null_handling="replace"), verdicts)
        verdicts.reject(first > 0, lambda row: f"the same death is on line {first[row]}")

    def _first_lines(self, keys: pa.Array, verdicts: Verdicts) -> Ints:
        """For each kept row, the line on which its key first stood, or zero if this is the first."""
        rows = np.flatnonzero(verdicts.kept & as_mask(keys.is_valid()))
        hashed = hash_array(keys.take(rows).to_numpy(zero_copy_only=False), categorize=False)
        distinct, first, inverse = np.unique(hashed, return_index=True, return_inverse=True)
        lines, new = verdicts.lines[rows[first]], np.ones(len(distinct), bool)
        for hashes, earlier in self._runs:
            at = np.searchsorted(hashes, distinct).clip(max=len(hashes) - 1)
            seen = hashes[at] == distinct
            lines[seen], new[seen] = earlier[at[seen]], False
        if new.any():
            self._remember(distinct[new], lines[new].astype(np.uint32))
        result = np.zeros(len(keys), np.int64)
        result[rows] = lines[inverse]
        result[rows[first[new]]] = 0
        return result

    def _remember(self, hashes: Hashes, lines: NDArray[np.uint32]) -> None:
        while self._runs and len(self._runs[-1][0]) <= min(2 * len(hashes), _LONGEST_RUN):
            older, their_lines = self._runs.pop()
            hashes, lines = np.concatenate([older, hashes]), np.concatenate([their_lines, lines])
            order = np.argsort(hashes, kind="stable")
            hashes, lines = hashes[order], lines[order]
        self._runs.append((hashes, lines))
