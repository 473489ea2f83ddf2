"""Checking this program against the papers that it implements."""

from pathlib import Path

import pandas as pd

from workbench.api.options import File
from workbench.report.reproduce.table import reproduce as published_beside_ours


def reproduce(hmd: File | None = None, *, every_row: bool = False) -> pd.DataFrame:
    """Published figures beside ours: paper, item, figure, published, ours, difference, status and note. No store.

    `hmd` is a folder of Human Mortality Database files, which more of the figures need. A life table shows only its
    worst age unless `every_row`.
    """
    return published_beside_ours(None if hmd is None else Path(hmd), every_row)
