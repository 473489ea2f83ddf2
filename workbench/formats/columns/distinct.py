"""Parse each distinct text of a column once, however many rows and batches hold it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from workbench.core.arrays import Floats, Ints, Mask
from workbench.formats.arrays import as_integers

_MOST_REMEMBERED = 300_000


class Value(NamedTuple):
    """What a text stands for. A remark and a fault each continue a sentence that begins with the text."""

    numbers: tuple[float | None, ...] = ()
    remark: str | None = None
    fault: ValueError | None = None


class Distinct:
    """The values met so far, with the same in arrays for look-up by position. Position 0 is the empty cell."""

    def __init__(self, parse: Callable[[str], Value], width: int) -> None:
        self._parse, self._width = parse, width
        self._forget()

    def _forget(self) -> None:
        self._texts: pa.Array = pa.nulls(1, pa.string())
        self.values: list[Value] = [Value()]
        self.numbers: Floats = np.full((self._width, 1), np.nan)
        self.faulty: Mask = np.zeros(1, bool)
        self.remarked: Mask = np.zeros(1, bool)

    def positions(self, texts: pa.Array) -> Ints:
        if len(self.values) > _MOST_REMEMBERED:
            self._forget()
        found = pc.index_in(texts, self._texts)
        if found.null_count:
            self._learn(texts.filter(found.is_null()).unique())
            found = pc.index_in(texts, self._texts)
        return as_integers(found)

    def _learn(self, texts: pa.Array) -> None:
        values = [self._parse(text) for text in texts.to_pylist()]
        numbers = np.array([value.numbers or (None,) * self._width for value in values], float)
        self._texts = pa.concat_arrays([self._texts, texts])
        self.values += values
        self.numbers = np.hstack([self.numbers, numbers.T])
        self.faulty = np.append(self.faulty, [value.fault is not None for value in values])
        self.remarked = np.append(self.remarked, [value.remark is not None for value in values])
