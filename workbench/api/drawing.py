"""Writing a result's figure where one is asked for."""

import pkgutil
from typing import TYPE_CHECKING

import pandas as pd

from workbench.api.options import File

if TYPE_CHECKING:
    from workbench.cohorts.results import Grouped, Result


def drawn(result: "Grouped[Result]", file: File | None, drawing: str) -> pd.DataFrame:
    """`drawing` is module:function in workbench.plots, named so that matplotlib loads only when a plot is wanted."""
    if file:
        from workbench.plots.style import save

        save(pkgutil.resolve_name(f"workbench.plots.{drawing}")(result), file)
    return result.for_users()
