"""Drawing a result's figure where one is asked for: into a file, or on the caller's figure or axes."""

import os
import pkgutil
from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from workbench.cohorts.results import Grouped, Result

Plot: TypeAlias = "str | os.PathLike[str] | Figure | Axes | Iterable[Axes] | None"


def drawn(result: "Grouped[Result]", plot: Plot, drawing: str) -> pd.DataFrame:
    """`drawing` is module:function in workbench.plots, named so that matplotlib loads only when a plot is wanted."""
    if plot is not None and not (isinstance(plot, str) and not plot):
        from workbench.plots.style import save

        draw = pkgutil.resolve_name(f"workbench.plots.{drawing}")
        if isinstance(plot, str | os.PathLike):
            save(draw(result), plot)
        else:
            draw(result, plot)
    return result.for_users()
