"""A published figure beside ours."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

NEEDS_HMD, NEEDS_UNPUBLISHED = "needs HMD files", "needs unpublished data"
_CLOSE_DIGITS, _CLOSE_SHARE = 5, 0.05


class Figure(NamedTuple):
    """`printed` is text, so that its precision is known. `lacks` says why there is no value of ours."""

    item: str
    figure: str
    printed: str | None = None
    ours: float = np.nan
    note: str = ""
    lacks: str | None = None

    @property
    def published(self) -> float:
        return np.nan if self.printed is None else float(self.printed)

    @property
    def difference(self) -> float:
        return float(self.ours) - self.published

    @property
    def status(self) -> str:
        """`matches` as printed; `close` within 5%, or 5 in a third or later decimal; otherwise `differs`."""
        if self.lacks or self.printed is None:
            return self.lacks or NEEDS_UNPUBLISHED
        digit, gap = 10.0 ** int(Decimal(self.printed).as_tuple().exponent), abs(self.difference)
        # A hair over half a digit, for tables that were computed in single precision.
        if gap <= 0.52 * digit:
            return "matches"
        rounding = _CLOSE_DIGITS * digit if digit < 0.01 else 0
        return "close" if gap <= max(rounding, _CLOSE_SHARE * abs(self.published)) else "differs"


def unpublished(item: str, figure: str, needs: str) -> Figure:
    return Figure(item, figure, note=needs, lacks=NEEDS_UNPUBLISHED)
